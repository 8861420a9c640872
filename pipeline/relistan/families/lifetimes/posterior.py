"""A finished fit as the report needs it: its problem, its estimates, and its draws back in the program's order."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import cast

import numpy as np

from relistan.families.lifetimes.laws import Form
from relistan.families.lifetimes.problem import LifetimesProblem
from relistan.families.lifetimes.state import State
from relistan.families.results import Fitted
from relistan.families.wording import points
from relistan.study.choices import label

MOST_DRAWS = 1000  # enough for the edge of a band


@dataclass(frozen=True)
class Posterior:
    fit: Fitted

    @property
    def problem(self) -> LifetimesProblem:
        return cast(LifetimesProblem, self.fit.problem)

    @property
    def unit(self) -> str:
        return self.fit.study.units.time

    @property
    def is_bayes(self) -> bool:
        return self.fit.record.method == "bayes"

    @property
    def is_spatial(self) -> bool:
        return self.problem.site_kind not in ("none", "independent")

    def points(self, name: str, *index: str) -> np.ndarray:
        """The 5% point, the median and the 95% point. A maximum likelihood estimate is all three."""
        summary = self.fit.record.summaries[label(name, index)]
        return np.array(points(summary) if self.is_bayes else [summary.values["mean"]] * 3)

    def _draws(self, name: str, *shape: int) -> np.ndarray:
        """Thinned, with the draw last. What the model lacks is zero."""
        posterior = self.fit.posterior
        kept = min(posterior.sizes["chain"] * posterior.sizes["draw"], MOST_DRAWS)
        if name not in posterior:
            return np.broadcast_to(0.0, [*(max(size, 0) for size in shape), kept])
        return self.fit.thinned(name, kept).reshape(*shape, kept)

    @cached_property
    def state(self) -> State:
        """The inverse of reported.quantities()."""
        problem, modes = self.problem, len(self.problem.modes)
        order = [problem.modes.index(name) for name in problem.shown_modes]
        spread, gap, weight = (iter(self._draws(name, -1)) for name in ("spread", "mixture_gap", "mixture_weight"))
        thresholds = self._draws("threshold", modes) if problem.has_threshold else [None] * modes
        forms = [
            Form(problem.law, next(spread), (next(spread), next(gap), next(weight)) if problem.mixed[k] else None, own)
            for k, own in zip(order, thresholds, strict=True)
        ]
        coef = np.hstack([self._draws("location", modes, 1), self._draws("coef", modes, len(problem.design.terms))])
        site_corr = np.ones((modes, modes, coef.shape[-1]))
        pairs = list(combinations(order, 2))
        for (j, k), values in zip(pairs, self._draws("site_corr", len(pairs)), strict=True):
            site_corr[j, k] = site_corr[k, j] = values
        back, effect = np.argsort(order), self._draws("site_effect", modes, len(problem.sites))
        return State(
            coef[back],
            [forms[k] for k in back],
            effect[back] if problem.has_sites else effect,
            self._draws("site_sd", modes)[back],
            site_corr,
            self._draws("site_range"),
            self._draws("site_power"),
        )

    def mean_locations(self, k: int) -> np.ndarray:
        """Mode k's location for each row of the problem's lives, at the posterior means."""
        problem, coef = self.problem, self.state.coef[k].mean(axis=-1)
        effect = self.state.effect[k].mean(axis=-1)[problem.lives.site] if problem.has_sites else 0
        return (coef[0] + problem.patterns @ coef[1:])[problem.lives.pattern] + effect
