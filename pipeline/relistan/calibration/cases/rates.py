"""Counts and trials from a few sources."""

from functools import partial

import numpy as np

from relistan.calibration.case import Case, Rng, Simulated


def _rates(population: str, rng: Rng) -> Simulated:
    exposure = np.array([1, 2, 5, 10, 20, 40])
    if population == "lognormal":
        truth = {"mu": rng.normal(-1, 1), "sigma": rng.gamma(2, 1 / 2.5)}
        rate = rng.lognormal(truth["mu"], truth["sigma"], 7)
    else:
        truth = {"alpha": rng.gamma(2, 1), "beta": rng.lognormal(1.5, 0.5)}
        alpha, beta = truth.values()
        rate = rng.beta(alpha, beta, 7) if population == "beta" else rng.gamma(alpha, 1 / beta, 7)
    failures = rng.binomial(exposure, rate[:6]) if population == "beta" else rng.poisson(rate[:6] * exposure)
    return truth | {"rate[1]": rate[0], "rate[6]": rate[5], "population_rate": rate[6]}, {"x": failures, "t": exposure}


def _rates_case(population: str) -> Case:
    priors = {"mu": "normal(-1, 1)", "sigma": "gamma(2, 2.5)", "alpha": "gamma(2, 1)", "beta": "lognormal(1.5, 0.5)"}
    data = {"failures": "x", "trials" if population == "beta" else "exposure": "t"}
    return Case("rates", data, {"population": population}, priors, partial(_rates, population))


CASES = {
    "rates_lognormal": _rates_case("lognormal"),
    "rates_gamma": _rates_case("gamma"),
    "rates_beta": _rates_case("beta"),
}
