"""How much an answer owes to the prior, by power-scaling (Kallioinen, Paananen, Buerkner and Vehtari 2024)."""

import math

import numpy as np
from scipy.special import softmax

from relistan.assess.mixing import ranks

NOTABLE = 0.05  # their threshold; a normal posterior that is all prior scores 0.08
POWER = 1.01


def _distance(widths: np.ndarray, weights: np.ndarray) -> float:
    """The cumulative Jensen-Shannon distance between ordered draws and the same draws weighted."""
    even, weighted = np.arange(1, len(weights)) / len(weights), np.maximum(np.cumsum(weights)[:-1], 1e-300)
    between = (even + weighted) / 2
    divergence = widths @ (even * np.log2(even / between) + weighted * np.log2(weighted / between))
    return math.sqrt(max(divergence, 0) / (2 * widths @ between))


def prior_sensitivity(draws: np.ndarray, log_prior: np.ndarray) -> float:
    """How far the posterior moves for each doubling of the prior's power.

    It is taken on ranks, so that neither a change of unit nor a long tail affects it.
    """
    if not np.ptp(log_prior) >= 1e-9:
        return 0.0
    order = np.argsort(draws, axis=None)
    widths, moved = np.diff(ranks(draws).ravel()[order]), 0.0
    for power in (1 / POWER, POWER):
        weights = softmax((power - 1) * log_prior.ravel()[order])
        moved += max(_distance(widths, weights), _distance(widths[::-1], weights[::-1]))
    return moved / (2 * math.log2(POWER))
