"""The likelihood of lives: row by row in NumPy, and laid out in runs for the kernel."""

from typing import Any

import numpy as np

from relistan.assess.goodness import Places
from relistan.families.lifetimes.laws import Form, interval_log_times
from relistan.families.lifetimes.records import Lives

FEW_COLUMNS = 4


def _hazards(log_time: np.ndarray, locations: list[np.ndarray], forms: list[Form]) -> list[np.ndarray]:
    return [form.hazard(form.residual(log_time, at)) for at, form in zip(locations, forms, strict=True)]


def total_hazard(log_time: np.ndarray, locations: list[np.ndarray], forms: list[Form]) -> np.ndarray:
    return np.sum(_hazards(log_time, locations, forms), axis=0)


def _intervals(lives: Lives, locations: list[np.ndarray], forms: list[Form]) -> np.ndarray:
    """As interval_log_probability() in stan/functions/intervals.stan."""
    cuts = interval_log_times(lives.lower, lives.upper, len(forms)).T[:, :, None]
    hazards = np.array(_hazards(cuts, locations, forms))
    total, own = hazards.sum(axis=0), hazards[lives.mode, :, np.arange(len(lives))].swapaxes(0, 1)
    rise = np.diff(total, axis=0)
    share = np.diff(own, axis=0) / (rise + 1e-100) if len(forms) > 1 else 1
    return np.log((-np.exp(total[0] - total[:-1]) * np.expm1(-rise) * share).sum(axis=0)) - total[0]


@np.errstate(divide="ignore")
def pointwise(lives: Lives, locations: list[np.ndarray], forms: list[Form]) -> np.ndarray:
    """The row x draw log likelihood of one item, given that it lived to enter. `locations` are row x draw, by mode."""
    log_time, result = np.log(lives.lower)[:, None], np.zeros(locations[0].shape)
    for k, (location, form) in enumerate(zip(locations, forms, strict=True)):
        own, other = (lives.mode == k) & ~lives.is_interval, (lives.mode != k) & ~lives.is_interval
        beyond = form.residual(log_time[own], 0.0)
        result[own] += form.log_density(beyond - location[own]) - beyond
        result[other] -= form.hazard(form.residual(log_time[other], location[other]))
    if (rows := lives.is_interval).any():
        result[rows] = _intervals(lives[rows], [location[rows] for location in locations], forms)
    if (rows := lives.entry > 0).any():
        result[rows] += total_hazard(np.log(lives.entry[rows, None]), [location[rows] for location in locations], forms)
    return result


@np.errstate(divide="ignore")
def places(lives: Lives, locations: list[np.ndarray], forms: list[Form]) -> Places:
    """Where each life lies in the distribution of the first failure by any mode, given that it lived to enter."""
    entered = total_hazard(np.log(lives.entry[:, None]), locations, forms) if lives.entry.any() else 0
    low = -np.expm1(entered - total_hazard(np.log(lives.lower[:, None]), locations, forms))
    high = np.where(lives.mode[:, None] < 0, 1, low)
    if lives.is_interval.any():
        upper = -np.expm1(entered - total_hazard(np.log(lives.last_seen[:, None]), locations, forms))
        high = np.maximum(high, upper)
    return low, high, lives.count


def _turns(pattern: np.ndarray) -> np.ndarray:
    """An order in which neighbours seldom share a pattern or a site, so that no sum waits for the one before it."""
    order = np.argsort(pattern, kind="stable")
    nth = np.empty_like(order)
    nth[order] = np.arange(len(order)) - np.searchsorted(pattern[order], pattern[order])
    return (nth + pattern) % (nth.max(initial=0) + 1)


def _covariates(patterns: np.ndarray, pattern: np.ndarray) -> dict[str, Any]:
    """Looking up a row's pattern pays only if there are several covariates, and many rows share their values."""
    if patterns.shape[1] <= FEW_COLUMNS or 2 * len(patterns) > len(pattern):
        patterns, pattern = patterns[pattern], pattern[:0]
    return {"Q": len(patterns), "P": patterns.shape[1], "X": patterns, "pattern": pattern + 1}


def kernel_data(lives: Lives, modes: int, patterns: np.ndarray, has_sites: bool) -> dict[str, Any]:
    """Rows in runs of one outcome and weight. Dividing by survival to entry makes it a survivor of negative weight."""
    timed, late = lives[~lives.is_interval & (lives.lower > 0)], lives[lives.entry > 0]
    outcome, weight = np.r_[timed.mode + 1, np.zeros(len(late), int)], np.r_[timed.count, -late.count]
    pattern, site = np.r_[timed.pattern, late.pattern], np.r_[timed.site, late.site]
    order = np.lexsort((pattern, _turns(pattern), weight, outcome))
    outcome, weight = outcome[order], weight[order]
    first = np.flatnonzero(np.diff(outcome, prepend=-1) | np.diff(weight, prepend=0))
    intervals = lives[lives.is_interval]
    cuts = interval_log_times(intervals.lower, intervals.upper, modes)
    failed = timed[timed.mode >= 0]
    return _covariates(patterns, pattern[order]) | {
        "N": len(order),
        "log_time": np.log(np.r_[timed.lower, late.entry])[order],
        "site": site[order] + 1 if has_sites else [],
        "R": len(first),
        "runs": np.column_stack([first + 1, np.r_[first, len(order)][1:], outcome[first], weight[first]]),
        "I": len(intervals),
        "G": cuts.shape[1],
        "interval_log_time": cuts,
        "interval_X": patterns[intervals.pattern],
        "interval_site": intervals.site + 1,
        "interval_mode": intervals.mode + 1,
        "interval_count": intervals.count,
        "log_constant": -float(failed.count @ np.log(failed.lower)),
    }
