"""What is worked out from the data so that sampling is fast. None of it can change the posterior."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from relistan.families.interface import Scalar
from relistan.families.lifetimes.laws import standard_quantile
from relistan.families.lifetimes.likelihood import pointwise
from relistan.families.lifetimes.records import Lives
from relistan.families.lifetimes.state import State

if TYPE_CHECKING:
    from relistan.families.lifetimes.problem import LifetimesProblem

FEW_FAILURES = 30  # below this, a mode's location and spread form a funnel
# A mixture's second part may be a wide one that takes the stragglers: its spread and gap in first spreads, and weight.
WIDE_PARTS = ((6, 30, 0.6), (10, 20, 0.9))
STEP = 1e-4


@dataclass(frozen=True)
class Anchor:
    """The location is sampled from `spreads` spreads beyond `log_time`, with `room` to move before the next wall."""

    log_time: float
    spreads: float
    room: float


def anchor(problem: LifetimesProblem, k: int) -> Anchor | None:
    """None where there is no funnel: failures are many, or a narrow or bounded prior holds the location."""
    lives, location = problem.lives, problem.by_mode[k].location
    last_working, first_failed = lives.lower.max(), lives.upper[lives.mode == k].min(initial=math.inf)
    last_working = last_working or min(first_failed, lives.last_seen.max()) * 1e-5
    room = max(math.log(first_failed / last_working), 0.0)
    ends = location.prior.quantile([0.05, 0.95]) if location.prior.is_proper else None
    if problem.law == 5 or (problem.law == 4 and location.name == "scale"):  # whose ridges lie elsewhere
        return None
    is_open = location.prior.bounds == ((0 if location.name == "scale" else -math.inf), math.inf)
    is_wide = is_open and (ends is None or np.ptp(location.unbounded(ends)) > 3)
    is_centred = np.array_equal(problem.centre, problem.mean_row)
    if not (is_wide and is_centred and (problem.failures[k] < FEW_FAILURES or room > 0)):
        return None
    oldest = lives.count @ (lives.lower / last_working) ** 2
    return Anchor(math.log(last_working), -float(standard_quantile(1 / (oldest + 2), problem.law)), room)


def is_sparse(lives: Lives, modes: int) -> bool:
    """Whether some mode has next to no failures, or only such as may all have come at one time."""
    by_mode = [lives[lives.mode == k] for k in range(modes)]
    return any(own.count.sum() < 4 or own.lower.max() < own.upper.min() for own in by_mode)


def _as_stated(scalar: Scalar, spread: float) -> float:
    """Exact for a Weibull, and near enough for a start otherwise."""
    return 1 / spread if scalar.name == "shape" else spread**-2 if scalar.name == "precision" else spread


def starts(problem: LifetimesProblem) -> list[np.ndarray]:
    found = []
    for wide in (None, *WIDE_PARTS) if any(problem.mixed) else (None,):
        start = []
        for k, own in enumerate(problem.by_mode):
            values = [scalar.origin(scalar.start) for scalar in own]
            spread = own.rough_spread
            if wide and problem.mixed[k]:
                values[-5] = own.second_spread.origin(_as_stated(own.second_spread, wide[0] * spread))
                values[-4:-2] = own.gap.origin(wide[1] * spread), own.weight.origin(wide[2])
            if at := anchor(problem, k):
                values[0] = 0 if at.room else (values[0] - at.log_time) / spread - at.spreads
            start += values
        found.append(np.array(start + [scalar.origin(scalar.start) for scalar in problem.scalars[len(start) :]]))
    return found


def leaders(problem: LifetimesProblem) -> list[int]:
    """The scalars along which the posterior curves.

    A threshold trades against the shape, and under censoring an inverse Gaussian's spread against its mean. A mixture
    curves toward where its parts merge, and where one takes every item. The sites' scalars have long tails. Few data
    may give these last several modes, so they lead only in a large problem.
    """
    wanted = [own.threshold for own in problem.by_mode] + [own.spread for own in problem.by_mode if problem.law == 5]
    if problem.is_large:
        wanted += [scalar for own in problem.by_mode for scalar in (own.second_spread, own.weight)]
        wanted += problem.scalars[-3 if len(problem.modes) == 2 else -2 :]
    return [[scalar.label for scalar in problem.scalars].index(own.label) for own in wanted if own.name]


def rough_root(problem: LifetimesProblem) -> np.ndarray:
    """A coefficient moves the location so as to leave that of the mean row alone."""
    root = np.diag([scalar.step for scalar in problem.scalars])
    stride = len(list(problem.by_mode[0]))
    for k, own in enumerate(problem.by_mode):
        if own.location.prior.bounds[1] == math.inf:
            root[k * stride] -= (problem.mean_row - problem.centre) @ root[k * stride + 1 :][: len(own.coef)]
    return root


def first_readings(problem: LifetimesProblem) -> tuple[np.ndarray, np.ndarray]:
    """Before there is a mode: no site differs, and each knows as much as its share of the failures."""
    usual = [own.location.step**-2 / len(problem.sites) for own in problem.by_mode]
    information = np.tile(usual, (len(problem.basis.order) - 1, 1))
    return 0 * information, information


def readings(problem: LifetimesProblem, mode: State) -> tuple[np.ndarray, np.ndarray]:
    """What the data say of each site coefficient, as a normal reading and its precision: a Newton step from `mode`."""
    lives, basis, found = problem.lives, problem.basis, []
    locations = mode.locations(problem.patterns, lives)
    for k, effect in enumerate(mode.effect):
        moved = [location + STEP * np.array([-1, 0, 1]) * (j == k) for j, location in enumerate(locations)]
        rows = lives.count[:, None] * pointwise(lives, moved, mode.forms)
        below, here, above = (np.bincount(lives.site, column, len(effect))[basis.order] for column in rows.T)
        information = basis.project(np.maximum((2 * here - below - above) / STEP**2, 0), power=2) + 1e-6
        slope = basis.project((above - below) / (2 * STEP))
        found.append((basis.project(effect[basis.order, 0]) + slope / information, information))
    guess, information = np.nan_to_num(np.array(found).transpose(1, 2, 0), posinf=0, neginf=0)
    return guess, information
