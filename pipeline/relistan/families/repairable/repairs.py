"""The times that repairs take: gamma, with mean down_mean and shape down_shape. Unknown ones are NaN."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from relistan.assess.goodness import Places
from relistan.families.interface import Scalar, blocks
from relistan.study.choices import PriorChoices
from relistan.study.priors import Prior

# The ceiling matters when all times are equal, where the likelihood grows without bound with the shape.
GAMMA_SHAPE = Prior("lognormal", (0, 1), high=1000)


def scalars(times: np.ndarray, priors: PriorChoices) -> list[Scalar]:
    mean = float(times.mean())
    return [
        Scalar.choose(priors, "down_mean", Prior("lognormal", (math.log(mean), 2)), mean),
        Scalar.choose(priors, "down_shape", GAMMA_SHAPE, 1),
    ]


def log_lik(times: np.ndarray, mean: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """Time x draw."""
    scaled = times[:, None] * shape / mean
    terms = shape * np.log(scaled) - scaled - special.gammaln(shape) - np.log(times[:, None])
    return np.where(np.isnan(times[:, None]), 0, terms)


def places(times: np.ndarray, mean: np.ndarray, shape: np.ndarray) -> Iterator[Places]:
    for rows in blocks(len(times), len(mean)):
        below = special.gammainc(shape, times[rows, None] * shape / mean)
        yield below, below, np.ones(len(below))
