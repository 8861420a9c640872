"""One prior for every component, chosen so that the system's reliability is uniform."""

import math

import numpy as np
from scipy import optimize, special

from relistan.errors import InputError
from relistan.structure.diagram import FAILS, WORKS
from relistan.structure.model import Structure
from relistan.study.priors import Prior

DRAWS = 4000
LEAST_SHAPE = 0.02  # below it, a beta has mass beyond the range of a float


def uniform_prior(structure: Structure) -> tuple[str, Prior]:
    """The form of each component, and its prior.

    A sum of m variables that are gamma(1/m, 1) is exponential, and so minus the log of a uniform. That is exact for
    minus the log of the reliabilities in series, and of the failure probabilities in parallel.
    """
    diagram = structure.diagram()
    size = len(diagram.variable) - 2
    if not size:
        raise InputError("key 'model.system_prior': the house events alone decide the top event. Remove the key.")
    if (diagram.low[2:] == FAILS).all():
        return "neg_log_reliability", Prior("gamma", (1 / size, 1))
    if (diagram.high[2:] == WORKS).all():
        return "neg_log_probability", Prior("gamma", (1 / size, 1))
    a, b = _matched_beta(structure)
    return ("reliability", Prior("beta", (a, b))) if a < b else ("probability", Prior("beta", (b, a)))


def _matched_beta(structure: Structure) -> tuple[float, float]:
    """The beta that gives the system a uniform's mean and, by simulation, its variance."""
    size = len(structure.components)
    # The system's mean reliability is its reliability at the components' means.
    mean = special.expit(optimize.brentq(lambda x: structure.probability([special.expit(x)] * size) - 0.5, -30, 30))

    def excess(log_weight: float) -> float:
        a, b = math.exp(log_weight) * mean, math.exp(log_weight) * (1 - mean)
        system = structure.probability(np.random.default_rng(0).beta(a, b, (DRAWS, size)))
        return float(np.mean((system - 0.5) ** 2) - 1 / 12)

    least = math.log(LEAST_SHAPE / min(mean, 1 - mean))
    if excess(least) < 0:
        raise InputError(
            "key 'model.system_prior': with so many components, a uniform system needs priors too extreme to "
            "sample. Remove the key, and state the components' priors."
        )
    weight = math.exp(optimize.brentq(excess, least, least + 10, xtol=0.02))
    return float(f"{weight * mean:.4g}"), float(f"{weight * (1 - mean):.4g}")
