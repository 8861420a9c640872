"""The quantities and priors of a `rates` study in the user's own terms, for the terminal."""

import numpy as np
from scipy.special import expit

from relistan.families.interface import Problem, Scalar
from relistan.families.rates.regression import RegressionProblem
from relistan.families.wording import per
from relistan.study.choices import split_label
from relistan.study.schema import Units


def _per(units: Units) -> str:
    unit = units.exposure or units.time
    return f" {per(unit)}" if unit else ""


def meaning(quantity: str, units: Units) -> str:
    name, index = split_label(quantity)
    if index:
        return {
            "coef": "change in the log rate, or log odds, per unit of the term",
            "chance_positive": "probability that the term raises the rate",
            "rate_between": f"probability that the rate is from {index.replace(',', ' to ')}",
            "forecast": f"failures in a further {index} {units.exposure or units.time}".strip(),
            "upper_bound": "most failures in that forecast, at the level asked",
        }.get(name, "")
    return {
        "population_rate": f"failures{_per(units) or ' per unit'} in a source not yet seen",
        "new_source_rate": f"failures{_per(units) or ' per unit'} in the new source",
        "rate": f"failures{_per(units) or ' per unit'}, pooled or at the covariates asked",
        "mu": "mean of the sources' log rates",
        "sigma": "sd of the sources' log rates",
        "rate_mean": "mean of the sources' failure probabilities",
        "size": "alpha + beta; the larger, the more alike the sources",
        "intercept": "log rate, or log odds, where every term is zero",
    }.get(quantity, "")


def restate(problem: Problem, scalar: Scalar, points: np.ndarray, units: Units) -> tuple[str, np.ndarray] | None:
    """Points of a prior on a more familiar scale, and a phrase with {} where they go."""
    if scalar.name == "intercept" and isinstance(problem, RegressionProblem):
        where = "at the mean covariates" if scalar.is_default else "where every term is zero"
        if problem.sources.is_binomial:
            return f"a probability of {{}} {where}", expit(points)
        return f"a rate of {{}}{_per(units)} {where}", np.exp(points)
    return (f"a median rate of {{}}{_per(units)}", np.exp(points)) if scalar.name == "mu" else None
