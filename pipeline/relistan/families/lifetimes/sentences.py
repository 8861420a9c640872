"""What a lifetimes fit says, in plain words and the study's own unit of time."""

from functools import partial
from itertools import combinations

import numpy as np

from relistan.families.interface import shown
from relistan.families.lifetimes import reported
from relistan.families.lifetimes.contrasts import contrasts
from relistan.families.lifetimes.laws import TITLES
from relistan.families.lifetimes.posterior import Posterior
from relistan.families.lifetimes.problem import LifetimesProblem
from relistan.families.wording import (
    counted,
    distinct,
    given,
    interval,
    listed,
    moment,
    number,
    per,
    percent,
    with_unit,
)
from relistan.study.labels import match_label

MOST_MODES, MOST_COVARIATES, MOST_PAIRS = 4, 3, 2


def _said(points: np.ndarray, unit: str = "") -> str:
    return interval(points[0], points[1], points[2], unit)


def _share(points: np.ndarray) -> str:
    return interval(points[0], points[1], points[2], show=percent)


def _modes(problem: LifetimesProblem) -> list[str]:
    """The most frequent, in the order of the tables."""
    return [mode for mode in problem.shown_modes if mode in problem.modes[:MOST_MODES]]


def lives(posterior: Posterior) -> list[str]:
    ask, unit, found = posterior.problem.ask, posterior.unit, []
    for share in dict.fromkeys(ask.life):
        life, part = _said(posterior.points("life", shown(share)), unit), given(100 * share)
        found.append(f"The B{part} life, by which {part}% of units fail, is {life}.")
    for time in dict.fromkeys(ask.reliability):
        reliability = _share(posterior.points("reliability", shown(time)))
        found.append(f"The reliability at {moment(time, unit)} is {reliability}.")
    rate, age = f"failures {per(unit)}", partial(with_unit, unit=unit)
    for time in dict.fromkeys(ask.hazard):
        found.append(
            f"At age {age(given(time))}, the hazard is {_said(posterior.points('hazard', shown(time)), rate)}."
        )
    for start, end in dict.fromkeys(map(tuple, ask.average_hazard)):
        average = _said(posterior.points("average_hazard", shown(start), shown(end)), rate)
        found.append(f"From age {given(start)} to {age(given(end))}, the average hazard is {average}.")
    if ask.mean_life:
        mean = posterior.points("mean_life")
        found.append(
            f"The mean life is {_said(mean, unit)}."
            if np.isfinite(mean[1])
            else "The fitted distribution has so long a tail that there is no mean life."
        )
    return found


def asked_covariates(problem: LifetimesProblem) -> list[str]:
    """Those at which the answers hold, and their site if they have one."""
    asked = {match_label(key, problem.design.typical): value for key, value in problem.ask.at.items()}
    found = [
        f"{name} = {asked.get(name, value if isinstance(value, str) else number(value))}"
        for name, value in sorted(problem.design.typical.items(), key=lambda item: item[0] not in asked)
    ]
    site = reported.setting(problem)[1]
    return found + ([] if site is None else [_site(problem, site)])


def setting(problem: LifetimesProblem) -> list[str]:
    where = [f"for {listed(asked)}"] if (asked := asked_covariates(problem)) else []
    if problem.has_sites and reported.setting(problem)[1] is None:
        where.append("at an average site")
    ask = problem.ask
    if not (where and (ask.life or ask.reliability or ask.hazard or ask.average_hazard or ask.mean_life)):
        return []
    hint = "" if ask.at else " To choose otherwise, set ask.at."
    return [f"These figures hold {', '.join(where)}.{hint}"]


def forecasts(posterior: Posterior) -> list[str]:
    problem, found = posterior.problem, []
    survivors = problem.lives.count @ (problem.lives.mode < 0)
    if problem.ask.forecast and not survivors:
        return ["No unit is still running, so there are no failures to forecast."]
    for horizon in dict.fromkeys(problem.ask.forecast):
        values = posterior.fit.record.summaries[f"forecast[{shown(horizon)}]"].values
        low, high = (values.get(key, values["mean"]) for key in ("q05", "q95"))
        band = f" (90% prediction interval {low:,.0f} to {high:,.0f})" if posterior.is_bayes else ""
        expected = f"{values['mean']:,.0f}" if values["mean"] >= 10 else number(values["mean"], 2)
        found.append(
            f"Among the {counted(survivors, 'unit')} still running, the expected number of failures in the next "
            f"{with_unit(given(horizon), posterior.unit or 'units of time')} is {expected}{band}."
        )
    return found


def _shape(posterior: Posterior, mode: str) -> str:
    problem, index = posterior.problem, posterior.problem.index(mode)
    rate = f"failure rate by {mode}" if index else "failure rate"
    shape, law = posterior.points("shape", *index), TITLES[problem.distribution]
    if problem.by_mode[problem.modes.index(mode)].spread.prior.is_fixed:
        trend = "rises with age" if shape[1] > 1 else "falls with age" if shape[1] < 1 else "is constant"
        return f"The {law} shape is fixed at {shape[1]:.4g}, which assumes that the {rate} {trend}."
    if not problem.failures.any():
        return f"Without failures, the {law} shape of {_said(shape)} comes from its prior."
    if shape[0] > 1:
        return f"The {rate} rises with age, which points to wear-out: the {law} shape is {_said(shape)}."
    if shape[2] < 1:
        return f"The {rate} falls with age, which points to early failures: the {law} shape is {_said(shape)}."
    return f"It is not clear whether the {rate} rises or falls with age: the {law} shape is {_said(shape)}."


