"""A posterior predictive check of the failures in each period, summed over the units.

Given a draw, a period's total is Poisson, so its predictive law is that Poisson averaged over the draws. A period
fails if its total lies in a tail of probability FALSE_ALARM / (2 periods). By Bonferroni's bound a true model then
fails anywhere with probability at most FALSE_ALARM, and less because the same data were used to fit it.
"""

from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator
from scipy.special import pdtr

from relistan.families.repairable.process import Process, observed_between
from relistan.families.repairable.records import Stretches

FALSE_ALARM = 0.05
MOST_OWN_PERIODS = 60
PERIODS = 12  # at most, where the table has none that all units share


@dataclass(frozen=True)
class Check:
    """Of the periods in which a unit was watched."""

    start: np.ndarray
    end: np.ndarray
    observed: np.ndarray
    expected: np.ndarray
    low: np.ndarray  # the least and greatest totals that pass
    high: np.ndarray

    @property
    def failed(self) -> np.ndarray:
        return (self.observed < self.low) | (self.observed > self.high)

    @property
    def is_numbered(self) -> bool:
        """Whether each period is one whole unit of time, so that (1, 2] can be called "month 2"."""
        return bool(((self.end - self.start == 1) & (self.end % 1 == 0)).all())


def own_cuts(seen: Stretches) -> np.ndarray | None:
    """The bounds of the table's periods, if all units share them and they are few enough to draw."""
    cuts = np.unique(np.r_[seen.start, seen.end])
    is_shared = (np.searchsorted(cuts, seen.end) - np.searchsorted(cuts, seen.start) == 1).all()
    return cuts if is_shared and not seen.is_timed and len(cuts) <= MOST_OWN_PERIODS + 1 else None


def _even_cuts(seen: Stretches) -> np.ndarray:
    """Round times, which leave about five failures to a period."""
    periods = int(np.clip(seen.failures.sum() // 5, 4, PERIODS))
    first, last = seen.start.min(), seen.end.max()
    ticks = np.asarray(MaxNLocator(periods, steps=[1, 2, 2.5, 5, 10]).tick_values(first, last))
    # A failure at the very start of watching must still fall in the first period.
    opening = first if seen.end.min() > first or first == 0 else np.nextafter(first, 0)
    return np.r_[opening, ticks[(first < ticks) & (ticks < last)], last]


def _quantile(expected: np.ndarray, p: float) -> np.ndarray:
    """Of each period's predictive law, by bisection over whole numbers."""
    top = np.minimum(expected.max(axis=1), 1e15)
    below, above = np.full(len(top), -1.0), np.ceil(top + 8 * np.sqrt(top) + 8)
    while (above - below > 1).any():
        middle = np.ceil((below + above) / 2)
        is_enough = (pdtr(middle[:, None], expected).mean(axis=1) >= p) | (middle == above)
        below, above = np.where(is_enough, below, middle), np.where(is_enough, middle, above)
    return above


def check_periods(process: Process) -> Check:
    cuts = own_cuts(process.seen)
    cuts = _even_cuts(process.seen) if cuts is None else cuts
    observed, expected = observed_between(process.seen, cuts), process.expected_between(cuts)
    kept = expected.any(axis=1)
    observed, expected, tail = observed[kept], expected[kept], FALSE_ALARM / (2 * max(1, int(kept.sum())))
    limits = _quantile(expected, tail), _quantile(expected, 1 - tail)
    return Check(cuts[:-1][kept], cuts[1:][kept], observed, expected.mean(axis=1), *limits)
