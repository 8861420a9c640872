"""The quantities and priors of a `repairable` study in the user's own terms, for the terminal."""

import numpy as np

from relistan.families.interface import Scalar
from relistan.families.repairable.problem import RepairableProblem
from relistan.families.wording import per
from relistan.study.choices import split_label
from relistan.study.schema import Units


def meaning(quantity: str, units: Units) -> str:
    name, index = split_label(quantity)
    unit = f", in {units.time}" if units.time else ""
    return {
        "job_reliability": f"chance that no unit fails in a job that starts at {index} {units.time}".strip(),
        "reliability": f"chance that no unit fails in the next {index} {units.time}".strip(),
        "availability": "share of the time that the average unit is up",
        "slope": f"trend; growth of the log failure rate {per(units.time)}",
        "gap_shape": "above 1, a repair puts off the next failure",
        "down_mean": f"mean time that a repair takes{unit}",
        "down_shape": "gamma shape of the repair times",
        "new_count": "failures that a unit not yet seen expects by the horizon",
        "shape": "trend; above 1, failures come faster with age",
        "shape_mean": "mean of the units' shapes",
        "shape_sd": "sd of the units' shapes",
        "new_shape": "shape of a unit not yet seen",
        "scale": f"age by which one failure, or one shock if repairs renew, is expected{unit}",
        "new_scale": f"scale of a unit not yet seen{unit}",
        "count_mean": "failures that a unit expects by the horizon",
        "count_sd": "sd of that between units",
    }.get(name, "")


def restate(
    problem: RepairableProblem, scalar: Scalar, points: np.ndarray, units: Units
) -> tuple[str, np.ndarray] | None:
    """Points of a prior on a more familiar scale, and a phrase with {} where they go."""
    if scalar.name == "count_mean":
        return f"{{}} failures of a unit by {problem.horizon:g} {units.time}".strip(), points
    return None
