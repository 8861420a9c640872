"""The search for a least size, and what it finds."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from relistan.assess.summary import Summary

PRECISION = 1e-7  # of a time, relative to itself
BATCHES = 16  # whose scatter gives a Monte Carlo error


@dataclass(frozen=True)
class Sizes:
    """The sizes that a test may have: numbers of units, or times. The search begins at `first`."""

    is_time: bool
    first: float
    most: float

    @property
    def name(self) -> str:
        return "test_time" if self.is_time else "sample_size"

    def least(self, meets: Callable[[float], bool], short: float) -> float | None:
        """Above `short`, by doubling and then halving. Once a size meets the demand, all larger ones should."""
        if short >= self.most:
            return None
        enough = min(max(self.first, short * 1.25 if self.is_time else short + 1), self.most)
        while not meets(enough):
            if enough >= self.most:
                return None
            short, enough = enough, min(2 * enough, self.most)
        while enough - short > (PRECISION * enough if self.is_time else 1):
            middle = (short + enough) / 2 if self.is_time else (short + enough) // 2
            short, enough = (short, middle) if meets(middle) else (middle, enough)
        return enough

    def around(self, size: float, count: int, low: float = 1) -> list[float]:
        """Sizes at which to draw a criterion."""
        grid = np.r_[np.linspace(0, min(1.6 * size, self.most), count + 1)[1:], size]
        return np.unique(grid if self.is_time else np.maximum(grid.round(), low)).tolist()

    def error(self, criterion: Callable[[float], float], size: float, error: float) -> float:
        """What the Monte Carlo error of a criterion makes of the size at which it meets its demand."""
        if not error:
            return 0.0
        step = size / 10 if self.is_time else math.ceil(size / 20)
        rise = abs(criterion(size + step) - criterion(size))
        return step * error / rise if rise else size


@dataclass(frozen=True)
class Plan:
    """Without a size among its figures if none meets the demands. The others then hold at `largest_size`."""

    figures: dict[str, Summary]
    curves: dict[str, list[float]] = field(default_factory=dict)  # `size`, and each criterion there
    warnings: list[str] = field(default_factory=list)
    failures_tried: int = 0  # if the search ran out of these before it ran out of sizes


def simulated(value: float, error: float) -> Summary:
    return Summary.simulated(value, error) if error else Summary.exact(value)
