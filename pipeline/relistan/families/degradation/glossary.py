"""The quantities and priors of a `degradation` study in the user's own terms, for the terminal."""

import numpy as np

from relistan.families.interface import Problem, Scalar
from relistan.families.wording import with_unit
from relistan.study.choices import split_label
from relistan.study.schema import Units

PARAMETERS = {
    "start": "a typical unit's reading at time zero",
    "log_rate": "mean of the units' log rates",
    "log_exponent": "mean of the units' log exponents",
    "start_sd": "sd of the start between units",
    "log_rate_sd": "sd of the log rate between units",
    "log_exponent_sd": "sd of the log exponent between units",
    "noise": "sd of a reading about its unit's path",
    "coef": "change in log life",
}


def meaning(quantity: str, units: Units) -> str:
    name, index = split_label(quantity)
    if name == "life":
        return f"B{100 * float(index):g} life" + f", in {units.time}" * bool(units.time)
    if name == "reliability":
        return f"share short of the threshold at {with_unit(index, units.time)}"
    return PARAMETERS.get(name, "")


def restate(problem: Problem, scalar: Scalar, points: np.ndarray, units: Units) -> tuple[str, np.ndarray] | None:
    """Points of a prior on a more familiar scale, and a phrase with {} where they go."""
    phrase = {
        "log_rate": "a median rate of {}",
        "log_exponent": "a median exponent of {}",
        "coef": "a life ratio of {} per unit of the term",
    }.get(scalar.name)
    return (phrase, np.exp(points)) if phrase else None
