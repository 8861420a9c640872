"""The quantities and priors of a `rates` study in the user's own terms, for the terminal."""

import numpy as np

from relistan.families.interface import Problem, Scalar
from relistan.study.schema import Units


def _per(units: Units) -> str:
    unit = units.exposure or units.time
    return f" per {unit if ' ' in unit else unit.removesuffix('s')}" if unit else ""


def meaning(quantity: str, units: Units) -> str:
    return {
        "population_rate": f"failures{_per(units) or ' per unit'} in a source not yet seen",
        "new_source_rate": f"failures{_per(units) or ' per unit'} in the new source",
        "rate": f"failures{_per(units) or ' per unit'}, pooled",
        "mu": "mean of the sources' log rates",
        "sigma": "sd of the sources' log rates",
    }.get(quantity, "")


def restate(problem: Problem, scalar: Scalar, points: np.ndarray, units: Units) -> tuple[str, np.ndarray] | None:
    """Points of a prior on a more familiar scale, and a phrase with {} where they go."""
    return (f"a median rate of {{}}{_per(units)}", np.exp(points)) if scalar.name == "mu" else None
