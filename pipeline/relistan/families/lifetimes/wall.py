"""Where the sites' correlation matrix stops being positive definite.

Straight-line distances are safe at every range for powers up to 2. Distances round a ring are not.
"""

import math
from dataclasses import dataclass

import numpy as np

from relistan.errors import InputError
from relistan.families.lifetimes.basis import Basis
from relistan.study.priors import Prior

POWERS = np.r_[np.linspace(0.05, 1.9, 38), 1.93, 1.95, 1.97, 1.98, 1.99, 1.997, 1.999, 2]
MARGIN = 0.998  # of the largest range, which is interpolated between those powers
REACH = 100  # ranges are searched from this far below the least distance to this far above the greatest
ROUNDING = 1e-11  # an eigenvalue this far below zero is taken for zero


def inverse_largest_range(basis: Basis, power: float) -> float:
    """Zero if every range will do."""

    def is_safe(log_range: float) -> bool:
        return basis.smallest_eigenvalue(math.exp(log_range), power) >= -ROUNDING

    low = math.log(basis.distance[basis.distance > 0].min() / REACH)
    # The first failure is sought in steps, as a later range may pass again by rounding.
    for high in np.linspace(low, math.log(basis.distance.max() * REACH), 24):
        if not is_safe(high):
            for _ in range(12):
                middle = (low + high) / 2
                low, high = (middle, high) if is_safe(middle) else (low, middle)
            return math.exp(-low) / MARGIN
        low = high
    return 0.0


@dataclass(frozen=True)
class Wall:
    """One over the largest usable range, at a table of powers. It is empty where there is no wall."""

    powers: np.ndarray
    inverse_ranges: np.ndarray

    @classmethod
    def find(cls, basis: Basis, power: Prior) -> "Wall":
        if not basis.wraps:
            return cls(np.zeros(0), np.zeros(0))
        # Where no wall is found it is put as far as was searched: an infinite one would have no gradient.
        least = 1 / (REACH * basis.distance.max())
        powers = power.args if power.is_fixed else POWERS
        inverse_ranges = [max(inverse_largest_range(basis, own), least) for own in powers]
        if power.is_fixed:
            return cls(powers[0] + np.arange(2), np.repeat(inverse_ranges, 2))
        return cls(np.r_[0, POWERS], np.r_[inverse_ranges[0], inverse_ranges])

    def log_prior_inside(self, site_range: Prior, power: Prior) -> float:
        """The joint prior of the range and the power is renormalised to this side of the wall."""
        if not (len(self.powers) and site_range.is_proper and power.is_proper):
            return 0.0
        levels = (np.arange(2000) + 0.5) / 2000
        with np.errstate(divide="ignore"):
            largest = 1 / np.interp(power.quantile(levels), self.powers, self.inverse_ranges)
        if not (inside := np.searchsorted(site_range.quantile(levels), largest).mean() / len(levels)):
            raise InputError(f"key 'priors.site_range': round this ring the range must be below {largest.max():.3g}.")
        return math.log(inside)
