"""What the report says of an `autopsy` study."""

import math

import numpy as np
import pandas as pd

from relistan.families.autopsy.dirichlet import DirichletProblem
from relistan.families.autopsy.figures import MOST_VARIANTS, Painter
from relistan.families.autopsy.laws import Law, prior_laws, problem_of
from relistan.families.interface import shown
from relistan.families.results import Exhibit, Fitted, Presentation, Results
from relistan.families.wording import (
    bound,
    chance,
    counted,
    estimate,
    given,
    listed,
    number,
    percent,
    points,
    with_unit,
)
from relistan.structure.model import TOP
from relistan.study.choices import label

SYSTEM = label("mean_life", [TOP])


def _mean(fit: Fitted, quantity: str) -> float:
    return fit.record.summaries[quantity].values["mean"]


def _closely(value: float, digits: int) -> str:
    """With as many digits as the mean beside it."""
    return number(value, max(digits, 3))


def _headline(fit: Fitted, unit: str) -> str:
    summary, mean = fit.record.summaries[SYSTEM], _mean(fit, SYSTEM)
    if not problem_of(fit).lives.is_dead.any():
        return f"The system's mean life is {bound('above', points(summary)[0], unit)}."
    if math.isinf(mean):
        return f"The system's mean life is {estimate(summary, unit)}."
    return (
        f"A new system is expected to last {with_unit(number(mean), unit)}. That is the posterior mean of its mean "
        f"life (MTBF), whose median is {estimate(summary, unit, _closely)}."
    )


def _across_variants(sound: list[Fitted], unit: str) -> list[str]:
    means = [f"{number(_mean(fit, SYSTEM))} under {fit.name}" for fit in sound if math.isfinite(_mean(fit, SYSTEM))]
    return [f"The expected life{f', in {unit},' * bool(unit)} is {listed(means)}."] if len(means) > 1 else []


def _target(lead: Fitted, sound: list[Fitted], target: float, unit: str) -> str:
    name = label("mean_life_above", [shown(target)])
    text = f"The mean life exceeds {with_unit(given(target), unit)} with a probability of {chance(_mean(lead, name))}"
    asked = [fit for fit in sound if name in fit.record.summaries]
    if len(asked) < 2 or lead not in asked:
        return f"{text}."
    others = listed([f"{chance(_mean(fit, name))} under {fit.name}" for fit in asked if fit is not lead])
    text += f" under {lead.name}, against {others}."
    means = np.array([_mean(fit, SYSTEM) for fit in asked])
    errors = np.array([fit.record.summaries[SYSTEM].errors.get("mean", math.inf) for fit in asked])
    for side, is_clear in (("above", means - target > 3 * errors), ("below", target - means > 3 * errors)):
        text += f" The expected life is {side} that target in every one." * bool(is_clear.all())
    return text


def _reliability(fit: Fitted, time: float, unit: str) -> str:
    name = label("reliability", [shown(time)])
    low, _, high = (percent(share if share > 5e-5 else 0) for share in points(fit.record.summaries[name]))
    return (
        f"A new system outlasts {with_unit(given(time), unit)} with a probability of {percent(_mean(fit, name))}. "
        f"The share of all such systems that do so has a 90% interval of {low} to {high}."
    )


def _components(fit: Fitted, unit: str) -> str:
    lives = {name: fit.record.summaries[label("mean_life", [name])] for name in problem_of(fit).components}
    ranked = sorted(lives, key=lambda name: points(lives[name])[1])
    texts = [f"{estimate(lives[name], unit)} for {name}" for name in ranked]
    return f"The components' mean lives, from the shortest, are {listed(texts, 3)}."


def _basis(fit: Fitted) -> str:
    problem = problem_of(fit)
    text = f"This rests on {counted(len(problem.lives.systems), 'system')}, of which {problem.failures:,} failed."
    if unknown := len(problem.lives.set_sizes):
        text += f" In {counted(unknown, 'failure')} the autopsy does not show which component died last."
    if isinstance(problem, DirichletProblem):
        return (
            f"{text} Lives may have any distribution: the guess that they are exponential counts for as much as "
            f"{given(problem.concentration)} system{'s' * (problem.concentration != 1)}."
        )
    return f"{text} Each component's life is taken to be exponential."


def _about_evidence(sound: list[Fitted]) -> list[str]:
    compared = [fit.problem for fit in sound if "log_evidence" in fit.record.comparison]
    if len(compared) < 2 or not any(isinstance(problem, DirichletProblem) for problem in compared):
        return []
    return [
        "A Dirichlet process expects some lives to be exactly equal, so distinct failure times count against a small "
        "concentration whatever their distribution. Its Bayes factors do not show that lives are exponential."
    ]


def _lives(fits: list[Fitted], unit: str) -> Exhibit:
    rows = [
        (fit.name, node, _mean(fit, label("mean_life", [node])), *map(Law.of(fit, node).quantile, (0.1, 0.5, 0.9)))
        for fit in fits
        for node in problem_of(fit).nodes
    ]
    caption = (
        f"The life of a new unit{f', in {unit}' * bool(unit)}. Its points hold both the scatter between units and the "
        "uncertainty of the fit."
    )
    return Exhibit(
        "new_lives", caption, pd.DataFrame(rows, columns=["variant", "node", "mean", "q10", "median", "q90"])
    )


def _lasts(lead: Fitted, fits: list[Fitted]) -> Exhibit:
    problem = problem_of(lead)
    lives, names = problem.lives, problem.last_names()
    about = [(lives.systems[i], lives.upper[i, j], problem.components[j]) for i, j in np.argwhere(lives.is_candidate)]
    chances = {fit.name: [_mean(fit, name) for name in names] for fit in fits if problem_of(fit).last_names() == names}
    frame = pd.concat([pd.DataFrame(about, columns=["system", "time", "component"]), pd.DataFrame(chances)], axis=1)
    return Exhibit("last", "The probability that each candidate died last, and so failed its system", frame)


def _atoms(lead: Fitted, fits: list[Fitted]) -> Exhibit:
    nodes = problem_of(lead).nodes
    rows = [
        (fit.name, time, *(masses.get(time, 0.0) for masses in by_node))
        for fit in fits
        if isinstance(fit.problem, DirichletProblem)
        for by_node in [[dict(zip(*Law.of(fit, node).atoms(), strict=True)) for node in nodes]]
        for time in fit.problem.lives.death_times
    ]
    caption = "The atoms: the probability that a new unit dies at exactly the time of a known death"
    return Exhibit("atoms", caption, pd.DataFrame(rows, columns=["variant", "time", *nodes]))


def present(results: Results) -> Presentation:
    lead, fits, unit = results.lead, list(results.fits.values()), results.study.units.time
    assert lead
    problem, sound = problem_of(lead), [fit for fit in fits if fit.record.converged]
    answer = [
        _headline(lead, unit),
        *_across_variants(sound, unit),
        *(_target(lead, sound, target, unit) for target in problem.targets),
        *(_reliability(lead, time, unit) for time in problem.asked_times),
        _components(lead, unit),
        _basis(lead),
    ]
    alike = [fit for fit in fits if problem_of(fit).nodes == problem.nodes]
    painter = Painter(lead, alike[:MOST_VARIANTS], prior_laws(problem))
    pictures = [painter.answer(), painter.distributions(), *painter.atoms(), painter.smoothed()]
    exhibits = [_lives(fits, unit), _lasts(lead, fits), _atoms(lead, alike)]
    return Presentation(
        answer, _about_evidence(sound), pictures, [exhibit for exhibit in exhibits if len(exhibit.frame)]
    )
