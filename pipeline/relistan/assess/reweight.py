"""The posterior under another prior, by weighting each draw with the ratio of the two priors."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from relistan.assess.convergence import LEAST_ESS
from relistan.assess.loo import HIGH_K, psis_loo

POINTS = {"q05": 0.05, "median": 0.5, "q95": 0.95}


@dataclass(frozen=True)
class Reweighted:
    useful_draws: float  # (sum of weights)^2 / sum of squared weights
    pareto_k: float  # of the weights' tail, which is long if the new prior favours where few draws lie
    estimates: dict[str, dict[str, float]]  # by quantity

    @property
    def is_sound(self) -> bool:
        return self.useful_draws >= LEAST_ESS and self.pareto_k <= HIGH_K


def _estimate(values: np.ndarray, weights: np.ndarray) -> dict[str, float]:
    order, mean = np.argsort(values), weights @ values
    at = np.searchsorted(np.cumsum(weights[order])[:-1], list(POINTS.values()))
    found = {"mean": mean, "sd": np.sqrt(weights @ (values - mean) ** 2)} | dict(
        zip(POINTS, values[order][at], strict=True)
    )
    return {name: float(value) for name, value in found.items()}


@np.errstate(all="ignore")
def reweight(draws: dict[str, np.ndarray], log_ratio: np.ndarray) -> Reweighted:
    """`log_ratio` is that of the new prior to the old at each draw, and minus infinity where the new has no mass."""
    log_ratio = log_ratio.ravel()
    if not np.isfinite(log_ratio.max()):
        return Reweighted(0.0, np.inf, {})
    weights = softmax(log_ratio)
    pareto_k = psis_loo([np.minimum(log_ratio.max() - log_ratio, 700)[None]], np.ones(1)).pareto_k.item()
    estimates = {name: _estimate(values.ravel(), weights) for name, values in draws.items()}
    return Reweighted(float(1 / (weights @ weights)), pareto_k, estimates)
