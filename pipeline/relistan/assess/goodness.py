"""Two measures of fit: the Bayesian chi-square test (Johnson 2004), and DIC (Spiegelhalter et al. 2002)."""

from collections.abc import Iterable

import numpy as np
from scipy.special import chdtri

LEVEL = 0.05
POOR_SHARE = 0.25  # a model that fits has a share near LEVEL; the textbook passes 13%, and fails 32%
FEWEST = 10  # observations, below which the statistic is too far from chi-square

# Observations x draws of where each observation lies in its own distribution: between F(y-) and F(y) for a count,
# between the ends of a censored range, and twice the same for an exact reading. Then how many items each stands for.
Places = tuple[np.ndarray, np.ndarray, np.ndarray]


def _binned(places: Places, bins: int, rng: np.random.Generator) -> np.ndarray:
    """Draw x bin counts, with every item put anywhere in its range."""
    low, high, items = places
    draws, is_few = low.shape[1], items <= bins
    rows = np.repeat(np.arange(len(items)), np.where(is_few, items, 0).astype(int))
    spot = low[rows] + (high - low)[rows] * rng.random((len(rows), draws))
    cell = np.clip((spot * bins).astype(int), 0, bins - 1) + bins * np.arange(draws)
    counts = np.bincount(cell.ravel(), minlength=draws * bins).reshape(draws, bins)
    edges = np.linspace(0, 1, bins + 1)
    for start, end, size in zip(low[~is_few], high[~is_few], items[~is_few], strict=True):
        start = np.clip(start, 0, 1 - 1e-12)
        below = np.clip((edges - start[:, None]) / np.maximum(end - start, 1e-13)[:, None], 0, 1)
        counts += rng.multinomial(int(size), np.diff(below))
    return counts


def rb_share(blocks: Iterable[Places], items: int, rng: np.random.Generator) -> float:
    """The share of draws whose R^B, over round(items^0.4) equal bins, is beyond chi-square's 95% point."""
    bins = round(items**0.4)
    counts = np.sum([_binned(places, bins, rng) for places in blocks], axis=0)
    expected = items / bins
    return float(np.mean(((counts - expected) ** 2).sum(axis=1) / expected > chdtri(bins - 1, LEVEL)))


def dic(log_lik: np.ndarray, log_lik_at_mean: float) -> float:
    """Twice the mean deviance, less the deviance at the posterior mean."""
    return float(2 * log_lik_at_mean - 4 * log_lik.mean())
