"""Reliability, hazards, life quantiles, mean life and forecasts, for each draw."""

from collections.abc import Callable

import numpy as np

from relistan.families.interface import blocks
from relistan.families.lifetimes.laws import Form, part_quantile
from relistan.families.lifetimes.likelihood import total_hazard
from relistan.families.lifetimes.records import Lives

MOST_BINOMIALS = 1000  # beyond this many rows, the total's first two moments say all that matters


def reliability(time: float, locations: list[np.ndarray], forms: list[Form]) -> np.ndarray:
    return np.exp(-total_hazard(np.log(time), locations, forms))


@np.errstate(all="ignore")
def hazard_rate(time: float, locations: list[np.ndarray], forms: list[Form]) -> np.ndarray:
    """The rate of failure by any mode, among items of that age."""
    total = np.zeros(locations[0].shape)
    for location, form in zip(locations, forms, strict=True):
        residual = form.residual(np.log(time), location)
        rate = np.exp(form.log_density(residual) + form.hazard(residual) - residual - location)
        total += np.where(np.isfinite(residual), rate, 0)
    return total


@np.errstate(divide="ignore")
def average_hazard(start: float, end: float, locations: list[np.ndarray], forms: list[Form]) -> np.ndarray:
    before, after = (total_hazard(np.log(time), locations, forms) for time in (start, end))
    return (after - before) / (end - start)


def log_life(p: float, locations: list[np.ndarray], forms: list[Form]) -> np.ndarray:
    """The log of the time by which a share `p` has failed by any mode."""

    def quantiles(share: float) -> list[np.ndarray]:
        modes = zip(locations, forms, strict=True)
        return [
            form.log_time(shift + part_quantile(share, spread, form.law), at)
            for at, form in modes
            for _, shift, spread in form.parts()
        ]

    low, high = np.min(quantiles(p / len(forms)), axis=0), np.max(quantiles(p), axis=0)
    while (high - low > 1e-10 * (1 + np.abs(high))).any():
        middle = (low + high) / 2
        is_early = total_hazard(middle, locations, forms) < -np.log1p(-p)
        low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
    return high


@np.errstate(over="ignore")
def mean_life(locations: list[np.ndarray], forms: list[Form]) -> np.ndarray:
    if len(forms) == 1:
        threshold = forms[0].threshold
        return np.exp(locations[0]) * forms[0].moment(1) + (0 if threshold is None else threshold)
    # The integral of the reliability over log time, on steps that are finest at the median.
    low, centre, high = (log_life(p, locations, forms) for p in (0.25, 0.5, 0.75))
    total, step = np.zeros_like(centre), 0.025
    for u in np.arange(-8, 8, step):
        log_time = centre + (high - low) * np.sinh(u) / 4
        total += np.exp(log_time - total_hazard(log_time, locations, forms)) * np.cosh(u)
    # A loglogistic tail falls as a power of time, and the powers of the modes add up.
    power = sum(1 / np.max([spread for _, _, spread in form.parts()], axis=0) for form in forms)
    return np.where((forms[0].law == 3) & (power <= 1), np.inf, total * step * (high - low) / 4)


@np.errstate(divide="ignore")
def forecast(
    survivors: Lives,
    horizons: list[float],
    locate: Callable[[Lives], list[np.ndarray]],
    forms: list[Form],
    rng: np.random.Generator | None,
) -> np.ndarray:
    """Draws of how many of today's survivors fail within each horizon. Without `rng`, the numbers expected."""
    mean, variance, drawn = np.zeros((3, len(horizons), len(forms[0].spread)))
    is_exact = len(survivors) <= MOST_BINOMIALS
    for rows in blocks(len(survivors), mean.shape[1]):
        own = survivors[rows]
        locations, age = locate(own), own.lower[:, None]
        now = total_hazard(np.log(age), locations, forms)
        for h, horizon in enumerate(horizons):
            p = np.clip(-np.expm1(now - total_hazard(np.log(age + horizon), locations, forms)), 0, 1)
            if rng and is_exact:
                drawn[h] += rng.binomial(own.count[:, None], p).sum(axis=0)
            else:
                mean[h] += own.count @ p
                variance[h] += own.count @ (p * (1 - p))
    if rng is None or is_exact:
        return drawn.T if rng else mean.T
    trials = np.clip(np.ceil(mean**2 / np.maximum(mean - variance, 1e-300)), 1, survivors.count.sum())
    return rng.binomial(trials.astype(np.int64), np.minimum(mean / trials, 1)).T.astype(float)