def _mixture(posterior: Posterior, mode: str) -> str:
    index = posterior.problem.index(mode)
    text = f"{f'For {mode}, units' if index else 'Units'} fall into two groups. The shorter-lived one holds "
    text += f"{_share(posterior.points('mixture_weight', *index))} of them"
    if posterior.problem.distribution == "weibull":
        text += f", with a Weibull shape of {_said(posterior.points('shape', *index, '1'))}"
    return text + "."


def shapes(posterior: Posterior) -> list[str]:
    problem, found = posterior.problem, []
    for mode in _modes(problem):
        if problem.mixed[problem.modes.index(mode)]:
            found.append(_mixture(posterior, mode))
        elif problem.distribution in ("weibull", "gamma"):  # whose hazards rise if the shape is above 1
            found.append(_shape(posterior, mode))
        if problem.has_threshold:
            index = problem.index(mode)
            threshold = _said(posterior.points("threshold", *index), posterior.unit)
            found.append(f"No unit fails{f' by {mode}' * bool(index)} before a threshold of {threshold}.")
    if problem.distribution == "exponential" and not any(problem.mixed):
        found.append("The exponential distribution assumes that the failure rate does not change with age.")
    return found


def _by_mode(problem: LifetimesProblem, points: dict[str, np.ndarray], unit: str = "") -> str:
    return listed([_said(own, unit) + (f" for {mode}" if problem.index(mode) else "") for mode, own in points.items()])


def covariates(posterior: Posterior) -> list[str]:
    """Every activation energy, then the clear effects that move life most over the data."""
    problem, energies, clear = posterior.problem, [], []
    life = "life beyond the threshold" if problem.has_threshold else "life"
    for contrast in contrasts(problem):
        coefs = {mode: posterior.points("coef", *problem.index(mode), contrast.term) for mode in _modes(problem)}
        ratios = {mode: contrast.ratio(coef) for mode, coef in coefs.items()}
        text = f"{contrast.phrase} multiplies {life} by {_by_mode(problem, ratios)}."
        if contrast.is_arrhenius:
            energies.append(f"The activation energy is {_by_mode(problem, coefs, 'eV')}. {text}")
        elif sizes := [abs(coef[1]) * contrast.sd for coef in coefs.values() if coef[0] * coef[2] > 0]:
            clear.append((max(sizes), text))
    found, terms = energies + [text for _, text in sorted(clear, reverse=True)[:MOST_COVARIATES]], problem.design.terms
    if found and any(part in terms for term in terms if ":" in term for part in term.split(":")):
        found.append("A covariate that also enters an interaction has that effect where the interaction is zero.")
    if len(energies) < len(terms) and not clear:
        found.append(f"No {'other ' * bool(energies)}covariate has a clear effect: each 90% interval allows none.")
    return found


def _site(problem: LifetimesProblem, site: int) -> str:
    if problem.roles.site:
        return f"site {problem.sites.labels[site]}"
    place = zip(problem.sites.axes, problem.sites.position[site], strict=True)
    return f"({', '.join(f'{axis} {value:g}' for axis, value in place)})"


def sites(posterior: Posterior) -> list[str]:
    problem, found = posterior.problem, []
    if not problem.has_sites:
        return []
    for mode in _modes(problem):
        index = problem.index(mode)
        factors = np.exp([posterior.points("site_effect", *index, site)[1] for site in problem.sites.labels])
        least, most = distinct([factors.min(), factors.max()])
        worst, best = _site(problem, int(factors.argmin())), _site(problem, int(factors.argmax()))
        sd = np.exp(posterior.points("site_sd", *index))
        found.append(
            f"{f'For {mode}, the' if index else 'The'} site multiplies life by between {least} at {worst} and {most} "
            f"at {best}. One standard deviation of the site effects is a factor of {_said(sd)}."
        )
    pairs = {pair: posterior.points("site_corr", *pair) for pair in combinations(_modes(problem), 2)}
    for (first, second), link in sorted(pairs.items(), key=lambda item: -abs(item[1][1]))[:MOST_PAIRS]:
        if link[0] * link[2] > 0:
            found.append(
                f"Sites that are bad for {first} tend to be {'bad' if link[1] > 0 else 'good'} for {second}: "
                f"their effects have a correlation of {_said(link)}."
            )
    if posterior.is_spatial:
        distance = "distance" if (problem.sites.scale == 1).all() else "scaled distance"
        found.append(
            f"The correlation between sites falls to 0.37 at a {distance} of {_said(posterior.points('site_range'))}."
        )
    return found


def source(posterior: Posterior) -> str:
    problem, fit = posterior.problem, posterior.fit
    model = f"{'threshold ' * problem.has_threshold}{TITLES[problem.distribution]} model"
    if problem.has_sites:
        model += f" with {'spatially correlated' if posterior.is_spatial else 'independent'} site effects"
    named = f"variant {fit.name}, the" if len(fit.study.variants) > 1 else "the"
    failures = counted(problem.failures.sum(), "failure") if problem.failures.any() else "no failures"
    data = f"{counted(problem.lives.count.sum(), 'unit')} with {failures}"
    method = "" if posterior.is_bayes else " by maximum likelihood, which gives no intervals,"
    doubt = "" if fit.record.converged else " That fit did not converge, so do not rely on them."
    return f"These answers come from {named} {model}, fitted{method} to {data}.{doubt}"
