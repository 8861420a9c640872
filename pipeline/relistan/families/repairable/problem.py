"""A `repairable` variant, posed to stan/repairable.stan. Unit i expects count[i] (t / horizon)^shape[i] failures."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from relistan.assess.goodness import Places
from relistan.assess.summary import Summary
from relistan.errors import InputError
from relistan.families.defaults import coefficient_prior
from relistan.families.extrapolation import FAR
from relistan.families.interface import ANY, Draws, Problem, Quantity, Scalar, blocks, shown
from relistan.families.repairable import pointwise, repairs
from relistan.families.repairable.options import Ask, Model, Roles
from relistan.families.repairable.process import Process
from relistan.families.repairable.program_data import program_data
from relistan.families.repairable.records import read_stretches
from relistan.study.choices import PriorChoices
from relistan.study.priors import Prior
from relistan.study.table import Table

SLOPE, GAP_SHAPE, DOWN = 4, 5, slice(6, 8)  # places in theta


class RepairableProblem(Problem):
    program = "repairable"

    def __init__(self, table: Table, roles: Roles, model: Model, ask: Ask, priors: PriorChoices, unit: str) -> None:
        self.kind = model.process
        self.is_renewing = self.kind in ("renewal", "modulated")
        self.has_shape = self.kind in ("power_law", "modulated")
        self.stretches = seen = read_stretches(table, roles, self.kind * self.is_renewing)
        self.job, self.lengths = ask.job, list(dict.fromkeys(ask.reliability))
        if self.job and self.is_renewing:
            raise InputError(
                f"key 'ask.job': under the {self.kind} process a job's chance depends on the last failure before it, "
                "which is not yet known. Use `ask.reliability`, which starts now, and leave `job` empty here."
            )
        if self.kind == "log_linear" and model.shape == "varying":
            raise InputError("key 'model.shape': a log_linear process has one slope for all units. Set it to common.")
        self.varying_shape = model.shape == "varying" and self.has_shape
        self.varying_scale = (model.scale or ("varying" if len(seen.labels) > 1 else "common")) == "varying"
        # A stated prior on the count is per unit of time, unless it says otherwise. Defaults follow the data.
        is_stated = priors.states("count_mean") or priors.states("count_sd")
        self.horizon = model.horizon or (1.0 if is_stated else float(np.median(seen.last_seen[seen.last_seen > 0])))
        if not 1e-12 < self.horizon / seen.end.max() < 1e12:
            raise InputError("key 'model.horizon' is far from the times in the table. Give it in the same unit.")
        self.scalars = self._scalars(priors)
        self.sampled_counts = len(seen.labels) * (self.is_renewing and self.varying_scale)
        self.effects = self.sampled_counts + len(seen.labels) * self.varying_shape
        self.leaders = (1, 3)  # the two sds
        self._readings: dict[str, np.ndarray] = {}
        self.rows = len(seen.end)
        self.tested_items = self.rows + len(seen.repairs)
        self.loo_unit = "one stretch of a unit's time, up to a failure" if seen.is_timed else "one unit's period"
        self.loo_weights = np.ones(self.rows)

    def _scalars(self, priors: PriorChoices) -> list[Scalar]:
        seen = self.stretches
        count = (seen.failures.sum() + 0.5) / (seen.end - seen.start).sum() * self.horizon
        # The count by a horizon far from the data is the less certain, as it depends on the shape.
        width = 2 + abs(math.log(self.horizon / seen.end.max()))
        scalars = [Scalar.absent(0.0 if d == SLOPE else 1.0) for d in range(DOWN.stop)]
        scalars[0] = Scalar.choose(priors, "count_mean", Prior("lognormal", (math.log(count), width)), count)
        if self.varying_scale:
            scalars[1] = Scalar.choose(priors, "count_sd", Prior("exponential", (1 / count,)), count / 3)
        if self.has_shape:
            scalars[2] = Scalar.choose(priors, "shape_mean", Prior("lognormal", (0, 0.7)), 1)
        if self.varying_shape:
            scalars[3] = Scalar.choose(priors, "shape_sd", Prior("normal", (0, 0.3)), 0.1)
        if self.kind == "log_linear":
            span = float(seen.end.max())
            scalars[SLOPE] = Scalar.choose(priors, "slope", coefficient_prior(span), 0, 1 / span, within=ANY)
        if self.is_renewing:
            scalars[GAP_SHAPE] = Scalar.choose(priors, "gap_shape", repairs.GAMMA_SHAPE, 1)
        if len(seen.repairs):
            scalars[DOWN] = repairs.scalars(seen.repairs, priors)
        return scalars

    def knees(self) -> np.ndarray:
        """A third of the least count_sd and shape_sd that so many failures in so many units could reveal."""
        units = len(self.stretches.labels)
        resolution = (2 / units) ** 0.25 * math.sqrt(units / (self.stretches.failures.sum() + 1))
        return resolution / 3 * np.array([self.scalars[0].start, 1])

    def starts(self) -> list[np.ndarray]:
        (start,) = super().starts()
        ratio = np.exp(start[[1, 3]]) / self.knees()
        start[[1, 3]] = ratio + np.log(-np.expm1(-ratio))
        return [start]

    def own_data(self) -> dict[str, Any]:
        return program_data(self) | self._readings

    @np.errstate(all="ignore")
    def retune(self, mode: Draws) -> bool:
        """What each unit's data say of its log shape, as a normal reading: a Newton step from the mode."""
        if not self.varying_shape:
            return False
        step, near = 1e-3, {name: values[0].repeat(3, axis=0) for name, values in mode.items()}
        near["shape"] = near["shape"] * np.exp(step * np.array([[-1], [0], [1]]))
        population = near["theta"].T[:2] if self.varying_scale and not self.sampled_counts else None
        below, here, above = pointwise.by_unit(self.process(near), population).T
        information = np.maximum((2 * here - below - above) / step**2, 0) + 0.01
        guess = np.log(near["shape"][1]) + (above - below) / (2 * step) / information
        if is_sound := bool(np.isfinite([guess, information]).all()):
            self._readings = {"guess": guess, "information": information}
        return is_sound

    def process(self, draws: Draws) -> Process:
        """Of merged draws. Counts that were integrated out are meaningless here until `with_effects` has drawn them."""
        theta = draws["theta"].T
        shape = np.broadcast_to(draws["shape"].T, (len(self.stretches.labels), theta.shape[1]))
        if "count" in draws:
            count = draws["count"].T
        elif self.sampled_counts:
            count = theta[0] * np.exp(draws["log_count_ratio"].T)
        else:  # one scale for all
            shocks = theta[GAP_SHAPE] if self.is_renewing else 1
            count = (shocks * theta[0]) ** (shape / theta[2]) / shocks
        slope = theta[SLOPE] if self.kind == "log_linear" else None
        return Process(
            self.stretches, self.horizon, count, shape, slope, theta[GAP_SHAPE] if self.is_renewing else None
        )

    def with_effects(self, draws: Draws, rng: np.random.Generator) -> Draws:
        if not self.varying_scale:
            return draws
        process, seen = self.process(draws), self.stretches
        if self.sampled_counts:
            return draws | {"count": process.count.T}
        mean, sd = draws["theta"].T[:2, :, None]
        rate = mean / sd**2 + process.exposure().T
        return draws | {"count": rng.gamma((mean / sd) ** 2 + seen.by_unit(seen.failures)) / rate}

    @np.errstate(over="ignore", divide="ignore")
    def quantities(self, draws: Draws, rng: np.random.Generator) -> list[Quantity]:
        size = draws["theta"].shape[:2]
        merged = {name: values.reshape(math.prod(size), *values.shape[2:]) for name, values in draws.items()}
        theta, process = merged["theta"].T, self.process(self.with_effects(merged, rng))
        found = self._answers(process, theta)
        found += [Quantity(scalar.name, theta[d]) for d, scalar in enumerate(self.scalars) if scalar.name]
        found += self._of_units(process, theta, rng)
        return [replace(own, values=own.values.reshape(*size, *own.values.shape[1:])) for own in found]

    def _answers(self, process: Process, theta: np.ndarray) -> list[Quantity]:
        found, labels = [], self.stretches.labels
        if self.job:
            starts = list(dict.fromkeys(self.job.start))
            chances = np.column_stack([process.job_reliability(start, self.job.length) for start in starts])
            found.append(Quantity("job_reliability", chances, {"start": list(map(shown, starts))}, "answer"))
        if self.lengths:
            each = np.array([process.reliability(length) for length in self.lengths]).T
            lengths = {"length": list(map(shown, self.lengths))}
            found.append(Quantity("reliability", each.prod(axis=1), lengths, "answer"))
            found += [Quantity("unit_reliability", each, {"unit": labels} | lengths, "effect")] * (len(labels) > 1)
        if len(self.stretches.repairs):
            found.append(Quantity("availability", process.availability(theta[DOWN][0]), role="answer"))
        return found

    def _of_units(self, process: Process, theta: np.ndarray, rng: np.random.Generator) -> list[Quantity]:
        """Each unit's shape and scale, and those of a new one. A log-linear process has neither, but only counts."""
        (count_mean, count_sd, shape_mean, shape_sd), units = theta[:4], {"unit": self.stretches.labels}

        def scale(count: np.ndarray, shape: np.ndarray) -> np.ndarray:
            return self.horizon * (theta[GAP_SHAPE] * count) ** (-1 / shape)

        def member(mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
            return rng.gamma((mean / sd) ** 2, sd**2 / mean)

        if self.kind == "log_linear":
            if not self.varying_scale:
                return []
            new_count = Quantity("new_count", member(count_mean, count_sd), role="answer")
            return [new_count, Quantity("count", process.count.T, units, "effect")]
        new_shape = member(shape_mean, shape_sd) if self.varying_shape else shape_mean
        found = [Quantity("shape", shape_mean)]
        if self.varying_shape:
            found = [
                Quantity("new_shape", new_shape, role="answer"),
                Quantity("shape", process.shape.T, units, "effect"),
            ]
        if not self.varying_scale:
            return [*found, Quantity("scale", scale(count_mean, shape_mean))]
        new_scale = Quantity("new_scale", scale(member(count_mean, count_sd), new_shape), role="answer")
        return [*found, new_scale, Quantity("scale", scale(process.count, process.shape).T, units, "effect")]

    def _pointwise(self, draws: Draws, integrated: bool) -> Iterator[np.ndarray]:
        """Each stretch together with the repair that follows it."""
        theta, process, downtime = draws["theta"].T, self.process(draws), self.stretches.downtime
        parts = list(blocks(self.rows, theta.shape[1]))
        if integrated:
            running = pointwise.given_other_stretches(process, theta[0], theta[1])
        else:
            running = (pointwise.given_counts(process, rows) for rows in parts)
        for rows, block in zip(parts, running, strict=True):
            yield block if downtime is None else block + repairs.log_lik(downtime[rows], *theta[DOWN])

    def log_lik(self, draws: Draws) -> Iterator[np.ndarray]:
        """Where counts are integrated out, each stretch is predicted from the unit's others."""
        return self._pointwise(draws, self.varying_scale and not self.sampled_counts)

    def total_log_lik(self, draws: Draws) -> np.ndarray | None:
        if not self.varying_scale:
            return None
        return np.sum([block.sum(axis=0) for block in self._pointwise(draws, False)], axis=0)

    def places(self, draws: Draws) -> Iterator[Places]:
        yield from pointwise.places(self.process(draws))
        yield from repairs.places(self.stretches.repairs, *draws["theta"].T[DOWN])

    def warnings(self, summaries: dict[str, Summary]) -> list[str]:
        seen, found = self.stretches, []
        if not seen.failures.any():
            found.append("There are no failures: the data bound the rate from above, and the trend is the prior's.")
        if len(seen.labels) < 3 and (self.varying_shape or self.varying_scale):
            found.append("With fewer than three units, the spread between units comes from the prior.")
        for start in self.job.start if self.job else []:
            if self.job and start + self.job.length > FAR * seen.end.max():
                found.append(f"job_reliability[{shown(start)}] extrapolates far: the data end at {seen.end.max():g}.")
        for length in self.lengths:
            if length > (FAR - 1) * seen.end.max() and self.kind not in ("homogeneous", "renewal"):
                found.append(f"reliability[{shown(length)}] extrapolates far: the data end at {seen.end.max():g}.")
        return found

    def facts(self) -> dict[str, str]:
        seen = self.stretches
        return {
            "units": f"{len(seen.labels):,}",
            "failures": f"{seen.failures.sum():,} ({'at exact times' if seen.is_timed else 'counted by period'})",
            "units without failures": f"{(seen.by_unit(seen.failures) == 0).sum():,}",
            "total exposure": f"{(seen.end - seen.start).sum():,.10g}",
            **({"repairs with a down time": f"{len(seen.repairs):,}"} if len(seen.repairs) else {}),
            "horizon": f"{self.horizon:.6g}",
        }
