"""The population variability curve: the law of a new source's rate, with distribution functions averaged over draws.

Averaging leaves out the noise of drawing one rate per draw, which would swamp the curve's flat tails.
"""

import math

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from relistan.assess.summary import HPD_MASS, QUANTILES, Summary, mean_error, mixing
from relistan.families.rates.populations import Population

LOG_LIMIT = 690.0
Z95 = 1.6448536269514722


def log_quantile(population: Population, p: float) -> float:
    def excess(log_rate: float) -> float:
        return float(population.cdf(log_rate).mean()) - p

    centre = float(np.clip(np.log(np.median(population.moment(1))), -LOG_LIMIT, LOG_LIMIT))
    for reach in (4, 16, 64, 2 * LOG_LIMIT):
        low, high = max(centre - reach, -LOG_LIMIT), min(centre + reach, LOG_LIMIT)
        if excess(low) < 0 < excess(high):
            return brentq(excess, low, high, xtol=1e-6)
    return -LOG_LIMIT if excess(-LOG_LIMIT) >= 0 else LOG_LIMIT


def _shortest(population: Population) -> tuple[float, float]:
    """The curve is so skewed that this often starts at zero. A few thousand draws place it well enough."""
    step = max(1, population.first.size // 2000)
    thinned = type(population)(population.first.ravel()[::step], population.second.ravel()[::step])

    def ends(below: float, law: Population = thinned) -> tuple[float, float]:
        return math.exp(log_quantile(law, below)) if below else 0.0, math.exp(log_quantile(law, below + HPD_MASS))

    best = minimize_scalar(lambda p: np.diff(ends(p))[0], bounds=(0, 1 - HPD_MASS), options={"xatol": 1e-3})
    return ends(best.x if best.fun < np.diff(ends(0))[0] else 0, population)


@np.errstate(all="ignore")
def summarise_curve(population: Population, finite_moments: int) -> Summary:
    """Also holds `error_factor`, sqrt(q95 / q05), and `bulk_mean`, the mean as the draws alone would give it."""
    curve = Summary({})
    log_shifts = {}  # how far each draw moves each log quantile
    for name, p in QUANTILES.items():
        at = log_quantile(population, p)
        slope = (population.cdf(at + 1e-4).mean() - population.cdf(at - 1e-4).mean()) / 2e-4
        log_shifts[name] = (p - population.cdf(at)) / slope
        curve.values[name] = value = math.exp(at)
        curve.errors[name] = value * mean_error(log_shifts[name])
        curve.unit_errors[name] = value * math.sqrt(p * (1 - p)) / slope
    factor = curve.values["error_factor"] = math.sqrt(curve.values["q95"]) / math.sqrt(curve.values["q05"])
    curve.errors["error_factor"] = factor * mean_error((log_shifts["q95"] - log_shifts["q05"]) / 2)
    curve.unit_errors["error_factor"] = (
        factor / 2 * math.hypot(*(curve.unit_errors[q] / curve.values[q] for q in ("q05", "q95")))
    )

    means = population.moment(1)
    mean = curve.values["bulk_mean"] = float(means.mean())
    sd = curve.unit_errors["bulk_mean"] = float(np.sqrt(population.moment(2).mean() - np.square(mean)))
    curve.errors["bulk_mean"] = mean_error(means)
    curve.values |= {"mean": mean if finite_moments else math.inf, "sd": sd if finite_moments > 1 else math.inf}
    if finite_moments:
        curve.values["mcse"] = curve.errors["mean"] = curve.errors["bulk_mean"]
        curve.unit_errors["mean"] = sd
    curve.values["hpd_low"], curve.values["hpd_high"] = _shortest(population)
    if np.ptp(log_shifts["median"]):
        curve.values |= mixing(log_shifts["median"])
    return curve


def as_lognormal(low: float, high: float) -> dict[str, float]:
    """The lognormal with these 5% and 95% points, in the terms that risk tools take."""
    median, factor = math.sqrt(low) * math.sqrt(high), math.sqrt(high) / math.sqrt(low)
    with np.errstate(over="ignore"):
        mean = median * float(np.exp((math.log(factor) / Z95) ** 2 / 2))
    return {"lognormal_median": median, "lognormal_error_factor": factor, "lognormal_mean": mean}
