"""The least test of lognormal lives that is likely to give a short interval for the reliability, by simulation.

A simulated test is only its sufficient statistics, so its cost does not grow with its size. Given the spread, the
posterior of the location is normal; the spread is integrated on a grid. Every size meets the same random numbers.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special
from scipy.stats import qmc

from relistan.assess.summary import Summary
from relistan.families.interface import shown
from relistan.families.planning.options import Interval, Stress
from relistan.families.planning.search import BATCHES, Plan, Sizes, simulated
from relistan.study.choices import label
from relistan.study.formula import FUNCTIONS
from relistan.study.priors import Prior

NODES = 24
TAIL = 1e-7  # of the spread's prior, left out at each end
TOLERANCE = 1e-5  # in probability, of an interval's end


def stress_term(stress: Stress, values: list[float]) -> np.ndarray:
    return np.array(values) if stress.scale == "linear" else FUNCTIONS[stress.scale](np.array(values))


@dataclass(frozen=True)
class LifePrior:
    """The location at the use stress, and the slope if there is one, are `mean` + `root` @ standard normals."""

    mean: np.ndarray
    root: np.ndarray
    scatter: Prior
    power: int  # of the spread that `scatter` describes: 2 for the variance

    def spread(self, p: np.ndarray | float) -> np.ndarray:
        return self.scatter.quantile(p) ** (1 / self.power)

    def log_density(self, log_spread: np.ndarray) -> np.ndarray:
        return self.scatter.log_density(np.exp(self.power * log_spread)) + self.power * log_spread


def _mixture_quantile(p: float, weights: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """Of each row's mixture of normals, by Newton's steps within a bracket."""
    each = mean + sd * special.ndtri(p)
    low, high, at = each.min(axis=1), each.max(axis=1), (weights * each).sum(axis=1)
    rows = np.arange(len(at))
    for _ in range(60):
        z = (at[rows, None] - mean[rows]) / sd[rows]
        excess = (weights[rows] * special.ndtr(z)).sum(axis=1) - p
        density = (weights[rows] * np.exp(-0.5 * z**2) / sd[rows]).sum(axis=1) / math.sqrt(2 * math.pi)
        low[rows], high[rows] = np.where(excess < 0, (at[rows], high[rows]), (low[rows], at[rows]))
        step = at[rows] - excess / np.maximum(density, 1e-300)
        is_inside, is_open = (low[rows] <= step) & (step <= high[rows]), abs(excess) > TOLERANCE
        at[rows] = np.where(is_inside, step, np.where(is_open, (low[rows] + high[rows]) / 2, at[rows]))
        if not len(rows := rows[is_open]):
            break
    return at


@dataclass(frozen=True)
class LifeTest:
    prior: LifePrior
    mission: float
    stress: Stress | None

    @property
    def design(self) -> np.ndarray:
        """A row for each level."""
        if not self.stress:
            return np.ones((1, 1))
        use, *levels = stress_term(self.stress, [self.stress.use, *self.stress.levels])
        return np.column_stack([np.ones(len(levels)), np.array(levels) - use])

    @property
    def fewest(self) -> int:
        return self.stress.least * len(self.stress.levels) if self.stress else 1

    def _information(self, units: np.ndarray) -> np.ndarray:
        """About the standard normals, for a spread of one."""
        rows = self.design @ self.prior.root
        return np.einsum("...l,li,lj->...ij", units, rows, rows)

    def allocation(self, size: float) -> np.ndarray:
        """That which leaves the location at use least uncertain. Only the outer levels gain from spare units."""
        if not self.stress:
            return np.array([size])
        lowest, highest = np.argsort(self.stress.levels)[[0, -1]]
        spare = np.arange(size - self.fewest + 1)
        units = np.full((len(spare), len(self.stress.levels)), float(self.stress.least))
        units[:, lowest] += spare[::-1]
        units[:, highest] += spare
        covariance = np.linalg.inv(np.eye(2) + self._information(units) / self.prior.spread(0.5) ** 2)
        return units[(covariance @ self.prior.root[0] @ self.prior.root[0]).argmin()]

    def _spreads(self, gains: np.ndarray, seen: np.ndarray, squares: np.ndarray, freedom: float) -> list[np.ndarray]:
        """Test x node variances and their posterior weights. The grid closes in until it resolves the posterior."""
        least, most = np.log(self.prior.spread(np.array([TAIL, 1 - TAIL])))
        if least == most:
            return [np.full((len(seen), 1), math.exp(2 * least)), np.ones((len(seen), 1))]
        low, high = np.full(len(seen), least), np.full(len(seen), most)
        for _ in range(6):
            step = (high - low) / NODES
            at = low[:, None] + step[:, None] * (np.arange(NODES) + 0.5)
            variance = np.exp(2 * at)
            log_weight = self.prior.log_density(at) - freedom * at - 0.5 * squares[:, None] / variance
            for gain, own in zip(gains, seen.T, strict=True):
                log_weight -= 0.5 * (np.log(gain + variance) + own[:, None] ** 2 / (gain + variance))
            weights = special.softmax(log_weight, axis=1)
            centre = (weights * at).sum(axis=1)
            sd = np.sqrt((weights * (at - centre[:, None]) ** 2).sum(axis=1))
            if (sd > step).all():
                break
            reach = np.maximum(6 * sd, 2 * step)
            low, high = np.maximum(centre - reach, least), np.minimum(centre + reach, most)
        return [variance, weights]

    def _intervals(
        self, centre: np.ndarray, sd: np.ndarray, spread: np.ndarray, weights: np.ndarray, ps: list[float]
    ) -> list[np.ndarray]:
        """Quantiles of the reliability, given the location's normal law at each spread."""
        centre = (centre - math.log(self.mission)) / spread
        return [special.ndtr(_mixture_quantile(p, weights, centre, np.maximum(sd / spread, 1e-9))) for p in ps]

    def prior_reliability(self, ps: list[float]) -> list[float]:
        spread = self.prior.spread((np.arange(2000)[None] + 0.5) / 2000)
        weights, sd = np.full(spread.shape, 1 / spread.size), np.linalg.norm(self.prior.root[:1], axis=1)
        return [own.item() for own in self._intervals(self.prior.mean[:1], sd, spread, weights, ps)]

    def lengths(self, units: np.ndarray, level: float, uniforms: np.ndarray) -> np.ndarray:
        """Of the interval from each simulated test. A row of `uniforms` holds two, and two more for each of `mean`."""
        gains, axes = np.linalg.eigh(self._information(units))
        gains, freedom = np.maximum(gains, 0), units.sum() - len(gains)
        spread = self.prior.spread(np.clip(uniforms[:, 0], TAIL, 1 - TAIL))
        squares = 2 * special.gammaincinv(freedom / 2, uniforms[:, 1]) * spread**2 if freedom else 0 * spread
        truth, noise = (own @ axes for own in np.hsplit(special.ndtri(uniforms[:, 2:]), 2))
        seen = np.sqrt(gains) * truth + spread[:, None] * noise
        variance, weights = self._spreads(gains, seen, squares, freedom)
        centre, doubt = np.full_like(variance, self.prior.mean[0]), np.zeros(variance.shape)
        for load, gain, own in zip(self.prior.root[0] @ axes, gains, seen.T, strict=True):
            centre += load * math.sqrt(gain) * own[:, None] / (gain + variance)
            doubt += load**2 * variance / (gain + variance)
        ends = [(1 - level) / 2, (1 + level) / 2]
        low, high = self._intervals(centre, np.sqrt(doubt), np.sqrt(variance), weights, ends)
        return high - low


