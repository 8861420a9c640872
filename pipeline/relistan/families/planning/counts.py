"""The least pass/fail or Poisson test that is likely to give a short interval, by exact sums."""

import math
from bisect import bisect_left

import numpy as np

from relistan.assess.summary import Summary
from relistan.families.interface import shown
from relistan.families.planning.laws import Beta, Gamma, length
from relistan.families.planning.options import Interval
from relistan.families.planning.search import Plan, Sizes
from relistan.families.wording import listed
from relistan.study.choices import label

MOST_FAILURES = 2**20  # bounds a Poisson test that has no `most`
ROUNDING = 1 + 1e-12
LOOK_AHEAD = 30  # sample sizes


def _too_long(law: Beta, size: float, goal: Interval) -> range:
    """The numbers of failures whose intervals are too long, which are a run in the middle."""

    def is_long(failures: int) -> bool:
        return bool(length(law.updated(failures, size), goal.level) > goal.length)

    outcomes = range(int(size) + 1)
    widest = min(max(round((law.b + size - law.a) / 2), 0), int(size))
    if not is_long(widest):
        return range(0)
    first = bisect_left(outcomes, True, hi=widest, key=is_long)
    return range(first, bisect_left(outcomes, True, lo=widest, key=lambda failures: not is_long(failures)))


def _trials_chance(law: Beta, size: float, goal: Interval, slack: int = 0) -> float:
    """`slack` forgives the ends of that run."""
    run = _too_long(law, size, goal)
    end = min(run.stop - slack, math.ceil(2 * size * law.quantile(1 - 1e-13)) + 100)  # more failures have no chance
    return max(1 - float(law.predictive(np.arange(run.start + slack, end), size).sum()), 0)


def _most_failures(law: Gamma, size: float, goal: Interval) -> int:
    """That leave a Poisson interval short enough; -1 if even none would not."""

    def is_long(failures: int) -> bool:
        return bool(length(law.updated(failures, size), goal.level) > goal.length * ROUNDING)

    return bisect_left(range(2**50), True, key=is_long) - 1


def chance(law: Beta | Gamma, size: float, goal: Interval) -> float:
    """That a test of this size gives an interval no longer than the goal."""
    if isinstance(law, Beta):
        return _trials_chance(law, size, goal)
    failures = _most_failures(law, size, goal)
    return float(law.at_most(failures, size)) if failures >= 0 else 0.0


def likely_length(law: Beta | Gamma, size: float, goal: Interval) -> float:
    """That which a test of this size does not exceed, with the goal's chance."""
    if isinstance(law, Gamma):
        failures = bisect_left(range(2**50), goal.chance, key=lambda failures: law.at_most(failures, size))
        return float(length(law.updated(failures, size), goal.level))
    outcomes = np.arange(size + 1)
    lengths = length(law.updated(outcomes, size), goal.level)
    order = np.argsort(lengths)
    return float(lengths[order[np.searchsorted(law.predictive(outcomes, size)[order].cumsum()[:-1], goal.chance)]])


def _least_trials(law: Beta, goal: Interval, sizes: Sizes) -> float | None:
    """The chance is a sawtooth under a rising curve, and jumps only where one more outcome becomes short enough.

    Slack puts it above that curve, which shows from where to try the jumps.
    """

    def short(size: float) -> float:
        return size + 1 - len(_too_long(law, size, goal))

    def next_jump(size: float) -> float | None:
        now = short(size)
        steps = Sizes(False, 1, sizes.most - size).least(lambda more: short(size + more) > now, 0)
        return steps and size + steps

    size = sizes.least(lambda size: _trials_chance(law, size, goal, slack=1) >= goal.chance, 0)
    while size and _trials_chance(law, size, goal) < goal.chance:
        size = next_jump(size)
    return size


def _least_time(law: Gamma, goal: Interval, most: float) -> tuple[float | None, float]:
    """And the longest time tried. The chance falls with time, but jumps wherever one more failure can be borne."""
    for start in range(0, MOST_FAILURES, 2**12):
        failures = np.arange(start, start + 2**12)
        times = length(Gamma(law.a + failures, 1), goal.level) / goal.length - law.b
        meets = (times > 0) & (times <= most) & (law.at_most(failures, np.maximum(times, 0)) >= goal.chance)
        if meets.any() or times[-1] > most:
            return (float(times[meets.argmax()]) if meets.any() else None), most
    return None, float(times[-1])


def plan_counts(law: Beta | Gamma, goal: Interval, sizes: Sizes) -> Plan:
    figures, largest = {"prior_length": length(law, goal.level)}, sizes.most
    for asked in goal.sizes:
        figures[label("chance", [shown(asked)])] = chance(law, asked, goal)
        figures[label("length", [shown(asked)])] = likely_length(law, asked, goal)
    if figures["prior_length"] <= goal.length:
        return Plan({name: Summary.exact(value) for name, value in ({sizes.name: 0} | figures).items()})
    if isinstance(law, Beta):
        found = _least_trials(law, goal, sizes)
    else:
        found, largest = _least_time(law, goal, sizes.most)
    size = found or largest
    own = {sizes.name if found else "largest_size": size, "chance": chance(law, size, goal)}
    figures = own | {"length": likely_length(law, size, goal)} | figures
    later = range(int(size) + 1, int(size) + 1 + LOOK_AHEAD) if found and not sizes.is_time else ()
    misses = [f"{other:,}" for other in later if chance(law, other, goal) < goal.chance]
    warnings = [f"Counts are whole, so some larger samples just miss the demand: {listed(misses, 5)}."] * bool(misses)
    grid = sizes.around(size, 120)
    curves = {"size": grid, "chance": [chance(law, other, goal) for other in grid]}
    return Plan(
        {name: Summary.exact(value) for name, value in figures.items()},
        curves,
        warnings,
        MOST_FAILURES * (largest < sizes.most),
    )
