"""The population variability curve: the law of a new source's rate, with distribution functions averaged over draws.

Averaging leaves out the noise of drawing one rate per draw, which would swamp the curve's flat tails.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from relistan.assess.mixing import mean_error, mixing
from relistan.assess.summary import HPD_MASS, QUANTILES, Summary
from relistan.families.rates.populations import Population

LOG_LIMIT = 690.0
Z95 = 1.6448536269514722
AGREEMENT = 5  # Monte Carlo errors, within which a quadrature must meet the draws to be believed


@dataclass(frozen=True)
class Mixture:
    """Chains of draws, which weigh alike, or lattices of nodes, each with weights that average one."""

    population: Population
    weights: np.ndarray | float = 1.0

    def shortfall(self, p: float, log_rate: float) -> np.ndarray:
        return self.weights * (p - self.population.cdf(log_rate))

    def error(self, terms: np.ndarray) -> float:
        """Of the mean of the terms."""
        if isinstance(self.weights, float):
            return mean_error(terms)
        return float(terms.mean(axis=1).std(ddof=1)) / math.sqrt(len(terms))


def log_quantile(mixture: Mixture, p: float) -> float:
    def excess(log_rate: float) -> float:
        return -float(mixture.shortfall(p, log_rate).mean())

    centre = float(np.clip(np.log(np.median(mixture.population.moment(1))), -LOG_LIMIT, LOG_LIMIT))
    for reach in (4, 16, 64, 2 * LOG_LIMIT):
        low, high = max(centre - reach, -LOG_LIMIT), min(centre + reach, LOG_LIMIT)
        if excess(low) < 0 < excess(high):
            return brentq(excess, low, high, xtol=1e-6)
    return -LOG_LIMIT if excess(-LOG_LIMIT) >= 0 else LOG_LIMIT


def _shortest(mixture: Mixture) -> tuple[float, float]:
    """The curve is so skewed that this often starts at zero. A thousand draws place that start well enough."""
    population, rough = mixture.population, mixture
    if isinstance(mixture.weights, float):
        step = max(1, population.first.size // 1000)
        rough = Mixture(type(population)(population.first.ravel()[::step], population.second.ravel()[::step]))

    def ends(below: float, law: Mixture = rough) -> tuple[float, float]:
        return math.exp(log_quantile(law, below)) if below else 0.0, math.exp(log_quantile(law, below + HPD_MASS))

    best = minimize_scalar(lambda p: np.diff(ends(p))[0], bounds=(0, 1 - HPD_MASS), options={"xatol": 1e-3})
    return ends(best.x if best.fun < np.diff(ends(0))[0] else 0, mixture)


def _quantiles(mixture: Mixture) -> tuple[Summary, np.ndarray]:
    """And how far each draw moves the log median."""
    curve, log_shifts = Summary({}), {}
    for name, p in QUANTILES.items():
        at = log_quantile(mixture, p)
        slope = (mixture.shortfall(p, at - 1e-4).mean() - mixture.shortfall(p, at + 1e-4).mean()) / 2e-4
        log_shifts[name] = mixture.shortfall(p, at) / slope
        curve.values[name] = value = math.exp(at)
        curve.errors[name] = value * mixture.error(log_shifts[name])
        curve.unit_errors[name] = value * math.sqrt(p * (1 - p)) / slope
    factor = curve.values["error_factor"] = math.sqrt(curve.values["q95"]) / math.sqrt(curve.values["q05"])
    curve.errors["error_factor"] = factor * mixture.error((log_shifts["q95"] - log_shifts["q05"]) / 2)
    curve.unit_errors["error_factor"] = (
        factor / 2 * math.hypot(*(curve.unit_errors[q] / curve.values[q] for q in ("q05", "q95")))
    )
    return curve, log_shifts["median"]


def _improves(finer: Summary, drawn: Summary) -> bool:
    return all(
        finer.errors[name] <= drawn.errors[name] / 2
        and abs(finer.values[name] - drawn.values[name]) <= AGREEMENT * drawn.errors[name]
        for name in QUANTILES
    )


@np.errstate(all="ignore")
def summarise_curve(population: Population, finite_moments: int, finer: Mixture | None = None) -> Summary:
    """Also holds `error_factor`, sqrt(q95 / q05), and `bulk_mean`, the mean as the draws alone would give it.

    The quantiles are those of `finer`, a quadrature of the same posterior, if it is the more precise and agrees.
    """
    mixture = Mixture(population)
    curve, median_shifts = _quantiles(mixture)
    if finer and _improves(better := _quantiles(finer)[0], curve):
        mixture, curve = finer, better
    means = population.moment(1)
    mean = curve.values["bulk_mean"] = float(means.mean())
    sd = curve.unit_errors["bulk_mean"] = float(np.sqrt(population.moment(2).mean() - np.square(mean)))
    curve.errors["bulk_mean"] = mean_error(means)
    curve.values |= {"mean": mean if finite_moments else math.inf, "sd": sd if finite_moments > 1 else math.inf}
    if finite_moments:
        curve.values["mcse"] = curve.errors["mean"] = curve.errors["bulk_mean"]
        curve.unit_errors["mean"] = sd
    curve.values["hpd_low"], curve.values["hpd_high"] = _shortest(mixture)
    if np.ptp(median_shifts):
        curve.values |= mixing(median_shifts)
    return curve


def as_lognormal(low: float, high: float) -> dict[str, float]:
    """The lognormal with these 5% and 95% points, in the terms that risk tools take."""
    low, high = (max(point, math.exp(-LOG_LIMIT)) for point in (low, high))  # a vague prior can underflow them
    median, factor = math.sqrt(low) * math.sqrt(high), math.sqrt(high) / math.sqrt(low)
    with np.errstate(over="ignore"):
        mean = median * float(np.exp((math.log(factor) / Z95) ** 2 / 2))
    return {"lognormal_median": median, "lognormal_error_factor": factor, "lognormal_mean": mean}
