"""A `lifetimes` variant, posed to stan/lifetimes.stan."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from relistan.assess.summary import Summary
from relistan.errors import InputError, suggest
from relistan.families.interface import Draws, Problem, Quantity, blocks
from relistan.families.lifetimes import marginal, reported
from relistan.families.lifetimes.basis import POWERS, Basis, dense_basis, grid_basis, independent_basis, no_basis
from relistan.families.lifetimes.laws import LAWS, Form
from relistan.families.lifetimes.likelihood import kernel_data, pointwise
from relistan.families.lifetimes.options import Ask, Model, Roles
from relistan.families.lifetimes.parameters import Setting, mode_scalars, site_scalars
from relistan.families.lifetimes.records import Lives, read_lives
from relistan.families.lifetimes.sites import check_sites, read_sites, site_positions
from relistan.families.lifetimes.state import State, correlations
from relistan.study.choices import PriorChoices
from relistan.study.formula import build_design
from relistan.study.table import Table, match_label, sort_labels

FEW_FAILURES = 30  # below this, a mode's location and spread form a funnel
MANY_FAILURES = 200  # with this many in every mode and 2,000 rows, the posterior counts as large
LINKS = {"shape": 1, "scale": 2}


class LifetimesProblem(Problem):
    program = "lifetimes"
    loo_unit = "one item"

    def __init__(self, table: Table, roles: Roles, model: Model, ask: Ask, priors: PriorChoices, unit: str) -> None:
        self.distribution, self.law, self.method = model.distribution, LAWS[model.distribution], model.method
        self.roles, self.ask = roles, ask
        self.design = build_design(table, model.formula, model.baselines)
        self.patterns, first, pattern = np.unique(self.design.matrix, axis=0, return_index=True, return_inverse=True)
        self.levels = {factor: labels[first] for factor, labels in self.design.levels.items()}  # by pattern
        self.columns = table.columns
        self.sites, site = read_sites(table, roles, model.distance)
        self.site_kind: str = model.sites or (
            "exponential" if roles.coordinates else "independent" if roles.site else "none"
        )
        self.layouts = [site_positions(table, axes, site) for axes in ask.layouts]
        self.has_sites = self.site_kind != "none"
        if self.has_sites:
            check_sites(self.sites, self.site_kind)

        rows, self.modes = read_lives(table, roles, unit, pattern, site)
        (self.lives, self._row), self._row_count = rows.merged(), rows.count
        if self.method == "em" and (rows.mode < 0).all():
            raise InputError("key 'model.method': without failures there is no maximum of the likelihood. Use bayes.")
        self.failures = np.array([self.lives.count @ (self.lives.mode == k) for k in range(len(self.modes))])
        self.mixed = self._mixed(model.mixture)
        self.shown_modes = sorted(sort_labels(self.modes), key=lambda name: self.mixed[self.modes.index(name)])
        self.scalars = self._scalars(priors)
        self.effects = (len(self.sites) - 1) * len(self.modes) * self.has_sites
        self.rows, self.loo_weights = len(self.lives), self.lives.count.astype(float)
        self.is_large = bool(self.failures.min() >= MANY_FAILURES and self.rows >= 2000)
        self._readings: tuple[np.ndarray, np.ndarray] | None = None
        reported.setting(self)  # refuses a bad `ask.at` now, rather than after sampling
        marginal.check(self)

    def _mixed(self, mixture: list[str]) -> list[bool]:
        """With one unnamed mode, `mixture: true` or any name makes it a mixture."""
        names = [name for name in mixture if name.lower() not in ("false", "no", "none") or name in self.modes]
        if self.modes == [""]:
            return [bool(names)]
        for name in names:
            if match_label(name, self.modes) is None:
                raise InputError(f"key 'model.mixture': no failure has the mode '{name}'. {suggest(name, self.modes)}")
        return [mode in [match_label(name, self.modes) for name in names] for mode in self.modes]

    def index(self, mode: str) -> tuple[str, ...]:
        return (mode,) if len(self.modes) > 1 else ()

    def _scalars(self, priors: PriorChoices) -> list:
        rows = self.patterns[self.lives.pattern]
        self.mean_row = np.average(rows, axis=0, weights=self.lives.count)
        sd = np.sqrt(np.average((rows - self.mean_row) ** 2, axis=0, weights=self.lives.count))
        if not sd.all():
            raise InputError(f"key 'model.formula': {self.design.terms[np.argmin(sd)]} varies only in rows of count 0.")
        is_binary = np.isin(self.patterns, (0, 1)).all(axis=0)
        setting = Setting(priors, self.lives, self.distribution, self.design.terms, sd, is_binary)
        scalars = []
        for k, mode in enumerate(self.modes):
            scalars += mode_scalars(setting, k, self.index(mode), self.mixed[k], self.has_sites)
        self.stride = len(scalars) // len(self.modes)
        # The default prior is on the location at the mean covariates. A stated one is on `location` itself.
        locations = scalars[:: self.stride]
        if self.design.terms and len({scalar.is_default for scalar in locations}) > 1:
            raise InputError("key 'priors': with a formula, state the prior on location for every mode or for none.")
        self.centre = self.mean_row * locations[0].is_default
        is_spatial = self.site_kind not in ("none", "independent")
        extent = float(self.sites.distances().max()) if is_spatial else 1.0
        return scalars + site_scalars(priors, self.site_kind, self.modes, self.shown_modes, extent)

    @cached_property
    def basis(self) -> Basis:
        if self.site_kind == "independent":
            size = np.bincount(self.lives.site, self.lives.count * (self.lives.mode >= 0), len(self.sites))
            return independent_basis(size)
        return (grid_basis(self.sites) or dense_basis(self.sites)) if self.has_sites else no_basis()

    @cached_property
    def _wall(self) -> tuple[np.ndarray, np.ndarray]:
        """The largest usable range, inverted, at a table of powers."""
        low, high = self.scalars[-1].prior.bounds
        if not self.basis.wraps:
            return np.zeros(0), np.zeros(0)
        if low == high:
            return np.array([low, low + 1]), np.full(2, self.basis.inverse_wall(low))
        return np.r_[0, POWERS], np.array([self.basis.inverse_wall(power) for power in np.r_[POWERS[0], POWERS]])

    def _log_prior_inside_wall(self) -> float:
        """The prior on the range and the power is renormalised to where the correlation matrix is valid."""
        site_range, power = (scalar.prior for scalar in self.scalars[-2:])
        if not (self.basis.wraps and site_range.is_proper and power.is_proper):
            return 0.0
        levels = (np.arange(2000) + 0.5) / 2000
        with np.errstate(divide="ignore"):
            walls = 1 / np.interp(power.quantile(levels), *self._wall)
        if not (inside := np.searchsorted(site_range.quantile(levels), walls).mean() / len(levels)):
            raise InputError(f"key 'priors.site_range': round a ring the range must be below {walls.max():.3g}.")
        return math.log(inside)

    def _is_anchored(self, k: int) -> bool:
        """A narrow or bounded prior on the location undoes the funnel by itself."""
        location = self.scalars[k * self.stride]
        ends = location.prior.quantile([0.05, 0.95]) if location.prior.is_proper else None
        is_open = location.prior.bounds == ((0 if location.name == "scale" else -math.inf), math.inf)
        is_wide = is_open and (ends is None or np.ptp(location.unbounded(ends)) > 3)
        return bool(self.failures[k] < FEW_FAILURES and is_wide and np.array_equal(self.centre, self.mean_row))

    @cached_property
    def _fixed_data(self) -> dict[str, Any]:
        modes, (powers, inverse_ranges) = range(len(self.modes)), self._wall
        site = np.argsort(self.basis.order)[self.lives.site] if self.has_sites else 0 * self.lives.site
        data = kernel_data(replace(self.lives, site=site).merged()[0], len(modes)) | self.basis.stan_data()
        return data | {
            "log_constant": data["log_constant"] - self._log_prior_inside_wall(),
            "prior_weight": 1,
            "law": self.law,
            "K": len(modes),
            "mixed": [int(flag) for flag in self.mixed],
            "link": [LINKS.get(scalar.name, 0) for scalar in self.scalars],
            "anchored": [int(self._is_anchored(k)) for k in modes],
            "anchor": [math.log(self.lives.lower.max() or self.lives.upper.min())] * len(modes),
            "stretch": [float(not (self.lives.mode == k)[~self.lives.is_interval].any()) for k in modes],
            "P": 1 + len(self.centre),
            "Q": len(self.patterns),
            "X": np.column_stack([np.ones(len(self.patterns)), self.patterns - self.centre]),
            "W": len(powers),
            "powers": powers,
            "inverse_ranges": inverse_ranges,
        }

    def own_data(self) -> dict[str, Any]:
        # Until there is a mode to tune them by: no site differs, and each knows as much as its share of failures.
        usual = [scalar.step**-2 / len(self.sites) for scalar in self.scalars[: -2 : self.stride][: len(self.modes)]]
        information = np.tile(usual, (len(self.basis.order) - 1, 1))
        guess, information = self._readings or (0 * information, information)
        return self._fixed_data | {"guess": guess, "information": information}

    def starts(self) -> list[np.ndarray]:
        """A mixture's second part may lie close behind the first, or be a wide one that takes the stragglers."""
        (start,) = super().starts()
        starts = [start.copy() for _ in range(3 if any(self.mixed) else 1)]
        for k, is_mixed in enumerate(self.mixed):
            first = k * self.stride
            spread, second, gap, weight = self.scalars[first + self.stride - 5 : first + self.stride - 1]
            rough = spread.start ** (-1 if spread.name == "shape" else 1)
            for own, (wider, later, share) in zip(starts[1:], ((6, 30, 0.6), (10, 20, 0.9)), strict=False):
                values = (
                    (second, (wider * rough) ** (-1 if second.name == "shape" else 1)),
                    (gap, later * rough),
                    (weight, share),
                )
                if is_mixed:
                    own[first + self.stride - 4 : first + self.stride - 1] = [s.origin(value) for s, value in values]
            for own in starts if self._is_anchored(k) else []:
                own[first] = (own[first] - self._fixed_data["anchor"][k]) / (rough + self._fixed_data["stretch"][k])
        return starts

    def rough_root(self) -> np.ndarray:
        """A coefficient moves the location so as to leave the mean row's alone."""
        root = super().rough_root()
        for first in range(0, len(self.modes) * self.stride, self.stride):
            terms = slice(first + 1, first + 1 + len(self.centre))
            if self.scalars[first].prior.bounds[1] == math.inf:
                root[first] -= (self.mean_row - self.centre) @ root[terms]
        return root

    def state(self, draws: Draws) -> State:
        theta = draws["theta"].reshape(-1, len(self.scalars)).T.copy()
        for values, scalar in zip(theta, self.scalars, strict=True):
            if scalar.name in LINKS:
                values[:] = 1 / values if scalar.name == "shape" else np.log(values)
        modes = len(self.modes)
        own = theta[: modes * self.stride].reshape(modes, self.stride, -1)
        coef = own[:, :-5]
        coef[:, 0] -= np.einsum("p,kpd->kd", self.centre, coef[:, 1:])
        forms = [
            Form(self.law, v[-5], (v[-4], v[-3], v[-2]) if mixed else None)
            for v, mixed in zip(own, self.mixed, strict=True)
        ]
        if self.has_sites:
            effect = draws["effect"].reshape(-1, len(self.sites), modes).T[:, np.argsort(self.basis.order)]
        else:
            effect = np.broadcast_to(0.0, (modes, len(self.sites), theta.shape[1]))
        site_corr = correlations(theta[modes * self.stride : -2], modes)
        return State(
            coef,
            forms,
            np.ascontiguousarray(effect) if self.has_sites else effect,
            own[:, -1],
            site_corr,
            theta[-2],
            theta[-1],
        )

    def retune(self, mode: Draws) -> bool:
        """Sums up what the data say of each site coefficient as one normal reading, by a Newton step from the mode."""
        if not self.has_sites:
            return False
        state, step, readings = self.state(mode), 1e-4, []
        locations = state.locations(self.patterns, self.lives)
        for k, effect in enumerate(state.effect):
            moved = [location + step * np.array([-1, 0, 1]) * (j == k) for j, location in enumerate(locations)]
            rows = self.lives.count[:, None] * pointwise(self.lives, moved, state.forms)
            below, here, above = (
                np.bincount(self.lives.site, column, len(self.sites))[self.basis.order] for column in rows.T
            )
            information = self.basis.project(np.maximum((2 * here - below - above) / step**2, 0), power=2) + 1e-6
            slope = self.basis.project((above - below) / (2 * step))
            readings.append((self.basis.project(effect[self.basis.order, 0]) + slope / information, information))
        guess, information = np.nan_to_num(np.array(readings).transpose(1, 2, 0), posinf=0, neginf=0)
        self._readings = guess, information
        return True

    def log_lik(self, draws: Draws) -> Iterator[np.ndarray]:
        state = self.state(draws)
        pieces = 32 if len(self.modes) > 1 and self.lives.is_interval.any() else 1
        for rows in blocks(self.rows, pieces * len(state.site_range)):
            lives: Lives = self.lives[rows]
            yield pointwise(lives, state.locations(self.patterns, lives), state.forms)

    def by_row(self, elpd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return elpd[self._row], self._row_count

    def quantities(self, draws: Draws, rng: np.random.Generator) -> list[Quantity]:
        found = reported.quantities(self, self.state(draws), rng)
        chains = len(draws["theta"])
        return [replace(own, values=own.values.reshape(chains, -1, *own.values.shape[1:])) for own in found]

    def summaries(self, draws: Draws) -> dict[str, Summary]:
        return marginal.summaries(self, self.state(draws)) if self.ask.correlation else {}

    def warnings(self, summaries: dict[str, Summary]) -> list[str]:
        return reported.warnings(self, summaries)

    def facts(self) -> dict[str, str]:
        return reported.facts(self)
