"""A `lifetimes` variant, posed to stan/lifetimes.stan."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain, starmap
from typing import Any

import numpy as np

from relistan.assess.goodness import Places
from relistan.assess.summary import Summary
from relistan.errors import InputError, suggest
from relistan.families.interface import Draws, Problem, Quantity, Scalar, blocks
from relistan.families.lifetimes import marginal, reported, steering
from relistan.families.lifetimes.basis import Basis, dense_basis, grid_basis, independent_basis, no_basis
from relistan.families.lifetimes.laws import LAWS, PIECES, Form
from relistan.families.lifetimes.likelihood import kernel_data, places, pointwise
from relistan.families.lifetimes.options import Ask, Model, Roles
from relistan.families.lifetimes.parameters import LINKS, Setting, log_kept, mode_scalars, site_scalars
from relistan.families.lifetimes.records import Lives, read_lives
from relistan.families.lifetimes.sites import check_sites, read_sites, site_positions
from relistan.families.lifetimes.state import State, correlations, unlink
from relistan.families.lifetimes.wall import Wall
from relistan.study.choices import PriorChoices
from relistan.study.formula import build_design
from relistan.study.labels import match_label, sort_labels
from relistan.study.table import Table

MANY_FAILURES = 200  # with this many in every mode and 2,000 rows, the posterior counts as large


class LifetimesProblem(Problem):
    program = "lifetimes"
    loo_unit = "one item"

    def __init__(self, table: Table, roles: Roles, model: Model, ask: Ask, priors: PriorChoices, unit: str) -> None:
        self.distribution, self.law, self.method = model.distribution, LAWS[model.distribution], model.method
        self.roles, self.ask, self.has_threshold = roles, ask, model.threshold
        self.attributes = {"distribution": model.distribution}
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
        (self.lives, self.merged_row), self._row_count = rows.merged(), rows.count
        self.counted_rows = table.counts(roles.count) > 0 if roles.count else np.ones(len(table), bool)
        if self.method == "em" and (rows.mode < 0).all():
            raise InputError("key 'model.method': without failures there is no maximum of the likelihood. Use bayes.")
        self.failures = np.array([self.lives.count @ (self.lives.mode == k) for k in range(len(self.modes))])
        self.mixed = self._mixed(model.mixture)
        self.shown_modes = sorted(sort_labels(self.modes), key=lambda name: self.mixed[self.modes.index(name)])
        self.scalars = self._scalars(priors)
        self.effects = (len(self.sites) - 1) * len(self.modes) * self.has_sites
        self.rows, self.loo_weights = len(self.lives), self.lives.count.astype(float)
        self.is_large = bool(self.failures.min() >= MANY_FAILURES and self.rows >= 2000)
        self.leaders = steering.leaders(self)
        self.tested_items = int(self.lives.count.sum())
        self._log_kept = sum(log_kept(priors, own.threshold) for own in self.by_mode)
        self.is_sparse = steering.is_sparse(self.lives, len(self.modes))
        self._readings: tuple[np.ndarray, np.ndarray] | None = None
        reported.setting(self)  # refuses a bad `ask.at` now, rather than after sampling
        marginal.check(self)
        if priors.states("site_range") and self.scalars[-2].prior.bounds[0] > 0:
            self.own_data()  # and likewise a range that lies wholly beyond the wall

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

    def _scalars(self, priors: PriorChoices) -> list[Scalar]:
        rows = self.patterns[self.lives.pattern]
        self.mean_row = np.average(rows, axis=0, weights=self.lives.count)
        sd = np.sqrt(np.average((rows - self.mean_row) ** 2, axis=0, weights=self.lives.count))
        if not sd.all():
            raise InputError(f"key 'model.formula': {self.design.terms[np.argmin(sd)]} varies only in rows of count 0.")
        is_binary = np.asarray(np.isin(self.patterns, (0, 1)).all(axis=0))
        setting = Setting(priors, self.lives, self.distribution, self.has_threshold, self.design.terms, sd, is_binary)
        self.by_mode = [
            mode_scalars(setting, k, self.index(mode), self.mixed[k], self.has_sites)
            for k, mode in enumerate(self.modes)
        ]
        # The default prior is on the location at the mean covariates. A stated one is on `location` itself.
        locations = [own.location for own in self.by_mode]
        if self.design.terms and len({scalar.is_default for scalar in locations}) > 1:
            raise InputError("key 'priors': with a formula, state the prior on location for every mode or for none.")
        self.centre = self.mean_row * locations[0].is_default
        is_spatial = self.site_kind not in ("none", "independent")
        extent = float(self.sites.distances().max()) if is_spatial else 1.0
        shared = site_scalars(priors, self.site_kind, self.modes, self.shown_modes, extent)
        return [*chain(*self.by_mode), *shared]

    @cached_property
    def basis(self) -> Basis:
        if self.site_kind == "independent":
            size = np.bincount(self.lives.site, self.lives.count * (self.lives.mode >= 0), len(self.sites))
            return independent_basis(size)
        return (grid_basis(self.sites) or dense_basis(self.sites)) if self.has_sites else no_basis()

    @cached_property
    def _fixed_data(self) -> dict[str, Any]:
        site_range, power = (scalar.prior for scalar in self.scalars[-2:])
        wall, anchors = Wall.find(self.basis, power), [steering.anchor(self, k) for k in range(len(self.modes))]
        site = np.argsort(self.basis.order)[self.lives.site] if self.has_sites else 0 * self.lives.site
        patterns = np.column_stack([np.ones(len(self.patterns)), self.patterns - self.centre])
        lives, _ = replace(self.lives, site=site).merged()
        data = kernel_data(lives, len(self.modes), patterns, self.has_sites) | self.basis.stan_data()
        return data | {
            "log_constant": data["log_constant"] + self._log_kept - wall.log_prior_inside(site_range, power),
            "prior_weight": 1,
            "law": self.law,
            "K": len(self.modes),
            "mixed": [int(flag) for flag in self.mixed],
            "link": [LINKS.get(self.law, {}).get(scalar.name, 0) for scalar in self.scalars],
            "anchored": [int(own is not None) for own in anchors],
            "anchor": [own.log_time if own else 0 for own in anchors],
            "anchor_spreads": [own.spreads if own else 0 for own in anchors],
            "room": [own.room if own else 0 for own in anchors],
            "W": len(wall.powers),
            "powers": wall.powers,
            "inverse_ranges": wall.inverse_ranges,
        }

    def own_data(self) -> dict[str, Any]:
        guess, information = self._readings or steering.first_readings(self)
        return self._fixed_data | {"guess": guess, "information": information}

    def starts(self) -> list[np.ndarray]:
        return steering.starts(self)

    def rough_root(self) -> np.ndarray:
        return steering.rough_root(self)

    def retune(self, mode: Draws) -> bool:
        if self.has_sites:
            self._readings = steering.readings(self, self.state(mode))
        return self.has_sites

    def state(self, draws: Draws) -> State:
        theta, modes = draws["theta"].reshape(-1, len(self.scalars)).T.copy(), len(self.modes)
        own, shared = np.split(theta, [modes * len(list(self.by_mode[0]))])
        coef, form, site_sd = np.split(own.reshape(modes, -1, theta.shape[1]), [-6, -1], axis=1)
        forms = [unlink(self.law, *mode) for mode in zip(self.by_mode, coef[:, 0], form, strict=True)]
        coef[:, 0] -= np.einsum("p,kpd->kd", self.centre, coef[:, 1:])
        effect = np.broadcast_to(0.0, (modes, len(self.sites), theta.shape[1]))
        if self.has_sites:
            effect = draws["effect"].reshape(-1, len(self.sites), modes).T[:, np.argsort(self.basis.order)].copy()
        return State(coef, forms, effect, site_sd[:, 0], correlations(shared[:-2], modes), shared[-2], shared[-1])

    def _in_blocks(self, draws: Draws) -> Iterator[tuple[Lives, list[np.ndarray], list[Form]]]:
        state = self.state(draws)
        pieces = PIECES if len(self.modes) > 1 and self.lives.is_interval.any() else 1
        for rows in blocks(self.rows, pieces * len(state.site_range)):
            lives = self.lives[rows]
            yield lives, state.locations(self.patterns, lives), state.forms

    def log_lik(self, draws: Draws) -> Iterator[np.ndarray]:
        return starmap(pointwise, self._in_blocks(draws))

    def places(self, draws: Draws) -> Iterator[Places]:
        return starmap(places, self._in_blocks(draws))

    def by_row(self, elpd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return elpd[self.merged_row], self._row_count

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
