"""The quantities and priors of a `lifetimes` study in the user's own terms, for the terminal."""

import numpy as np

from relistan.families.interface import Scalar
from relistan.families.lifetimes.problem import LifetimesProblem
from relistan.study.choices import split_label
from relistan.study.schema import Units


def meaning(quantity: str, units: Units) -> str:
    name, index = split_label(quantity)
    time, unit = f"{index} {units.time}".strip(), f", in {units.time}" if units.time else ""
    if name == "life":
        return f"B{100 * float(index):g} life{unit}"
    return {
        "reliability": f"share still working at {time}",
        "forecast": f"failures among the survivors in the next {time}",
        "mean_life": f"mean life{unit}",
        "shape": "shape; for a Weibull or gamma, above 1 is wear-out",
        "scale": f"scale{unit}",
        "threshold": f"age before which nothing fails{unit}",
        "hazard": f"failure rate at age {time}",
        "average_hazard": f"mean failure rate from age {time.replace(',', ' to ')}",
        "location": "location of log life",
        "spread": "spread of log life",
        "coef": "change in log life",
        "site_sd": "sd of log life between sites",
    }.get(name, "")


def restate(
    problem: LifetimesProblem, scalar: Scalar, points: np.ndarray, units: Units
) -> tuple[str, np.ndarray] | None:
    """Points of a prior on a more familiar scale, and a phrase with {} where they go."""
    if scalar.name == "location":
        where = "the mean covariates" if scalar.is_default else "baselines and zero covariates"
        return f"a life of {{}} {units.time}".strip() + f", at {where}" * bool(problem.design.terms), np.exp(points)
    if scalar.name == "spread" and problem.distribution == "weibull":
        return "a Weibull shape of {}", 1 / points
    if scalar.name == "coef":
        return "a life ratio of {} per unit of the term", np.exp(points)
    return None
