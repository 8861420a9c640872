"""What a lifetimes fit reports: its quantities under their public names, its warnings, and what was read."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from relistan.assess.summary import Summary
from relistan.errors import InputError, suggest
from relistan.families.extrapolation import estimated_lives, extrapolation_warnings
from relistan.families.interface import Quantity, shown
from relistan.families.lifetimes import answers
from relistan.families.lifetimes.laws import TITLES
from relistan.families.lifetimes.parameters import LINKS, shape_and_scale
from relistan.families.lifetimes.state import State
from relistan.study.choices import label
from relistan.study.labels import match_label

if TYPE_CHECKING:
    from relistan.families.lifetimes.problem import LifetimesProblem


def setting(problem: LifetimesProblem) -> tuple[np.ndarray, int | None]:
    """The design row and the site that `ask.at` names."""
    at, site = dict(problem.ask.at), None
    for key in [key for key in at if match_label(key, [problem.roles.site or "site", "site"])]:
        if problem.has_sites and not match_label(key, problem.design.typical):
            if (name := match_label(at[key], problem.sites.labels)) is None:
                raise InputError(f"ask.at: there is no site '{at[key]}'. {suggest(at[key], problem.sites.labels)}")
            site = problem.sites.labels.index(name)
    # A variant without a covariate gives the same answer at all its values.
    unknown = [key for key in at if not match_label(key, problem.design.typical)]
    for key in unknown:
        if match_label(key, ["site", *problem.columns]):
            del at[key]
    return problem.design.at(at), site


def _parameters(problem: LifetimesProblem, state: State) -> list[Quantity]:
    order = [problem.modes.index(name) for name in problem.shown_modes]
    by_mode = {"mode": problem.shown_modes} if len(order) > 1 else {}

    def per_mode(name: str, values: np.ndarray, role: str = "parameter", **coords: list[str]) -> Quantity:
        values = np.moveaxis(values[order], -1, 0)
        return Quantity(name, values if by_mode else values[:, 0], by_mode | coords, role)  # type: ignore[arg-type]

    def listed(name: str, axis: str, entries: dict[Any, np.ndarray]) -> list[Quantity]:
        if list(entries) in ([], [()]):
            return [Quantity(name, values) for values in entries.values()]
        return [Quantity(name, np.stack(list(entries.values()), axis=-1), {axis: list(map(",".join, entries))})]

    parts, mixtures = {}, {}
    for k in order:
        form, index = state.forms[k], problem.index(problem.modes[k])
        for number, (_, shift, spread) in enumerate(form.parts(), 1):
            parts[(*index, str(number)) if form.mixture else index] = state.coef[k, 0] + shift, spread
        if form.mixture:
            mixtures[index] = form.mixture

    found = []
    links = LINKS.get(problem.law, {})
    with np.errstate(over="ignore"):
        usual = {index: shape_and_scale(problem.law, *own) for index, own in parts.items() if "shape" in links}
    for at, name in enumerate(("shape", "scale")):
        found += listed(name, "part", {index: own[at] for index, own in usual.items()})
    if problem.has_threshold:
        found.append(per_mode("threshold", np.array([form.threshold for form in state.forms])))
    found.append(per_mode("location", state.coef[:, 0]))
    found += listed("spread", "part", {index: spread for index, (_, spread) in parts.items()})
    found += listed("mixture_gap", "mixed_mode", {index: own[1] for index, own in mixtures.items()})
    found += listed("mixture_weight", "mixed_mode", {index: own[2] for index, own in mixtures.items()})
    if problem.design.terms:
        found.append(per_mode("coef", state.coef[:, 1:], term=problem.design.terms))
    if problem.has_sites:
        found.append(per_mode("site_sd", state.site_sd))
        pairs = {(problem.modes[j], problem.modes[k]): state.site_corr[j, k] for j, k in combinations(order, 2)}
        found += listed("site_corr", "mode_pair", pairs)
        if problem.site_kind != "independent":
            found += [Quantity("site_range", state.site_range), Quantity("site_power", state.site_power)]
        found.append(per_mode("site_effect", state.effect, "effect", site=problem.sites.labels))
    return found


@np.errstate(over="ignore")
def quantities(problem: LifetimesProblem, state: State, rng: np.random.Generator) -> list[Quantity]:
    """With the chains merged into one leading axis."""
    ask, forms, here = problem.ask, state.forms, state.at(*setting(problem))
    found = []

    def answer(name: str, axis: str, points: list[float], values: np.ndarray) -> None:
        found.append(Quantity(name, values, {axis: list(map(shown, points))}, "answer"))

    if times := list(dict.fromkeys(ask.reliability)):
        answer("reliability", "time", times, np.column_stack([answers.reliability(t, here, forms) for t in times]))
    if shares := list(dict.fromkeys(ask.life)):
        answer("life", "share", shares, np.exp(np.column_stack([answers.log_life(p, here, forms) for p in shares])))
    if ages := list(dict.fromkeys(ask.hazard)):
        answer("hazard", "age", ages, np.column_stack([answers.hazard_rate(age, here, forms) for age in ages]))
    if spans := {",".join(map(shown, span)): span for span in ask.average_hazard}:
        values = np.column_stack([answers.average_hazard(start, end, here, forms) for start, end in spans.values()])
        found.append(Quantity("average_hazard", values, {"span": list(spans)}, "answer"))
    if ask.mean_life:
        found.append(Quantity("mean_life", answers.mean_life(here, forms), role="answer"))
    if horizons := list(dict.fromkeys(ask.forecast)):
        survivors = problem.lives[problem.lives.mode < 0]
        locate, noise = partial(state.locations, problem.patterns), rng if problem.method == "bayes" else None
        answer("forecast", "horizon", horizons, answers.forecast(survivors, horizons, locate, forms, noise))
    if problem.method == "em":  # an interval over the site effects alone would pass for the whole uncertainty
        found = [replace(own, values=np.broadcast_to(own.values.mean(axis=0), own.values.shape)) for own in found]
    return found + _parameters(problem, state)


def _extrapolations(problem: LifetimesProblem, summaries: dict[str, Summary]) -> list[str]:
    ask, lives = problem.ask, problem.lives
    longest, oldest = lives.last_seen.max(), lives.lower[lives.mode < 0].max(initial=0)
    reach = {label("reliability", [shown(time)]): time for time in ask.reliability}
    reach |= {label("hazard", [shown(age)]): age for age in ask.hazard}
    reach |= {label("average_hazard", list(map(shown, span))): span[1] for span in ask.average_hazard}
    reach |= {label("forecast", [shown(horizon)]): oldest + horizon for horizon in ask.forecast}
    limit, form = f"the longest time observed ({longest:.4g})", f"{TITLES[problem.distribution]} form"
    found = extrapolation_warnings(reach | estimated_lives(summaries), longest, limit, form)
    return found + problem.design.extrapolations(ask.at)


def warnings(problem: LifetimesProblem, summaries: dict[str, Summary]) -> list[str]:
    lives, found = problem.lives, []
    if not problem.failures.any():
        found.append("There are no failures: the data bound life from below, and the prior says the rest.")
    for k, (mode, failures) in enumerate(zip(problem.modes, problem.failures, strict=True)):
        own, by = lives[lives.mode == k], f" by {mode}" if problem.index(mode) else ""
        spread = problem.by_mode[k].spread
        if failures and own.lower.max() <= own.upper.min() and not spread.prior.is_fixed:
            which = f"There is one failure{by}" if failures == 1 else f"All failures{by} could be tied at one time"
            found.append(f"{which}, so the spread of lives depends on its prior. Fix the shape if you know it.")
        for factor, levels in problem.design.factors.items() if failures else []:
            seen = set(problem.levels[factor][own.pattern])
            if empty := [level for level in levels if level not in seen]:
                found.append(
                    f"No failure{by} has {factor} = {', '.join(empty)}. The data bound such a level's life "
                    "from below only, so its estimate depends on the prior."
                )
    return found + _extrapolations(problem, summaries)


def facts(problem: LifetimesProblem) -> dict[str, str]:
    lives = problem.lives
    found = {"units": f"{lives.count.sum():,}", "failures": f"{problem.failures.sum():,}"}
    if len(problem.modes) > 1:
        found |= {
            f"failures by {name}": f"{problem.failures[problem.modes.index(name)]:,}" for name in problem.shown_modes
        }
    optional = {
        "left-censored failures": lives.is_interval & (lives.lower == lives.entry),
        "interval-censored failures": lives.is_interval & (lives.lower > lives.entry),
        "late entries": lives.entry > 0,
    }
    found["survivors"] = f"{lives.count @ (lives.mode < 0):,}"
    found |= {name: f"{lives.count @ rows:,}" for name, rows in optional.items() if rows.any()}
    # A failure within an interval is counted to the interval's middle.
    found["total exposure"] = f"{lives.count @ ((lives.lower + lives.last_seen) / 2 - lives.entry):,.10g}"
    found["longest time"] = f"{lives.last_seen.max():,.6g}"
    if len(problem.sites) > 1:
        found["sites"] = f"{len(problem.sites):,}"
    return found
