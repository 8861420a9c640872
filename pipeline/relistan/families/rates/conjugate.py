"""The closed-form posterior of one rate: a beta or a gamma, cut to the prior's bounds."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from relistan.assess.summary import HPD_MASS, QUANTILES, Summary
from relistan.study.priors import Prior

LEAST_MASS = 1e-200  # between the bounds. With less, its quantiles underflow


def _arguments(prior: Prior, is_binomial: bool) -> tuple[float, ...] | None:
    """Those of the beta, or of the gamma, to whose density the prior's is proportional."""
    beside = float(is_binomial)
    if prior.name in ("flat", "uniform", "reciprocal"):
        return float(prior.name != "reciprocal"), beside
    if prior.name == "exponential" and not is_binomial:
        return 1, *prior.args
    return prior.args if prior.name == ("beta" if is_binomial else "gamma") else None


def update(prior: Prior, failures: float, exposure: float, is_binomial: bool) -> Prior | None:
    """The posterior, if it has a closed form."""
    if (arguments := _arguments(prior, is_binomial)) is None or arguments[0] + failures == 0:
        return None
    after = float(arguments[0] + failures), float(arguments[1] + exposure - failures * is_binomial)
    posterior = Prior("beta" if is_binomial else "gamma", after)
    low, high = prior.bounds
    posterior = replace(posterior, low=low or -math.inf, high=high if high < posterior.bounds[1] else math.inf)
    return posterior if posterior.mass > LEAST_MASS else None


def mass_between(law: Prior, low: float, high: float) -> float:
    low, high = max(low, law.bounds[0]), min(high, law.bounds[1])
    return replace(law, low=low, high=high).mass / law.mass if low < high else 0.0


def _mean(law: Prior) -> tuple[float, Prior]:
    """And the law whose density is x times this one's, which gives the next moment."""
    a, b = law.args
    tilted = replace(law, args=(a + 1, b))
    return a / (a + b if law.name == "beta" else b) * tilted.mass / law.mass, tilted


def _shortest(law: Prior) -> np.ndarray:
    def ends(below: float) -> np.ndarray:
        return law.quantile([below, min(below + HPD_MASS, 1)])

    best = minimize_scalar(lambda p: np.ptp(ends(p)), bounds=(0, 1 - HPD_MASS), options={"xatol": 1e-9})
    return min(map(ends, (0, best.x, 1 - HPD_MASS)), key=np.ptp)


@np.errstate(all="ignore")
def summarise_law(law: Prior) -> Summary:
    """Without Monte Carlo error."""
    mean, tilted = _mean(law)
    sd = math.sqrt(max(mean * (_mean(tilted)[0] - mean), 0))
    values, unit_errors = {"mean": mean, "sd": sd}, {"mean": sd}
    for name, p in QUANTILES.items():
        values[name] = float(law.quantile(p))
        unit_errors[name] = math.sqrt(p * (1 - p)) * float(np.exp(-law.log_density(np.array(values[name]))))
    values |= dict(zip(("hpd_low", "hpd_high"), _shortest(law).tolist(), strict=True))
    return Summary(values | {"mcse": 0.0}, dict.fromkeys(values, 0.0), unit_errors)
