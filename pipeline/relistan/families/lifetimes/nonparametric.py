"""What the lives say without a model: Kaplan and Meier's estimate, and Turnbull's where failures lie in intervals.

Both maximise the likelihood over one hazard for each mode and cell of time. In that form late entry only changes who
is at risk, and self-consistency only has to share each failure among the cells of its interval.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from relistan.families.lifetimes.records import Lives

TOLERANCE = 1e-7
STEPS = (100, 2000)  # it takes the fewer as the intervals and cells grow past WORK / 2000
WORK = 10_000_000
ENOUGH_ENTRIES = 200  # or a twentieth of the items


@dataclass(frozen=True)
class Curve:
    """The cells of time in which failures can be placed. An exact time is a cell with start == end."""

    start: np.ndarray
    end: np.ndarray
    hazard: np.ndarray  # mode x cell: the rise of the cumulative hazard
    deaths: np.ndarray  # mode x cell

    def rise(self, mode: int | None) -> np.ndarray:
        """Of one mode acting alone, or of all together."""
        return self.hazard.sum(axis=0) if mode is None else self.hazard[mode]

    def failed_by(self, times: np.ndarray, mode: int | None) -> np.ndarray:
        """The share that has failed, with each cell's failures spread evenly over it."""
        failed = np.r_[0, -np.expm1(-np.cumsum(self.rise(mode))), 0]
        whole = np.searchsorted(self.end, times, "right")
        start, width = np.r_[self.start, np.inf][whole], np.r_[self.end - self.start, 0][whole]
        part = np.divide(times - start, width, out=np.zeros(len(times)), where=times > start)
        return failed[whole] + part * (failed[whole + 1] - failed[whole])

    @np.errstate(divide="ignore")
    def positions(self, mode: int | None) -> tuple[np.ndarray, np.ndarray]:
        """Times and cumulative hazards to plot: halfway up the step at an exact time, and at the end of an interval."""
        after = np.exp(-np.cumsum(self.rise(mode)))
        alive = np.where(self.start == self.end, (np.r_[1, after][:-1] + after) / 2, after)
        deaths = self.deaths.sum(axis=0) if mode is None else self.deaths[mode]
        kept = (deaths > min(0.05, deaths.max(initial=0) / 2)) & (alive > 1e-6) & (self.end > 0)
        return self.end[kept], -np.log(alive[kept])


def _cells(lives: Lives) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each cell's start and end; and for each row the cells before its entry, its lower time and its upper time."""
    failed = lives.mode >= 0
    times, rank = np.unique([lives.entry, lives.lower, lives.last_seen], return_inverse=True)
    # Mark 2i lies just before time i and mark 2i + 1 just after, so that an exact time has a cell of its own.
    marks = 2 * rank.reshape(3, -1) + 1
    marks[1] -= failed & ~lives.is_interval
    marks[0] = marks[:2].min(axis=0)
    opens, closes = np.zeros((2, 2 * len(times)), bool)
    opens[marks[1]] = closes[marks[2, failed]] = closes[marks[0]] = True
    used = np.flatnonzero(opens | closes)
    is_innermost = opens[used[:-1]] & closes[used[1:]]
    first, last = used[:-1][is_innermost], used[1:][is_innermost]
    return times[first // 2], times[last // 2], np.searchsorted(first, marks)


@np.errstate(divide="ignore", invalid="ignore")
def estimate(lives: Lives, modes: int) -> Curve:
    start, end, (entry, low, high) = _cells(lives)
    size, failed = len(start) + 1, lives.mode >= 0

    def tally(cell: np.ndarray, weight: np.ndarray, rows: int = modes) -> np.ndarray:
        return np.bincount(cell, weight, rows * size).reshape(rows, size).astype(float)

    present = np.cumsum(tally(entry, lives.count, 1) - tally(low[~failed], lives.count[~failed], 1))
    has_later_entries = np.arange(size) < entry.max()
    low, high = low + size * lives.mode, high + size * lives.mode
    is_placed, is_vague = failed & (high == low + 1), failed & (high > low + 1)
    placed = tally(low[is_placed], lives.count[is_placed])
    low, high, count = low[is_vague], high[is_vague], lives.count[is_vague]

    mass, before = np.full((modes, size), 1 / size), np.zeros(size)
    for _ in range(int(np.clip(WORK // (len(count) + mass.size), *STEPS)) if len(count) else 1):
        below = (np.cumsum(mass, axis=1) - mass).ravel()
        claim = count / np.maximum(below[high] - below[low], 1e-14)
        deaths = placed + mass * np.maximum(np.cumsum(tally(low, claim) - tally(high, claim), axis=1), 0)
        total = deaths.sum(axis=0)
        at_risk = np.maximum(present - np.cumsum(total) + total, total)
        rise = np.where(total > 1e-9, -np.log1p(-total / at_risk), 0)
        # If all at risk fail before others enter, the product would end at zero. Nelson's step lets it go on.
        rise = np.where(has_later_entries & (at_risk - total < 0.01), np.minimum(rise, 1), rise)
        share, alive = np.where(total > 0, deaths / total, 0), np.exp(-np.cumsum(rise))
        mass = share * -np.diff(alive, prepend=1)
        if np.abs(alive - before).max() < TOLERANCE:
            break
        before = alive
    return Curve(start, end, np.where(share > 1e-9, share * rise, 0)[:, :-1], deaths[:, :-1])


def unwatched(lives: Lives) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends of the spans of age in which no item was under observation."""
    order = np.argsort(lives.entry)
    entry, reach = lives.entry[order], np.r_[0, np.maximum.accumulate(lives.last_seen[order])[:-1]]
    return reach[entry > reach], entry[entry > reach]


def settled_age(lives: Lives) -> float:
    """By which enough items have entered. Chance among the few before them would shift the whole estimate."""
    order = np.argsort(lives.entry)
    entered = np.cumsum(lives.count[order])
    return float(lives.entry[order][np.searchsorted(entered, min(entered[-1] / 20, ENOUGH_ENTRIES))])


def retimed(lives: Lives, clock: Callable[[np.ndarray], np.ndarray]) -> Lives:
    """The same lives on another scale of time, which may differ from row to row."""
    upper = np.where(lives.mode < 0, np.inf, clock(lives.last_seen))
    return replace(lives, entry=clock(lives.entry), lower=clock(lives.lower), upper=upper)
