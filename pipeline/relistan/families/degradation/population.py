"""The lives of new units, and the density of a unit's only reading, for each draw."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from relistan.families.degradation.paths import Path
from relistan.families.interface import blocks

REACH = 5.5  # in sds, of the nodes over the effects
LOG_RANGE = 60.0  # a life is sought within this of its typical log
HALVINGS = 26
RATE_NODES = 32


def normal_nodes(dimensions: int) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spread points and their weights, for a standard normal of up to two dimensions."""
    if dimensions < 2:
        nodes = np.linspace(-REACH, REACH, 67)[None] if dimensions else np.zeros((0, 1))
    else:  # a sunflower's seeds: no two share a projection, so a sharp edge in any direction is resolved
        seed = np.arange(300)
        angle = seed * math.pi * (3 - math.sqrt(5))
        nodes = REACH * np.sqrt((seed + 0.5) / len(seed)) * np.array([np.cos(angle), np.sin(angle)])
    weights = np.exp(-0.5 * (nodes**2).sum(axis=0))
    return nodes, weights / weights.sum()


@dataclass(frozen=True)
class Lives:
    """Given its start and exponent a unit's log life is normal, so each draw's law is a mixture over their nodes."""

    centre: np.ndarray  # draw x node; minus infinity for a unit that starts beyond the threshold
    spread: np.ndarray
    weights: np.ndarray

    def reliability(self, time: float) -> np.ndarray:
        return np.minimum(ndtr((self.centre - math.log(time)) / self.spread) @ self.weights, 1)

    @np.errstate(over="ignore")
    def quantile(self, share: float) -> np.ndarray:
        """Zero where that share starts beyond the threshold."""
        found = np.empty(len(self.centre))
        for rows in blocks(*self.centre.shape):
            centre, spread = self.centre[rows], self.spread[rows]
            at = np.nan_to_num(centre[:, self.weights.argmax()], neginf=0)
            for step in LOG_RANGE / 2.0 ** np.arange(1, HALVINGS + 1):
                at += np.where(ndtr((at[:, None] - centre) / spread) @ self.weights < share, step, -step)
            found[rows] = np.where(np.isneginf(centre) @ self.weights < share, np.exp(at), 0)
        return found


@np.errstate(all="ignore")
def log_marginal(
    path: Path,
    level: np.ndarray,
    log_age: np.ndarray,
    start: np.ndarray,
    exponent: np.ndarray,
    mean: np.ndarray,
    sd: np.ndarray,
    noise: np.ndarray,
) -> np.ndarray:
    """Of a level, with its unit's log rate integrated out where both its population and the reading allow it."""
    limits = [level + sign * path.direction * 6 * noise for sign in (-1, 1)]
    least, most = (path.log_rate(start, path.extent(start, end), exponent, log_age) for end in limits)
    lowest, highest = mean - 6 * sd, mean + 6 * sd
    ends = np.maximum(least, lowest), np.minimum(most, highest)
    # Where the two ranges barely meet, what mass there is lies at the gap. At time zero the rate has no say.
    margin = np.where(ends[1] - ends[0] < np.fmin(most - least, 12 * sd) / 4, np.fmin(most - least, 12 * sd) / 4, 0)
    low, high = np.minimum(*ends) - margin, np.maximum(*ends) + margin
    is_free = ~np.isfinite(low + high) | (log_age < -100 * LOG_RANGE)
    low, high = np.where(is_free, lowest, low), np.where(is_free, highest, high)
    step, total = (high - low) / RATE_NODES, np.zeros(low.shape)
    for node in np.arange(RATE_NODES) + 0.5:
        log_rate = low + node * step
        miss = (level - path.level(start, log_rate, exponent, log_age)) / noise
        total += np.exp(-0.5 * (miss**2 + ((log_rate - mean) / sd) ** 2))
    return np.log(total * step / (2 * math.pi * sd * noise))
