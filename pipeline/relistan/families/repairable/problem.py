"""A `repairable` variant, posed to stan/repairable.stan. Unit i expects count[i] (t / horizon)^shape[i] failures."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import betaln, gammaln, xlogy

from relistan.assess.summary import Summary
from relistan.errors import InputError
from relistan.families.interface import FAR, Draws, Problem, Quantity, Scalar, blocks, shown
from relistan.families.repairable.options import Ask, Model, Roles
from relistan.families.repairable.records import read_stretches
from relistan.study.choices import PriorChoices
from relistan.study.priors import Prior
from relistan.study.table import Table


class RepairableProblem(Problem):
    program = "repairable"

    def __init__(self, table: Table, roles: Roles, model: Model, ask: Ask, priors: PriorChoices, unit: str) -> None:
        self.stretches = seen = read_stretches(table, roles)
        self.job = ask.job
        self.is_homogeneous = model.process == "homogeneous"
        self.varying_shape = model.shape == "varying" and not self.is_homogeneous
        self.varying_scale = (model.scale or ("varying" if len(seen.labels) > 1 else "common")) == "varying"
        # A stated prior on the count is per unit of time, unless it says otherwise. Defaults follow the data.
        is_stated = priors.states("count_mean") or priors.states("count_sd")
        self.horizon = model.horizon or (1.0 if is_stated else float(np.median(seen.last_seen[seen.last_seen > 0])))
        if not 1e-12 < self.horizon / seen.end.max() < 1e12:
            raise InputError("key 'model.horizon' is far from the times in the table. Give it in the same unit.")
        self.scalars = self._scalars(priors)
        self.effects = len(seen.labels) if self.varying_shape else 0
        self.rows = len(seen.end)
        self.loo_unit = "one stretch of a unit's time, up to a failure" if seen.is_timed else "one unit's period"
        self.loo_weights = np.ones(self.rows)

    def _scalars(self, priors: PriorChoices) -> list[Scalar]:
        seen = self.stretches
        count = (seen.failures.sum() + 0.5) / (seen.end - seen.start).sum() * self.horizon
        # The count by a horizon far from the data is the less certain, as it depends on the shape.
        width = 2 + abs(math.log(self.horizon / seen.end.max()))
        scalars = [Scalar.absent()] * 4
        scalars[0] = Scalar.choose(priors, "count_mean", Prior("lognormal", (math.log(count), width)), count)
        if self.varying_scale:
            scalars[1] = Scalar.choose(priors, "count_sd", Prior("exponential", (1 / count,)), count / 3)
        if not self.is_homogeneous:
            scalars[2] = Scalar.choose(priors, "shape_mean", Prior("lognormal", (0, 0.7)), 1)
        if self.varying_shape:
            scalars[3] = Scalar.choose(priors, "shape_sd", Prior("normal", (0, 0.3)), 0.1)
        return scalars

    def _knees(self) -> np.ndarray:
        """A third of the least count_sd and shape_sd that so many failures in so many units could reveal."""
        units = len(self.stretches.labels)
        resolution = (2 / units) ** 0.25 * math.sqrt(units / (self.stretches.failures.sum() + 1))
        return resolution / 3 * np.array([self.scalars[0].start, 1])

    def starts(self) -> list[np.ndarray]:
        (start,) = super().starts()
        ratio = np.exp(start[1::2]) / self._knees()
        start[1::2] = ratio + np.log(-np.expm1(-ratio))
        return [start]

    def _own_shapes(self) -> np.ndarray:
        """Roughly, the log shape that each unit's own failures suggest. It only steers the parameterisation."""
        seen, grid = self.stretches, np.exp(np.linspace(-2, 2, 81))
        fits = []
        for shape in grid:
            growth = (seen.end / self.horizon) ** shape - (seen.start / self.horizon) ** shape
            where = shape * (seen.end / self.horizon) ** shape if seen.is_timed else growth
            total = np.maximum(seen.by_unit(growth), 1e-300)
            fits.append(seen.by_unit(xlogy(seen.failures, where)) - seen.by_unit(seen.failures) * np.log(total))
        return np.log(grid[np.argmax(np.array(fits) - np.log(grid)[:, None] ** 2 / 2, axis=0)])

    def own_data(self) -> dict[str, Any]:
        seen = self.stretches
        shape_of = np.arange(len(seen.labels)) * self.varying_shape
        shapes, own_shape = shape_of.max() + 1, shape_of[seen.unit]
        later = (seen.failures > 0) & (seen.start > 0) & (not seen.is_timed)
        keys = np.column_stack([own_shape[later], np.log(seen.start[later] / seen.end[later])])
        periods, period_of = np.unique(keys, axis=0, return_inverse=True)
        edge_unit, edge_time, edge_sign = seen.edges()
        constant = xlogy(seen.failures, seen.end) if seen.is_timed else gammaln(seen.failures + 1)
        return {
            "varying_scale": int(self.varying_scale),
            "U": len(seen.labels),
            "G": shapes,
            "shape_of": shape_of + 1,
            "failures": seen.by_unit(seen.failures),
            "timed": np.bincount(own_shape, seen.failures * seen.is_timed, shapes),
            "sum_log_time": np.bincount(own_shape, xlogy(seen.failures, seen.end / self.horizon), shapes),
            "C": len(periods),
            "period_shape": periods[:, 0].astype(int) + 1,
            "period_failures": np.bincount(period_of, seen.failures[later]),
            "period_log_ratio": periods[:, 1],
            "E": int((edge_time > 0).sum()),
            "edge_unit": edge_unit[edge_time > 0] + 1,
            "edge_log_time": np.log(edge_time[edge_time > 0] / self.horizon),
            "edge_sign": edge_sign[edge_time > 0],
            "knee": self._knees(),
            "guess": self._own_shapes() if self.effects else [],
            "information": seen.by_unit(seen.failures) if self.effects else [],
            "log_constant": -constant.sum(),
        }

    def _shapes(self, draws: Draws) -> np.ndarray:
        return np.broadcast_to(draws["shape"], (*draws["shape"].shape[:-1], len(self.stretches.labels)))

    def growth(self, shape: np.ndarray, start: Any, end: Any) -> np.ndarray:
        """The failures expected between two times, for each one expected by the horizon."""
        return (end / self.horizon) ** shape - (start / self.horizon) ** shape

    def _conditional(self, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
        """The gamma shape and rate of each unit's count, given its data."""
        seen, theta, shape = self.stretches, draws["theta"], self._shapes(draws)
        rate = np.broadcast_to(theta[..., [0]] / theta[..., [1]] ** 2, shape.shape).copy()
        for unit, time, sign in zip(*seen.edges(), strict=True):
            rate[..., unit] += sign * (time / self.horizon) ** shape[..., unit]
        return (theta[..., [0]] / theta[..., [1]]) ** 2 + seen.by_unit(seen.failures), rate

    @np.errstate(over="ignore", divide="ignore")
    def quantities(self, draws: Draws, rng: np.random.Generator) -> list[Quantity]:
        theta, shape, units = draws["theta"], self._shapes(draws), {"unit": self.stretches.labels}
        count_mean, count_sd, shape_mean, shape_sd = np.moveaxis(theta, -1, 0)
        found = [Quantity(scalar.name, theta[..., d]) for d, scalar in enumerate(self.scalars) if scalar.name]

        def scale(count: np.ndarray, shape: np.ndarray) -> np.ndarray:
            return self.horizon * count ** (-1 / shape)

        def member(mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
            return rng.gamma((mean / sd) ** 2, sd**2 / mean)

        new_shape = member(shape_mean, shape_sd) if self.varying_shape else shape_mean
        if self.varying_shape:
            found += [Quantity("new_shape", new_shape, role="answer"), Quantity("shape", shape, units, "effect")]
        else:
            found.append(Quantity("shape", shape_mean))
        if self.varying_scale:
            gamma_shape, gamma_rate = self._conditional(draws)
            count = rng.gamma(gamma_shape) / gamma_rate
            found.append(Quantity("new_scale", scale(member(count_mean, count_sd), new_shape), role="answer"))
            found.append(Quantity("scale", scale(count, shape), units, "effect"))
        else:
            count = count_mean[..., None] ** (shape / shape_mean[..., None])
            found.append(Quantity("scale", scale(count_mean, shape_mean)))
        if self.job:
            starts = list(dict.fromkeys(self.job.start))
            expected = [(count * self.growth(shape, start, start + self.job.length)).sum(axis=-1) for start in starts]
            coords = {"start": list(map(shown, starts))}
            found.insert(0, Quantity("job_reliability", np.exp(-np.stack(expected, axis=-1)), coords, "answer"))
        return found

    def log_lik(self, draws: Draws) -> Iterator[np.ndarray]:
        """With a varying scale, each stretch is predicted from the unit's others, its count integrated out."""
        seen, theta, shapes = self.stretches, draws["theta"], self._shapes(draws).T
        gamma_shape, gamma_rate = (part.T for part in self._conditional(draws))
        for rows in blocks(self.rows, len(theta)):
            unit, x, end = seen.unit[rows], seen.failures[rows, None], seen.end[rows, None]
            shape = shapes[unit]
            growth = self.growth(shape, seen.start[rows, None], end)
            if seen.is_timed:
                placed = xlogy(x, shape) + xlogy(x * shape, end / self.horizon) - xlogy(x, end)
            else:
                placed = xlogy(x, growth) - gammaln(x + 1)
            if self.varying_scale:
                a = np.maximum(gamma_shape[unit] - x, (theta[:, 0] / theta[:, 1]) ** 2)
                rate = gamma_rate[unit]
                rest = np.maximum(rate - growth, theta[:, 0] / theta[:, 1] ** 2)
                rising = np.where(x > 0, gammaln(np.maximum(x, 1)) - betaln(a, np.maximum(x, 1)), 0)
                yield placed + rising - x * np.log(rate) - a * np.log1p(growth / rest)
            else:
                log_count = np.log(theta[:, 0]) * shape / theta[:, 2]
                yield placed + x * log_count - np.exp(log_count) * growth

    def warnings(self, summaries: dict[str, Summary]) -> list[str]:
        seen, found = self.stretches, []
        if not seen.failures.any():
            found.append("There are no failures: the data bound the rate from above, and the trend is the prior's.")
        if len(seen.labels) < 3 and (self.varying_shape or self.varying_scale):
            found.append("With fewer than three units, the spread between units comes from the prior.")
        for start in self.job.start if self.job else []:
            if self.job and start + self.job.length > FAR * seen.end.max():
                found.append(f"job_reliability[{shown(start)}] extrapolates far: the data end at {seen.end.max():g}.")
        return found

    def facts(self) -> dict[str, str]:
        seen = self.stretches
        return {
            "units": f"{len(seen.labels):,}",
            "failures": f"{seen.failures.sum():,} ({'at exact times' if seen.is_timed else 'counted by period'})",
            "units without failures": f"{(seen.by_unit(seen.failures) == 0).sum():,}",
            "total exposure": f"{(seen.end - seen.start).sum():,.10g}",
            "horizon": f"{self.horizon:.6g}",
        }
