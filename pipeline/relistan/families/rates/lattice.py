"""Quadrature of a posterior of one or two parameters, on lattices that its draws put in place.

A few thousand nodes fix a far quantile of the population curve better than a hundred thousand draws. Each lattice is
shifted at random, so the spread between them measures the error.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import expit, softmax

from relistan.families.interface import Scalar

LATTICES = 5
SIDE = 26  # nodes along each axis
REACH = 3.7  # they lie at sinh(u) standard deviations, for even steps of u out to this


def _bounded(scalar: Scalar, free: np.ndarray) -> np.ndarray:
    """The inverse of Scalar.unbounded."""
    low, high = scalar.prior.bounds
    if math.isinf(low):
        return free if math.isinf(high) else high - np.exp(-free)
    return low + (np.exp(free) if math.isinf(high) else (high - low) * expit(free - math.log(high - low)))


@np.errstate(all="ignore")
def lattices(
    scalars: list[Scalar], theta: np.ndarray, log_lik: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray] | None:
    """Lattice x node values of theta, and their weights, which average one in each. None if the draws place none."""
    sampled = {d: scalar for d, scalar in enumerate(scalars) if not scalar.prior.is_fixed}
    free = np.array([scalar.unbounded(theta[..., d].ravel()) for d, scalar in sampled.items()])
    if not sampled or not np.isfinite(free).all():
        return None
    try:
        root = np.linalg.cholesky(np.atleast_2d(np.cov(free)))
    except np.linalg.LinAlgError:
        return None
    steps = np.indices([SIDE] * len(sampled)).reshape(len(sampled), -1).T
    u = REACH * (2 * (steps + np.random.default_rng(0).random((LATTICES, 1, len(sampled)))) / SIDE - 1)
    places = free.mean(axis=1) + np.sinh(u) @ root.T
    nodes, log_weights = np.tile(theta[0, 0], (*u.shape[:2], 1)), np.log(np.cosh(u)).sum(axis=-1)
    for axis, (d, scalar) in enumerate(sampled.items()):
        nodes[..., d] = _bounded(scalar, places[..., axis])
        log_weights += scalar.log_prior(nodes[..., d])
    log_weights += log_lik(nodes)
    log_weights[~np.isfinite(log_weights)] = -math.inf
    weights = softmax(log_weights, axis=1) * len(steps)
    nodes[weights < 1e-12] = theta[0, 0]  # these count for nothing, and may be far enough out to overflow
    return (nodes, weights) if np.isfinite(weights).all() else None
