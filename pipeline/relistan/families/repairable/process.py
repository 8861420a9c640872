"""A process at known parameters: the failures that it expects, and the chance that it has none for a while."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

from relistan.families.interface import blocks
from relistan.families.repairable.records import Spans, Stretches

CURVE_DRAWS = 200


def _spans_in(seen: Stretches, low: float, high: float) -> Spans:
    """What a period covers. Exact times can be cut anywhere; a count belongs to the period in which it ends."""
    if not seen.is_timed:
        inside = (low < seen.end) & (seen.end <= high)
        return seen.unit[inside], seen.start[inside], seen.end[inside]
    unit, start, end = seen.watched()
    start, end = np.maximum(start, low), np.minimum(end, high)
    return unit[start < end], start[start < end], end[start < end]


def observed_between(seen: Stretches, cuts: np.ndarray) -> np.ndarray:
    """The failures of all units in each period (cuts[j], cuts[j + 1]]."""
    return np.diff(np.bincount(np.searchsorted(cuts, seen.end), seen.failures, len(cuts)).cumsum())[: len(cuts) - 1]


def _log_mean_exp(x: np.ndarray) -> np.ndarray:
    """log((exp(x) - 1) / x)."""
    return np.maximum(x, 0) + np.log(special.exprel(-abs(x)))


def log_gamma_survival(shape: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Where the probability underflows, the first term of its continued fraction takes over."""
    with np.errstate(all="ignore"):
        far = shape * np.log(x) - x - special.gammaln(shape) - np.log(x + 1 - shape)
        near = np.log(special.gammaincc(shape, x))
    return np.where(near > -650, near, far)


@dataclass(frozen=True)
class Process:
    """Unit i expects count[i] (t / horizon)^shape[i] failures by time t. Both arrays are unit x draw.

    With a `slope`, its rate goes as exp(slope t) instead. With a `gap_shape` the count holds in the long run: shocks
    come that many times as fast as failures, and those expected between two failures are gamma(gap_shape, 1).
    """

    seen: Stretches
    horizon: float
    count: np.ndarray
    shape: np.ndarray
    slope: np.ndarray | None = None
    gap_shape: np.ndarray | None = None

    def growth(self, unit: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Span x draw: the failures expected in it, for each one expected by the horizon."""
        start, end = start[:, None], end[:, None]
        if self.slope is None:
            return (end / self.horizon) ** self.shape[unit] - (start / self.horizon) ** self.shape[unit]
        tilt = self.slope * start + _log_mean_exp(self.slope * (end - start)) - _log_mean_exp(self.slope * self.horizon)
        return (end - start) / self.horizon * np.exp(np.minimum(tilt, 600))

    def log_pace(self, unit: np.ndarray, time: np.ndarray) -> np.ndarray:
        """Time x draw: the log of the derivative of `growth`."""
        if self.slope is None:
            shape = self.shape[unit]
            return np.log(shape / self.horizon) + special.xlogy(shape - 1, time[:, None] / self.horizon)
        return self.slope * time[:, None] - _log_mean_exp(self.slope * self.horizon) - np.log(self.horizon)

    def exposure(self) -> np.ndarray:
        """Unit x draw: the growth over all the time for which it was watched."""
        total, (unit, start, end) = np.zeros(self.count.shape), self.seen.watched()
        for rows in blocks(len(unit), self.count.shape[1]):
            np.add.at(total, unit[rows], self.growth(unit[rows], start[rows], end[rows]))
        return total

    def shocks(self, unit: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Span x draw: those expected. In a Poisson process each is a failure."""
        return (1 if self.gap_shape is None else self.gap_shape) * self.count[unit] * self.growth(unit, start, end)

    def gap_cdf(self, unit: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Span x draw: the probability that a gap which opens at its start has closed by its end."""
        shocks = self.shocks(unit, start, end)
        return -np.expm1(-shocks) if self.gap_shape is None else special.gammainc(self.gap_shape, shocks)

    def expected(self, unit: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The total over these spans, for each draw."""
        total = np.zeros(self.count.shape[1])
        for rows in blocks(len(unit), len(total)):
            total += (self.count[unit[rows]] * self.growth(unit[rows], start[rows], end[rows])).sum(axis=0)
        return total

    def expected_between(self, cuts: np.ndarray) -> np.ndarray:
        """Period x draw: what `observed_between` is expected to be."""
        return np.array([self.expected(*_spans_in(self.seen, low, high)) for low, high in pairwise(cuts)])

    def thinned(self, step: int) -> "Process":
        parts = (self.count, self.shape, self.slope, self.gap_shape)
        kept: list[Any] = [part if part is None else part[..., ::step] for part in parts]
        return Process(self.seen, self.horizon, *kept)

    def unit_curve(self, unit: int, times: np.ndarray) -> np.ndarray:
        """The posterior mean of one unit's expected failures by each time, counting only while it was watched."""
        units, starts, ends = self.seen.watched()
        fewer, curve = self.thinned(max(1, self.count.shape[1] // CURVE_DRAWS)), np.zeros(len(times))
        for start, end in zip(starts[units == unit], ends[units == unit], strict=True):
            growth = fewer.growth(np.full(len(times), unit), np.full(len(times), start), np.clip(times, start, end))
            curve += (fewer.count[unit] * growth).mean(axis=1)
        return curve

    def intensity(self, time: float) -> np.ndarray:
        """Unit x draw: the rate of failures at a time."""
        units = len(self.count)
        return self.count * np.exp(self.log_pace(np.arange(units), np.full(units, time)))

    def job_reliability(self, start: float, length: float) -> np.ndarray:
        """For each draw of a Poisson process, the probability that no unit fails during a job."""
        units = len(self.count)
        return np.exp(-self.expected(np.arange(units), np.full(units, start), np.full(units, start + length)))

    def reliability(self, length: float) -> np.ndarray:
        """Unit x draw: the probability of no failure for so long after its record ends."""
        units, now = np.arange(len(self.count)), self.seen.last_seen
        ahead = self.shocks(units, now, now + length)
        if self.gap_shape is None:
            return np.exp(-ahead)
        borne = self.shocks(units, self.seen.last_failure, now)
        return np.exp(log_gamma_survival(self.gap_shape, borne + ahead) - log_gamma_survival(self.gap_shape, borne))

    def availability(self, down_mean: np.ndarray) -> np.ndarray:
        """For each draw, the units' average of up / (up + down), with the mean up time at the latest age on record."""
        return (1 / (1 + down_mean * self.intensity(self.seen.end.max()))).mean(axis=0)
