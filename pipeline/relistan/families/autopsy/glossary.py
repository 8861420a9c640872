"""The quantities and priors of an `autopsy` study in the user's own terms, for the terminal."""

import numpy as np

from relistan.families.interface import Problem, Scalar
from relistan.families.wording import per, with_unit
from relistan.study.choices import split_label
from relistan.study.schema import Units


def meaning(quantity: str, units: Units) -> str:
    name, index = split_label(quantity)
    time = with_unit(index, units.time)
    return {
        "mean_life": f"{units.time or 'time'} to failure, on average",
        "reliability": f"probability that the system outlasts {time}",
        "mean_life_above": f"probability that the system's mean life exceeds {time}",
        "last": "probability that this component died last in this system",
        "atom": f"probability that a new system fails at exactly {time}",
        "rate": f"failures {per(units.time)}",
    }.get(name, "")


def restate(problem: Problem, scalar: Scalar, points: np.ndarray, units: Units) -> tuple[str, np.ndarray] | None:
    """Points of a prior on a more familiar scale, and a phrase with {} where they go."""
    return with_unit("a mean life of {}", units.time), 1 / points
