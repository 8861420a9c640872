"""The quantities and priors of a `planning` study in the user's own terms, for the terminal."""

import numpy as np

from relistan.families.interface import Problem, Scalar
from relistan.study.choices import split_label
from relistan.study.schema import Units


def meaning(quantity: str, units: Units) -> str:
    name, index = split_label(quantity)
    size = f", at a size of {index}" * bool(index)
    return {
        "sample_size": "the least number of units to test",
        "test_time": "the least time on test" + f", in {units.time}" * bool(units.time),
        "largest_size": "NO PLAN meets the demands; the figures below hold at this size",
        "allocation": f"units at a stress of {index}",
        "chance": f"chance that the interval is short enough{size}",
        "length": f"length that the interval is unlikely to exceed{size}",
        "prior_length": "length of the interval before the test",
        "prior_reliability": f"{index} quantile of the reliability before the test",
        "failures_allowed": "the most failures that pass",
        "producer_risk": "risk of failing a good product",
        "consumer_risk": "risk of passing a bad product",
        "pass_chance": "chance that the test is passed",
        "prior_acceptable": "chance of acceptable quality before the test",
        "prior_rejectable": "chance of rejectable quality before the test",
        "shape": "Weibull shape; above 1 is wear-out",
        "spread": "sd of log life",
        "variance": "variance of log life",
    }.get(name, "")


def restate(problem: Problem, scalar: Scalar, points: np.ndarray, units: Units) -> tuple[str, np.ndarray] | None:
    """Points of a prior on a more familiar scale, and a phrase with {} where they go."""
    return (f"a median life of {{}} {units.time}".strip(), np.exp(points)) if scalar.name == "location" else None
