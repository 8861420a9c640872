"""The quantities and priors of a `systems` study in the user's own terms, for the terminal."""

import numpy as np

from relistan.families.interface import Problem, Scalar
from relistan.families.wording import per, with_unit
from relistan.study.schema import Units


def meaning(quantity: str, units: Units) -> str:
    unit = f", in {units.time}" if units.time else ""
    return {
        "top_probability": "probability that the system fails",
        "reliability": "probability of working",
        "probability": "probability of failure",
        "cut_sets": "minimal cut sets",
        "mean_life": f"mean life{unit}",
        "scale": f"age by which 63% fail{unit}",
        "rate": f"failures {per(units.time)}",
        "entry": "probability that its node works",
    }.get(quantity.partition("[")[0], "")


def restate(problem: Problem, scalar: Scalar, points: np.ndarray, units: Units) -> tuple[str, np.ndarray] | None:
    """Points of a prior on a more familiar scale, and a phrase with {} where they go."""
    if scalar.name == "neg_log_reliability":
        return "a reliability of {}", np.exp(-points)
    if scalar.name == "neg_log_probability":
        return "a reliability of {}", -np.expm1(-points)
    return (with_unit("a median life of {}", units.time), np.exp(points)) if scalar.name == "location" else None