def plan_lives(test: LifeTest, goal: Interval, sizes: Sizes, tests: int, rng: np.random.Generator) -> Plan:
    """From at least so many simulated tests, in independently scrambled Sobol batches."""
    power, dimensions = max(math.ceil(math.log2(tests / BATCHES)), 4), 2 + 2 * len(test.prior.mean)
    uniforms = np.vstack([qmc.Sobol(dimensions, seed=rng).random_base2(power) for _ in range(BATCHES)]).clip(1e-12)

    @cache
    def lengths(size: float) -> np.ndarray:
        return test.lengths(test.allocation(size), goal.level, uniforms).reshape(BATCHES, -1)

    def chance(size: float) -> float:
        return float((lengths(size) <= goal.length).mean())

    def criteria(size: float, *index: str) -> dict[str, Summary]:
        by_batch = (lengths(size) <= goal.length).mean(axis=1), np.quantile(lengths(size), goal.chance, axis=1)
        errors = [own.std(ddof=1) / math.sqrt(BATCHES) for own in by_batch]
        return {
            label("chance", index): simulated(chance(size), errors[0] or 1 / len(uniforms)),
            label("length", index): simulated(float(np.quantile(lengths(size), goal.chance)), errors[1]),
        }

    low, high, *points = test.prior_reliability([(1 - goal.level) / 2, (1 + goal.level) / 2, 0.025, 0.5, 0.975])
    rest = {"prior_length": Summary.exact(high - low)}
    rest |= {
        label("prior_reliability", [p]): Summary.exact(own)
        for p, own in zip(("0.025", "0.5", "0.975"), points, strict=True)
    }
    for asked in goal.sizes:
        rest |= criteria(asked, shown(asked))
    if high - low <= goal.length:
        return Plan({sizes.name: Summary.exact(0)} | rest)
    found = sizes.least(lambda size: chance(size) >= goal.chance, test.fewest - 1)
    size = found or sizes.most
    there = criteria(size)
    error = sizes.error(chance, size, there["chance"].errors["mean"]) if found and size > test.fewest else 0
    figures = {sizes.name if found else "largest_size": simulated(size, error)}
    if test.stress:
        levels = zip(test.stress.levels, test.allocation(size), strict=True)
        figures |= {label("allocation", [shown(level)]): Summary.exact(units) for level, units in levels}
    grid = sizes.around(size, 16, test.fewest)
    return Plan(figures | there | rest, {"size": grid, "chance": list(map(chance, grid))})
