"""What the report says of a `degradation` study."""

import numpy as np
import pandas as pd

from relistan.families.degradation import figures
from relistan.families.degradation.problem import DegradationProblem
from relistan.families.interface import shown
from relistan.families.results import Exhibit, Fitted, Presentation, Results
from relistan.families.wording import (
    counted,
    estimate,
    extent,
    given,
    listed,
    moment,
    number,
    percent,
    points,
    with_unit,
)
from relistan.study.choices import label
from relistan.study.labels import match_label

FORMS = {"paris": "Paris-law"}


def _setting(problem: DegradationProblem) -> str:
    """The covariates at which the answers hold."""
    usual = {name: own if isinstance(own, str) else number(own) for name, own in problem.design.typical.items()}
    asked = {match_label(key, usual): value for key, value in problem.ask.at.items()}
    return listed([f"{name} = {asked.get(name, value)}" for name, value in usual.items()])


def _answers(fit: Fitted, problem: DegradationProblem) -> list[str]:
    summaries, unit = fit.record.summaries, fit.study.units.time
    found = [
        f"At {moment(time, unit)}, the reliability is "
        f"{estimate(summaries[label('reliability', [shown(time)])], show=percent)}."
        for time in dict.fromkeys(problem.ask.reliability)
    ]
    found += [
        f"{100 * share:g}% of new units fail by {estimate(summaries[label('life', [shown(share)])], unit)}."
        for share in dict.fromkeys(problem.ask.life)
    ]
    if found and problem.design.terms:
        hint = "" if problem.ask.at else " To choose otherwise, set ask.at."
        found.append(f"These figures hold for {_setting(problem)}.{hint}")
    return found


def _basis(problem: DegradationProblem) -> str:
    differences = listed(problem.facts()["units differ in"].split(", "))
    return (
        f"A unit fails when its true {problem.reading_name} {'rises' if problem.path.direction > 0 else 'falls'} to "
        f"{given(problem.model.threshold)}. This rests on {counted(problem.rows, 'reading')} of "
        f"{counted(len(problem.readings.labels), 'unit')}, taken to follow "
        f"{FORMS.get(problem.path.name, problem.path.name)} paths that differ in {differences}."
    )


def _energies(fit: Fitted, problem: DegradationProblem) -> list[str]:
    return [
        f"The activation energy, from {term}, is {estimate(fit.record.summaries[label('coef', [term])], 'eV')}."
        for term in problem.design.terms
        if term.startswith("arrhenius(") and ":" not in term
    ]


def _nearest(fit: Fitted, problem: DegradationProblem, remaining: np.ndarray) -> str:
    labels, is_running = problem.readings.labels, remaining[:, 1] > 0
    if not is_running.any():
        return "Every unit had probably reached the threshold by its last reading."
    first = labels[int(np.where(is_running, remaining[:, 1], np.inf).argmin())]
    left = estimate(fit.record.summaries[label("remaining_life", [first])], fit.study.units.time)
    if is_running.all():
        return f"Unit {first} has the least life left after its last reading: {left}."
    return (
        f"{(~is_running).sum():,} of the {len(labels):,} units had probably reached the threshold by their last "
        f"readings. Of the others, unit {first} has the least life left: {left}."
    )


def _across_variants(results: Results, lead: Fitted) -> list[str]:
    """Forms that fit alike can extrapolate far apart."""

    def question(fit: Fitted) -> tuple[object, ...]:
        variant = fit.study.variants[fit.name]
        return variant.model.get("threshold"), variant.ask

    name = next((name for name in lead.record.summaries if name.startswith("life[")), None)
    rivals = [fit for fit in results.fits.values() if fit.record.converged and question(fit) == question(lead)]
    if name is None or len(rivals) < 2:
        return []
    medians = [points(fit.record.summaries[name])[1] for fit in rivals]
    span = with_unit(extent(medians), lead.study.units.time)
    return [f"Across the {len(rivals)} variants that converged and ask the same, the estimate of {name} is {span}."]


def _units(fit: Fitted, problem: DegradationProblem, remaining: np.ndarray) -> Exhibit:
    readings, unit = problem.readings, fit.study.units.time
    columns = {
        "unit": readings.labels,
        "readings": readings.counts,
        "last_time": readings.time[readings.last],
        "last_reading": readings.reading[readings.last],
        "chance_failed": (fit.posterior["remaining_life"].values == 0).mean(axis=(0, 1)),
    }
    columns |= zip(("q05", "median", "q95"), remaining.T, strict=True)
    setting = " at the unit's own setting," * bool(problem.design.terms)
    caption = (
        f"Each unit's remaining life under {fit.name}{unit and ', in '}{unit}. It runs from the unit's last reading,"
        f"{setting} and is zero once the true path has reached the threshold."
    )
    return Exhibit("remaining_life", caption, pd.DataFrame(columns).sort_values("median", kind="stable"))


def present(results: Results) -> Presentation:
    fit = results.lead
    assert fit and isinstance(fit.problem, DegradationProblem)
    problem, thinned = fit.problem, figures.Thinned.of(fit, fit.problem)
    answer = [*_answers(fit, problem), _basis(problem), *_energies(fit, problem), *_across_variants(results, fit)]
    pictures, exhibits = [figures.paths(fit, thinned), figures.reliability(thinned, _setting(problem))], []
    if not problem.is_destructive:
        names = (label("remaining_life", [name]) for name in problem.readings.labels)
        remaining = np.array([points(fit.record.summaries[name]) for name in names])
        answer.append(_nearest(fit, problem, remaining))
        pictures += [figures.unit_paths(thinned, remaining), figures.residuals(thinned)]
        exhibits.append(_units(fit, problem, remaining))
    return Presentation(answer, [], pictures, exhibits)
