"""The fitted process, and the failures that it expects over the time for which each unit was watched."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from relistan.families.interface import blocks
from relistan.families.plotting import spread_over
from relistan.families.repairable.problem import RepairableProblem
from relistan.families.repairable.records import Stretches
from relistan.families.results import Fitted

DRAWS = (200, 2000)  # it takes the fewer as the rows grow past CELLS / 2000
CELLS = 1_000_000

Spans = tuple[np.ndarray, np.ndarray, np.ndarray]  # the unit, start and end of each


def watched(seen: Stretches) -> Spans:
    """The unbroken spans of watching."""
    joined = (np.diff(seen.unit) == 0) & (seen.start[1:] == seen.end[:-1])
    first, last = np.r_[True, ~joined], np.r_[~joined, True]
    return seen.unit[first], seen.start[first], seen.end[last]


def _spans_in(seen: Stretches, low: float, high: float) -> Spans:
    """What a period covers. Exact times can be cut anywhere; a count belongs to the period in which it ends."""
    if not seen.is_timed:
        inside = (low < seen.end) & (seen.end <= high)
        return seen.unit[inside], seen.start[inside], seen.end[inside]
    unit, start, end = watched(seen)
    start, end = np.maximum(start, low), np.minimum(end, high)
    return unit[start < end], start[start < end], end[start < end]


def observed_between(seen: Stretches, cuts: np.ndarray) -> np.ndarray:
    """The failures of all units in each period (cuts[j], cuts[j + 1]]."""
    return np.diff(np.bincount(np.searchsorted(cuts, seen.end), seen.failures, len(cuts)).cumsum())[: len(cuts) - 1]


@dataclass(frozen=True)
class Process:
    """Unit i expects count[i] (t / horizon)^shape[i] failures by time t. Both arrays are unit x draw."""

    seen: Stretches
    horizon: float
    count: np.ndarray
    shape: np.ndarray

    @classmethod
    def of(cls, fit: Fitted, problem: RepairableProblem) -> Self:
        total = fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]
        kept = spread_over(total, int(np.clip(CELLS // problem.rows, *DRAWS)))
        size = len(problem.stretches.labels), len(kept)
        shape, scale = (fit.posterior[name].values.reshape(total, -1)[kept].T for name in ("shape", "scale"))
        count = np.exp(shape * (np.log(problem.horizon) - np.log(np.maximum(scale, 1e-300))))
        return cls(problem.stretches, problem.horizon, np.broadcast_to(count, size), np.broadcast_to(shape, size))

    def expected(self, unit: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The total over these spans, for each draw."""
        total = np.zeros(self.count.shape[1])
        for rows in blocks(len(unit), len(total)):
            shape = self.shape[unit[rows]]
            growth = (end[rows, None] / self.horizon) ** shape - (start[rows, None] / self.horizon) ** shape
            total += (self.count[unit[rows]] * growth).sum(axis=0)
        return total

    def expected_between(self, cuts: np.ndarray) -> np.ndarray:
        """Period x draw: what `observed_between` is expected to be."""
        return np.array([self.expected(*_spans_in(self.seen, low, high)) for low, high in pairwise(cuts)])

    def unit_curve(self, unit: int, times: np.ndarray) -> np.ndarray:
        """The posterior mean of one unit's expected failures by each time, counting only while it was watched."""
        units, starts, ends = watched(self.seen)
        step = max(1, self.count.shape[1] // DRAWS[0])
        count, shape = self.count[unit, ::step, None], self.shape[unit, ::step, None]
        curve = np.zeros(len(times))
        for start, end in zip(starts[units == unit], ends[units == unit], strict=True):
            growth = (np.clip(times, start, end) / self.horizon) ** shape - (start / self.horizon) ** shape
            curve += (count * growth).mean(axis=0)
        return curve

    def intensity(self, time: float) -> np.ndarray:
        """Unit x draw: the rate of failures at a time."""
        return self.count * self.shape * (time / self.horizon) ** self.shape / time

    def job_reliability(self, start: float, length: float) -> np.ndarray:
        """For each draw, the probability that no unit fails during a job."""
        units = len(self.count)
        return np.exp(-self.expected(np.arange(units), np.full(units, start), np.full(units, start + length)))
