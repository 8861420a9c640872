"""Counts and trials from a few sources, pooled or at several settings."""

from functools import partial

import numpy as np
from scipy import special, stats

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


def _by_mean(rng: Rng) -> Simulated:
    truth, trials = {"rate_mean": rng.beta(2, 4), "size": rng.gamma(5, 1)}, np.array([2, 5, 10, 20, 40])
    rate = rng.beta(truth["size"] * truth["rate_mean"], truth["size"] * (1 - truth["rate_mean"]), 6)
    return truth | {"rate[1]": rate[0], "population_rate": rate[5]}, {"x": rng.binomial(trials, rate[:5]), "t": trials}


def _bounded(rng: Rng) -> Simulated:
    law, exposure = stats.gamma(2, scale=1 / 4), np.array([1, 3])
    rate = law.ppf(rng.uniform(*law.cdf([0.2, 1])))
    return {"rate": rate}, {"x": rng.poisson(rate * exposure), "t": exposure}


def _regression(role: str, rng: Rng) -> Simulated:
    load, lot, amount = np.tile([0, 1, 2, 4], 2), np.repeat(["a", "b"], 4), np.array([3, 10, 5, 2, 8, 4, 6, 12])
    intercept, slope, shift = rng.normal(-1, 1), *rng.normal(0, 0.4, 2)
    link = intercept + slope * load + shift * (lot == "b")
    failures = rng.binomial(amount, special.expit(link)) if role == "trials" else rng.poisson(amount * np.exp(link))
    truth = {"intercept": intercept, "coef[load]": slope, "coef[lot=b]": shift}
    return truth, {"x": failures, "t": amount, "load": load, "lot": lot}


def _regression_case(role: str) -> Case:
    priors = {"intercept": "normal(-1, 1)", "coef": "normal(0, 0.4)"}
    return Case("rates", {"failures": "x", role: "t"}, {"formula": "load + lot"}, priors, partial(_regression, role))


CASES = {
    "rates_lognormal": _rates_case("lognormal"),
    "rates_gamma": _rates_case("gamma"),
    "rates_beta": _rates_case("beta"),
    "rates_beta_by_mean": Case(
        "rates", {"failures": "x", "trials": "t"}, {}, {"rate_mean": "beta(2, 4)", "size": "gamma(5, 1)"}, _by_mean
    ),
    "rates_closed_form": Case(
        "rates", {"failures": "x", "exposure": "t"}, {"population": "none"}, {"rate": "gamma(2, 4) T[0.2, 1]"}, _bounded
    ),
    "rates_poisson_regression": _regression_case("exposure"),
    "rates_logistic_regression": _regression_case("trials"),
}
