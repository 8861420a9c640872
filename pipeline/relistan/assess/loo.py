"""Leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry 2017).

ArviZ smooths one observation at a time. This smooths a block at once, which is what makes 200,000
lifetimes affordable; the tests hold the two equal.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

HIGH_K = 0.7
FLAT = 0.9  # where the whole tail has this share of the largest weight, there is nothing to smooth


@dataclass(frozen=True)
class Loo:
    elpd: np.ndarray  # of each observation
    pareto_k: np.ndarray
    weights: np.ndarray  # how many items each observation stands for

    @property
    def looic(self) -> float:
        return float(-2 * self.weights @ self.elpd)

    @property
    def looic_se(self) -> float:
        return total_error(2 * self.elpd, self.weights)


def total_error(values: np.ndarray, weights: np.ndarray) -> float:
    """The standard error of the total over all items."""
    return math.sqrt(weights @ (values - np.average(values, weights=weights)) ** 2)


def _fit_pareto(excess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Zhang and Stephens's (2009) shape and scale for each sorted row, with the shape shrunk toward 0.5."""
    n = excess.shape[1]
    size = 30 + math.isqrt(n)
    grid = 1 - np.sqrt(size / (np.arange(size) + 0.5))
    b = grid / (3 * excess[:, [int(n / 4 + 0.5) - 1]]) + 1 / excess[:, [-1]]
    k = np.column_stack([np.log1p(-column[:, None] * excess).mean(axis=1) for column in b.T])
    profile = n * (np.log(-b / k) - k - 1)
    weight = np.nan_to_num(np.exp(profile - np.fmax.reduce(profile, axis=1, keepdims=True)))
    b = (weight * b).sum(axis=1, keepdims=True) / weight.sum(axis=1, keepdims=True)
    k = np.log1p(-b * excess).mean(axis=1, keepdims=True)
    return (n * k + 5) / (n + 10), -k / b


@np.errstate(all="ignore")
def _smooth(log_lik: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    draws = log_lik.shape[1]
    tail = int(3 * math.sqrt(draws) if draws > 225 else draws / 5)
    log_lik = np.partition(log_lik, tail, axis=1)  # the least likely draws have the largest ratios
    least = log_lik[:, :tail].min(axis=1, keepdims=True)
    ratio = np.exp(least - log_lik)
    largest, cutoff = np.sort(ratio[:, :tail], axis=1), ratio[:, [tail]]
    is_flat = cutoff[:, 0] > FLAT
    k, scale = np.full((2, *cutoff.shape), math.nan)
    k[~is_flat], scale[~is_flat] = _fit_pareto((largest - cutoff)[~is_flat])
    smoothed = np.minimum(cutoff + scale * np.expm1(-k * np.log1p(-(np.arange(tail) + 0.5) / tail)) / k, 1)
    unfitted = ~np.isfinite(smoothed / largest).all(axis=1, keepdims=True)
    smoothed = np.where(unfitted, largest, smoothed)
    # Outside the tail, ratio times likelihood is the constant exp(least).
    above = draws - tail + np.where(unfitted, 1, smoothed / largest).sum(axis=1)
    elpd = least[:, 0] + np.log(above / (ratio[:, tail:].sum(axis=1) + smoothed.sum(axis=1)))
    return elpd, np.where(unfitted, np.where(cutoff > 0.5, 0, math.inf), k)[:, 0]


def psis_loo(blocks: Iterable[np.ndarray], weights: np.ndarray) -> Loo:
    """`blocks` are observation x draw arrays of the log likelihood."""
    elpd, pareto_k = zip(*map(_smooth, blocks), strict=True)
    return Loo(np.concatenate(elpd), np.concatenate(pareto_k), weights)
