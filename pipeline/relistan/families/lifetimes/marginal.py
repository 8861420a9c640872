"""Correlations between lives with the site effects integrated out (Min, Hong, Meeker and Ostrouchov, appendix G).

As there, the parameters are set to their posterior means. The two effects are normal with the model's sds and
correlation, before they are made to sum to zero. A mode's life is the one that it would have with no other mode.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from relistan.assess.summary import Summary
from relistan.errors import InputError
from relistan.families.interface import shown
from relistan.families.lifetimes.laws import Form, part_hazard, part_quantile
from relistan.families.lifetimes.state import State
from relistan.study.choices import label
from relistan.study.labels import match_label

if TYPE_CHECKING:
    from relistan.families.lifetimes.problem import LifetimesProblem

EFFECTS = np.linspace(-8, 8, 321)  # in sds. An even grid copes with a life that is nearly a step in its effect
_STEPS = np.linspace(-3, 3, 61)  # the tanh-sinh rule on (0, 1), which is dense at both ends
LEVELS = (1 + np.tanh(np.pi / 2 * np.sinh(_STEPS))) / 2
WEIGHTS = np.pi * np.cosh(_STEPS) * LEVELS * (1 - LEVELS) * (_STEPS[1] - _STEPS[0])


@dataclass(frozen=True)
class Life:
    """One mode's life at one value of the parameters."""

    location: float
    form: Form
    site_sd: float

    @np.errstate(all="ignore")
    def moments_within(self, horizon: float) -> np.ndarray:
        """E (T / horizon)^r over T <= horizon: a row for r = 0, 1, 2, and a column for each of EFFECTS.

        Both are counted from the threshold, which changes no correlation.
        """
        room, law = self.form.residual(np.log(horizon), self.location + self.site_sd * EFFECTS[:, None]), self.form.law
        moments = np.zeros((3, len(EFFECTS)))
        for weight, shift, spread in self.form.parts():
            failed = -np.expm1(-part_hazard(room - shift, spread, law))
            life = np.exp(np.minimum(shift + part_quantile(failed * LEVELS, spread, law) - room, 0))
            moments += [(weight * failed * life**order) @ WEIGHTS for order in range(3)]
        return moments

    def relative_variance(self) -> float:
        """The variance over the squared mean, from E exp(r w) = exp(r^2 sd^2 / 2)."""
        return float(self.form.moment(2) / self.form.moment(1) ** 2 * np.exp(self.site_sd**2) - 1)


@np.errstate(all="ignore")
def correlation(first: Life, second: Life, link: float) -> float:
    """Of two lives whose site effects have the correlation `link`. NaN if either has no variance."""
    variances = first.relative_variance() * second.relative_variance()
    covariance = np.expm1(link * first.site_sd * second.site_sd)
    return float(covariance / np.sqrt(variances)) if math.isfinite(variances) else math.nan


@np.errstate(all="ignore")
def correlations_within(first: Life, second: Life, links: list[float], horizon: float) -> list[float]:
    """The same for each link, given that both lives end within the horizon."""
    left, right, found = first.moments_within(horizon) * np.exp(-(EFFECTS**2) / 2), second.moments_within(horizon), []
    for link in links:
        apart = (EFFECTS - link * EFFECTS[:, None]) ** 2
        given = np.exp((apart.min(axis=1, keepdims=True) - apart) / max(2 * (1 - link**2), 1e-12))
        joint = (left / given.sum(axis=1)) @ given @ right.T
        joint /= joint[0, 0]
        variances = (joint[2, 0] - joint[1, 0] ** 2) * (joint[0, 2] - joint[0, 1] ** 2)
        found.append(float((joint[1, 1] - joint[1, 0] * joint[0, 1]) / np.sqrt(variances)))
    return found


def plugged_in(state: State, k: int, row: np.ndarray) -> Life:
    """Mode k's life for a row of the design, at the posterior means."""
    form = state.forms[k]
    mixture = form.mixture and (form.mixture[0].mean(), form.mixture[1].mean(), form.mixture[2].mean())
    typical = Form(form.law, form.spread.mean(), mixture, None if form.threshold is None else form.threshold.mean())
    return Life(state.at(row)[k].mean(), typical, state.site_sd[k].mean())


def link_at(problem: LifetimesProblem, state: State, distance: float) -> float:
    """The correlation of one mode's effects at two sites, at the posterior means."""
    if problem.site_kind == "independent":
        return float(distance == 0)
    return math.exp(-((distance / state.site_range.mean()) ** state.site_power.mean()))


def settings(problem: LifetimesProblem) -> dict[str, np.ndarray]:
    """The design row of each entry of `ask.correlation.at`, by its label."""
    rows = {}
    for at in problem.ask.correlation.at if problem.ask.correlation else []:
        # A variant without a covariate gives the same answer at all its values.
        used = [key for key in at if match_label(key, problem.design.typical) or not match_label(key, problem.columns)]
        name = " ".join(f"{key}={value}" for key, value in at.items()) or "typical"
        try:
            rows[name] = problem.design.at({key: at[key] for key in used})
        except InputError as error:
            raise InputError(str(error).replace("ask.at", "ask.correlation.at", 1)) from None
    return rows


def check(problem: LifetimesProblem) -> None:
    if not (asked := problem.ask.correlation):
        return
    if asked.horizon is None and any(asked.at):
        raise InputError(
            "key 'ask.correlation.at': the covariates change a correlation only within a horizon. "
            "Add `horizon`, or remove `at`."
        )
    if len(problem.sites) < 2:
        raise InputError("key 'ask.correlation': lives are correlated through their sites. Name `data.site`.")
    settings(problem)


def summaries(problem: LifetimesProblem, state: State) -> dict[str, Summary]:
    """A correlation that does not exist is left out."""
    if not (problem.has_sites and (asked := problem.ask.correlation)):
        return {}
    order = [problem.modes.index(name) for name in problem.shown_modes]
    pairs: list[tuple[str, tuple[str, ...], int, int, float]] = [
        ("mode_correlation", (problem.modes[j], problem.modes[k]), j, k, state.site_corr[j, k].mean())
        for j, k in combinations(order, 2)
    ]
    pairs += [
        ("distance_correlation", (*problem.index(problem.modes[k]), shown(d)), k, k, link_at(problem, state, d))
        for k in order
        for d in asked.distance or [0]
    ]
    found, rows = {}, settings(problem)
    for name, index, j, k, link in pairs:
        first, second = (plugged_in(state, mode, problem.mean_row) for mode in (j, k))
        found[label(name, index)] = correlation(first, second, link)
        for where, row in rows.items():
            if asked.horizon:
                first, second = (plugged_in(state, mode, row) for mode in (j, k))
                (found[label(name, (*index, where))],) = correlations_within(first, second, [link], asked.horizon)
    return {name: Summary.exact(value) for name, value in found.items() if math.isfinite(value)}
