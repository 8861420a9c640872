"""A `degradation` variant, posed to stan/degradation.stan."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtr

from relistan.assess.goodness import Places
from relistan.assess.summary import Summary
from relistan.errors import InputError
from relistan.families.degradation import parameters as at
from relistan.families.degradation.linearise import linearise
from relistan.families.degradation.options import Ask, Model, Roles
from relistan.families.degradation.paths import CODES, Path, log_time
from relistan.families.degradation.population import Lives, log_marginal, normal_nodes
from relistan.families.degradation.records import read_readings
from relistan.families.extrapolation import estimated_lives, extrapolation_warnings
from relistan.families.interface import Draws, Problem, Quantity, blocks, shown
from relistan.families.wording import points
from relistan.study.choices import PriorChoices, label
from relistan.study.formula import build_design
from relistan.study.table import Table

HALF_LOG_TAU = 0.5 * math.log(2 * math.pi)
FEW_UNITS = 5
CLEAR_TREND = 3  # standard errors


class DegradationProblem(Problem):
    program = "degradation"
    loo_unit = "one reading"

    def __init__(self, table: Table, roles: Roles, model: Model, ask: Ask, priors: PriorChoices, unit: str) -> None:
        self.model, self.ask, self.is_destructive = model, ask, roles.unit is None
        self.reading_name, scale = table.resolve(roles.reading), Path(model.path)
        self.design = build_design(table, model.formula, model.baselines)
        self.readings = readings = read_readings(table, roles, self.design, scale.is_logged)
        if (scale.is_logged or scale.name == "logistic") and model.threshold <= 0:
            raise InputError(f"key 'model.threshold': this path never reaches {model.threshold:g}. It stays above 0.")
        self.level, self.threshold = scale.to_level(readings.reading), float(scale.to_level(model.threshold))
        start = self._rough_start(priors, scale)
        log_reference = math.log(model.reference.reading) if model.reference.reading else self.level.mean()
        self.path = path = Path(model.path, self._direction(start, scale), float(log_reference))
        usual_time = readings.time[readings.time > 0].mean() if path.is_power_of_time else 1
        self.reference_time = model.reference.time or float(usual_time)

        centre = self.design.at({})
        self.x = self.design.matrix[readings.rows[readings.last]] - centre
        self.asked_x = self.design.at(ask.at) - centre
        if (is_constant := np.ptp(self.x, axis=0) == 0).any():
            raise InputError(f"key 'model.formula': {self.design.terms[is_constant.argmax()]} varies only at time 0.")
        last = readings.time[readings.last]
        last = np.where(last > 0, last, readings.time.max())
        self.share, self.log_last = readings.time / last[readings.unit], np.log(last / self.reference_time)

        has_curves = bool(np.median(readings.counts) >= 3)
        is_start_known = readings.known_start is not None or self._stated_start(priors, is_fixed=True) is not None
        start_varies = model.start == "varying" if model.start else has_curves and not is_start_known
        exponent_varies = model.exponent == "varying" if model.exponent else has_curves
        self.varies = np.array([start_varies, True, exponent_varies and path.has_exponent])
        self.rough = at.glance(readings, path, start, self.threshold)
        terms = dict(zip(self.design.terms, self.x.T, strict=True))
        self.scalars = at.choose_scalars(priors, readings, path, self.rough, self.varies, self.log_last, terms)
        self.rows = self.tested_items = len(self.level)
        self.effects, self.loo_weights = int(self.varies.sum()) * len(last), np.ones(self.rows)
        self.is_large = len(last) >= 50 and np.median(readings.counts) >= 10
        self.is_sparse = not has_curves or len(last) < 2 * FEW_UNITS
        self._anchor = np.column_stack([np.full(len(last), start), self.rough.extent, np.zeros(len(last))])
        self._coef = np.array([scalar.start for scalar in self.scalars[at.COEF :]])

    def _stated_start(self, priors: PriorChoices, is_fixed: bool) -> float | None:
        """The median of the stated prior, if that is fixed, or if it need not be."""
        is_positive = Path(self.model.path).is_logged or self.model.path == "logistic"
        prior = priors.get("start", (), 0 if is_positive else -math.inf, math.inf)
        return float(prior.quantile(0.5)) if prior and prior.is_proper and (prior.is_fixed or not is_fixed) else None

    def _rough_start(self, priors: PriorChoices, scale: Path) -> float:
        is_one_time = np.ptp(self.readings.time) == 0
        for known in (self._stated_start(priors, is_fixed=not is_one_time), self.readings.known_start):
            if known is not None:
                return float(scale.to_level(known))
        if is_one_time:
            raise InputError("all readings are of one time, so they show no path. State `start` under `priors`.")
        return at.early_level(self.readings, self.level)

    def _direction(self, start: float, scale: Path) -> float:
        """Toward the threshold, which neither the path nor the readings may contradict."""
        direction, time = math.copysign(1, self.threshold - start), self.readings.time
        place = f"key 'model.threshold': found {self.model.threshold:g}, but the readings start near "
        place += f"{scale.to_reading(start):.4g}"
        if self.threshold == start:
            raise InputError(f"{place}. Give the reading at which a unit fails.")
        trend = np.corrcoef(time, self.level)[0, 1] if np.ptp(time) and np.ptp(self.level) else 0
        if direction * trend * math.sqrt(len(time)) < -CLEAR_TREND:
            raise InputError(f"{place} and move away from it. Give the reading at which a unit fails.")
        if {"paris": 1, "logistic": -1}.get(scale.name, direction) != direction:
            way = "rises" if direction < 0 else "falls"
            raise InputError(f"{place}, and a {scale.name} path only {way}. Correct it, or `model.path`.")
        return direction

    def own_data(self) -> dict[str, Any]:
        path, readings, log_share = self.path, self.readings, log_time(self.share)
        log_age = self.log_last - self.x @ self._coef
        return linearise(path, readings, log_share, self._anchor, log_age, self.rough.span) | {
            "path": CODES[path.name],
            "is_logged": int(path.is_logged),
            "start_varies": int(self.varies[at.START]),
            "exponent_varies": int(self.varies[at.LOG_EXPONENT]),
            "direction": path.direction,
            "log_reference": path.log_reference,
            "units": len(readings.labels),
            "N": self.rows,
            "first": readings.first + 1,
            "level": self.level,
            "share": self.share,
            "log_share": log_share,
            "log_last": self.log_last,
            "x": self.x,
            "log_constant": -HALF_LOG_TAU * (self.rows + self.effects) - path.is_logged * self.level.sum(),
        }

    def retune(self, mode: Draws) -> bool:
        self._anchor = np.column_stack([mode[name].ravel() for name in ("start", "extent", "log_exponent")])
        self._coef = mode["theta"].ravel()[at.COEF :]
        return True

    def log_age(self, time: Any, theta: np.ndarray, x: np.ndarray) -> np.ndarray:
        """With the draws on the last axis."""
        return log_time(time / self.reference_time) - x @ theta[:, at.COEF :].T

    def lives(self, theta: np.ndarray) -> Lives:
        """Of new units at the setting asked for, given draw x scalar."""
        nodes, weights = normal_nodes(int(self.varies.sum()) - 1)
        start, log_rate, log_exponent, start_sd, rate_sd, exponent_sd = theta[:, : at.NOISE, None].swapaxes(0, 1)
        start = self.path.to_level(start) + (start_sd * nodes[0] if self.varies[at.START] else 0)
        exponent = np.exp(log_exponent + (exponent_sd * nodes[-1] if self.varies[at.LOG_EXPONENT] else 0))
        centre = self.path.log_age(start, log_rate, exponent, self.threshold)
        centre = centre - self.log_age(1, theta, self.asked_x)[:, None]
        return Lives(centre, np.broadcast_to(rate_sd / self.path.power(exponent), centre.shape), weights)

    @np.errstate(over="ignore")
    def quantities(self, draws: Draws, rng: np.random.Generator) -> list[Quantity]:
        theta, readings, found = draws["theta"], self.readings, []
        merged = theta.reshape(-1, theta.shape[-1])
        lives = self.lives(merged)
        asked = ("reliability", "time", self.ask.reliability), ("life", "share", self.ask.life)
        for (name, axis, stated), answer in zip(asked, (lives.reliability, lives.quantile), strict=True):
            if wanted := list(dict.fromkeys(stated)):
                values = np.column_stack([answer(point) for point in wanted]).reshape(*theta.shape[:2], -1)
                found.append(Quantity(name, values, {axis: list(map(shown, wanted))}, "answer"))
        found += [Quantity(own.name, theta[..., d]) for d, own in enumerate(self.scalars[: at.COEF]) if own.name]
        if self.design.terms:
            found.append(Quantity("coef", theta[..., at.COEF :], {"term": self.design.terms}))

        start, log_rate, exponent = draws["start"], draws["log_rate"], np.exp(draws["log_exponent"])
        own = {"unit_start": self.path.to_reading(start), "rate": np.exp(log_rate), "exponent": exponent}
        effects = {name: values for (name, values), varies in zip(own.items(), self.varies, strict=True) if varies}
        if not self.is_destructive:
            log_age = self.path.log_age(start, log_rate, exponent, self.threshold)
            life = self.reference_time * np.exp(log_age + theta[..., at.COEF :] @ self.x.T)
            effects["remaining_life"] = np.maximum(life - readings.time[readings.last], 0)
        return found + [Quantity(name, own, {"unit": readings.labels}, "effect") for name, own in effects.items()]

    def _misses(self, draws: Draws) -> Iterator[tuple[slice, np.ndarray]]:
        """Blocks of reading x draw residuals, in sds of the noise."""
        start, exponent, noise = draws["start"].T, np.exp(draws["log_exponent"].T), draws["theta"][:, at.NOISE]
        log_rate = self.path.log_rate(start, draws["extent"].T, exponent, 0)
        for rows in blocks(self.rows, len(noise)):
            unit = self.readings.unit[rows]
            level = self.path.level(start[unit], log_rate[unit], exponent[unit], log_time(self.share[rows, None]))
            yield rows, (self.level[rows, None] - level) / noise

    def _given_effects(self, draws: Draws) -> Iterator[tuple[slice, np.ndarray]]:
        """Densities are those of the readings, so that paths on different scales can be compared."""
        constant = HALF_LOG_TAU + np.log(draws["theta"][:, at.NOISE])
        for rows, miss in self._misses(draws):
            yield rows, -0.5 * miss**2 - constant - self.path.is_logged * self.level[rows, None]

    def log_lik(self, draws: Draws) -> Iterator[np.ndarray]:
        """A unit's only reading is all that is known of its rate, so leaving it out must integrate the rate out."""
        theta, readings = draws["theta"], self.readings
        population = theta[:, [at.LOG_RATE, at.LOG_RATE_SD, at.NOISE]].T
        for rows, block in self._given_effects(draws):
            if (is_only := readings.counts[readings.unit[rows]] == 1).any():
                unit, level = readings.unit[rows][is_only], self.level[rows][is_only, None]
                log_age = self.log_age(readings.time[rows][is_only, None], theta, self.x[unit])
                start, exponent = draws["start"].T[unit], np.exp(draws["log_exponent"].T[unit])
                marginal = log_marginal(self.path, level, log_age, start, exponent, *population)
                block[is_only] = marginal - self.path.is_logged * level
            yield block

    def total_log_lik(self, draws: Draws) -> np.ndarray:
        return np.sum([block.sum(axis=0) for _, block in self._given_effects(draws)], axis=0)

    def places(self, draws: Draws) -> Iterator[Places]:
        for _, miss in self._misses(draws):
            yield (place := ndtr(miss)), place, np.ones(len(miss))

    def warnings(self, summaries: dict[str, Summary]) -> list[str]:
        readings, found = self.readings, self.design.extrapolations(self.ask.at)
        coef = np.array([points(summaries[label("coef", [term])])[1] for term in self.design.terms])
        longest = (readings.time[readings.last] * np.exp((self.asked_x - self.x) @ coef)).max()
        reach = {label("reliability", [shown(time)]): time for time in self.ask.reliability}
        where = ", in time at the setting of the answers" if self.design.terms else ""
        limit = f"the last reading ({longest:.4g}{where})"
        found += extrapolation_warnings(reach | estimated_lives(summaries), longest, limit, f"{self.path.name} path")
        if len(readings.labels) < FEW_UNITS:
            found.append(f"With fewer than {FEW_UNITS} units, the spread between units comes largely from the prior.")
        if readings.counts.max() == 1 and readings.time.all() and self.scalars[at.NOISE].is_default:
            found.append(
                "With one reading of each unit and none at time zero, noise is hard to tell from differences "
                "between units. State the gauge's sd as the prior on noise, if you know it."
            )
        return found

    def facts(self) -> dict[str, str]:
        readings, path = self.readings, self.path
        is_past = path.direction * (self.level[readings.last] - self.threshold) >= 0
        found = {
            "units": f"{len(readings.labels):,}" + ", each destroyed by its reading" * self.is_destructive,
            "readings": f"{self.rows:,}",
            "longest time": f"{readings.time.max():,.6g}",
            "a unit fails": f"when its path {'rises' if path.direction > 0 else 'falls'} to {self.model.threshold:g}",
            "units last read beyond that": f"{is_past.sum():,}",
            "units differ in": ", ".join(np.array(["start", "rate", "exponent"])[self.varies]),
        }
        if path.is_power_of_time or self.reference_time != 1:
            found["reference time"] = f"{self.reference_time:,.6g}"
        if path.name == "paris":
            found["reference reading"] = f"{math.exp(path.log_reference):,.6g}"
        return found
