"""The figures reported for one quantity, each with its Monte Carlo error."""

import math
from dataclasses import dataclass, field

import numpy as np

from relistan.assess.mixing import mean_error, mixing

QUANTILES = {"q025": 0.025, "q05": 0.05, "median": 0.5, "q95": 0.95, "q975": 0.975}
HPD_MASS = 0.9
BATCHES = 16


@dataclass
class Summary:
    values: dict[str, float]  # by the columns of estimates.csv
    errors: dict[str, float] = field(default_factory=dict)  # the Monte Carlo error of each
    # The error that each would have if it came from n independent draws, times sqrt(n). It judges published figures.
    unit_errors: dict[str, float] = field(default_factory=dict)

    @classmethod
    def exact(cls, value: float) -> "Summary":
        return cls({"mean": float(value)}, {"mean": 0.0})

    @classmethod
    def simulated(cls, value: float, error: float) -> "Summary":
        """A single figure with its Monte Carlo error."""
        return cls({"mean": float(value), "mcse": float(error)}, {"mean": float(error)})


def _shortest(ordered: np.ndarray) -> np.ndarray:
    inside = int(HPD_MASS * len(ordered))
    start = np.argmin(np.fmin(ordered[inside:] - ordered[: len(ordered) - inside], math.inf))
    return ordered[[start, start + inside]]


@np.errstate(all="ignore")
def summarise(draws: np.ndarray) -> Summary:
    """Of a chain x draw array. A constant is an exact figure."""
    ordered = np.sort(draws, axis=None).astype(float)
    if ordered[0] == ordered[-1]:
        return Summary.exact(ordered[0])

    def quantile(p: float) -> float:
        return float(ordered[round(min(max(p, 0), 1) * (len(ordered) - 1))])

    mean, sd, mixed = ordered.mean(), ordered.std(ddof=1), mixing(draws)
    values = {"mean": mean, "sd": sd} | {name: quantile(p) for name, p in QUANTILES.items()}
    values |= dict(zip(("hpd_low", "hpd_high"), _shortest(ordered), strict=True))
    values |= {"mcse": mean_error(draws)} | mixed

    least = min(mixed["ess_bulk"], mixed["ess_tail"])
    unit = {"mean": sd, "sd": np.std((ordered - mean) ** 2) / (2 * sd)}
    for name, p in QUANTILES.items():  # sqrt(p (1 - p)) over the density
        unit[name] = math.sqrt(p * (1 - p)) * (quantile(p + 0.01) - quantile(p - 0.01)) / 0.02
    # The ends of a shortest interval settle only as the cube root of the number of draws.
    ends = np.array([_shortest(np.sort(batch)) for batch in np.array_split(draws.ravel(), BATCHES)])
    spread = ends.std(axis=0, ddof=1) * BATCHES ** (-1 / 3) * math.sqrt(least)
    unit |= dict(zip(("hpd_low", "hpd_high"), spread, strict=True))
    errors = {name: error / math.sqrt(least) for name, error in unit.items()} | {"mean": values["mcse"]}
    return Summary(*({name: float(value) for name, value in part.items()} for part in (values, errors, unit)))


@np.errstate(all="ignore")
def rests_on_few_draws(draws: np.ndarray) -> bool:
    """Whether the most extreme thousandth of the draws makes up a fifth of all their deviations from the median."""
    deviations = np.sort(np.abs(draws - np.median(draws)), axis=None)
    is_continuous = deviations[len(deviations) // 2] > 0
    return bool(is_continuous and not deviations[-max(1, len(deviations) // 1000) :].sum() < 0.2 * deviations.sum())
