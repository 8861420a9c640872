"""What the report says of a `systems` study."""

import math
from contextlib import suppress
from itertools import islice

import pandas as pd

from relistan.errors import InputError
from relistan.families.results import Exhibit, Fitted, Presentation, Results
from relistan.families.systems import figures
from relistan.families.systems.answers import POINTS
from relistan.families.systems.problem import SystemsProblem
from relistan.families.wording import (
    counted,
    estimate,
    interval,
    listed,
    moment,
    number,
    percent,
    points,
    with_unit,
)
from relistan.structure.model import TOP, Structure
from relistan.study.choices import label

MOST_SETS = 100


def _at(fit: Fitted, time: float) -> str:
    return f" at {moment(time, fit.study.units.time)}"


def _is_told_as_failure(fit: Fitted, problem: SystemsProblem) -> bool:
    """Rather than as a reliability, whose nines nobody could count."""
    return bool(problem.system.tree) or points(fit.record.summaries["top_probability"])[1] < 1e-4


def _headline(fit: Fitted, problem: SystemsProblem, when: str) -> list[str]:
    summaries, top = fit.record.summaries, points(fit.record.summaries["top_probability"])
    fails = number(top[1], 4) if top[0] == top[2] else interval(*top)
    works = interval(*figures.node_points(fit, problem, TOP), show=percent)
    if problem.system.tree:
        found = [f"The probability of the top event{when} is {fails}."]
    elif _is_told_as_failure(fit, problem):
        found = [
            f"The probability that the system has failed{when} is {fails}."
            if when
            else f"The system fails with probability {fails}."
        ]
    else:
        found = [f"The system's reliability{when} is {works}."]
    for time, index in list(zip(problem.times, problem.time_labels, strict=True))[1:4]:
        later = estimate(summaries[label("reliability", [TOP, index])], show=percent)
        found.append(f"Its reliability{_at(fit, time)} is {later}.")
    if life := summaries.get(label("mean_life", [TOP])):
        low, middle, high = points(life)
        unit = fit.study.units.time
        found.append(f"Its mean life is {with_unit(number(middle), unit) if low == high else estimate(life, unit)}.")
    return found


def _basis(fit: Fitted, problem: SystemsProblem, when: str) -> str:
    tests, network = problem.tests, not isinstance(problem.system.whole, Structure)
    assumed = (
        "the nodes without parents are" if network else "basic events are" if problem.system.tree else "components are"
    )
    if problem.method == "exact":
        return f"This is exact for the values given, which are taken as certain. It assumes that {assumed} independent."
    if not tests.nodes:
        return f"This rests on the priors alone, as there are no tests. It assumes that {assumed} independent."
    failed, systems = tests.counts[:, 1:].sum(), sum(tests.totals(TOP))
    low, middle, high = fit.record.curves["implied_prior"]
    before = f"reliability{when} of {interval(1 - high, 1 - middle, 1 - low, show=percent)}"
    if _is_told_as_failure(fit, problem):
        before = f"probability of failure{when} of {interval(low, middle, high)}"
    return (
        f"This rests on {counted(tests.counts.sum(), 'test')} with {counted(failed, 'failure')}; "
        f"{f'{systems:,.0f}' if systems else 'none'} of the tests {'was' if systems == 1 else 'were'} of the whole "
        f"system. Before them, the priors gave it a {before}. The model assumes that {assumed} independent."
    )


def _weakest(fit: Fitted, ranked: list[str]) -> list[str]:
    first = fit.record.summaries[label("criticality", ranked[:1])]
    if len(ranked) < 2 or points(first)[1] <= 0:
        return []
    shares = [points(fit.record.summaries[label("criticality", [name])])[1] for name in ranked]
    gain = f"would prevent {estimate(first, show=percent)} of the system's failures"
    if len(tied := [name for name, share in zip(ranked, shares, strict=True) if math.isclose(share, shares[0])]) > 1:
        return [f"Making any one of {listed(tied, 4)} perfect {gain}."]
    return [f"Making {ranked[0]} perfect {gain}. Next comes {ranked[1]}, with {percent(shares[1])}."]


def _cut_sets_in_words(problem: SystemsProblem, outer: Structure, counts: dict[int, int]) -> str:
    if not counts or 0 in counts:
        return "The house events alone decide the top event."
    text = f"There {'is' if sum(counts.values()) == 1 else 'are'} {counted(sum(counts.values()), 'minimal cut set')}"
    if 1 not in counts:
        return f"{text}. It takes at least {min(counts)} failures to fail the system."
    single = sorted(problem.system.label(name) for (name,) in islice(outer.cuts.cheapest(), counts[1]))
    return f"{text}. The single {'points of failure are' if single[1:] else 'point of failure is'} {listed(single, 6)}."


def _spread(fit: Fitted, name: str, values: tuple[float, ...]) -> dict[str, float]:
    if fit.record.method == "exact":
        return {name: values[1]}
    return {f"{name}_{point}": value for point, value in zip(POINTS, values, strict=True)}


def _importance(fit: Fitted, ranked: list[str], when: str) -> Exhibit:
    rows = []
    for name in ranked:
        row: dict[str, object] = {"component": name}
        for measure in ("criticality", "birnbaum"):
            row |= _spread(fit, measure, points(fit.record.summaries[label(measure, [name])]))
        if structural := fit.record.summaries.get(label("structural_importance", [name])):
            row["structural"] = structural.values["mean"]
        rows.append(row)
    return Exhibit("importance", f"Each component's importance{when}, under {fit.name}", pd.DataFrame(rows))


def _agreement(fit: Fitted) -> list[Exhibit]:
    rows = [
        (key.removeprefix("agreement "), int(own[0]), int(own[1]), *own[2:])
        for key, own in fit.record.curves.items()
        if key.startswith("agreement ")
    ]
    caption = (
        "Pass/fail tests against the fit. The last column is the probability of a count so far from what is expected; "
        "a small one shows that the tests at different levels conflict."
    )
    frame = pd.DataFrame(rows, columns=["node", "trials", "failures", "expected", "probability"])
    return [Exhibit("tests", caption, frame)] if rows else []


def _sets(fit: Fitted, problem: SystemsProblem, outer: Structure, counts: dict[int, int], when: str) -> list[Exhibit]:
    def spelt(names: tuple[str, ...]) -> str:
        return ", ".join(map(problem.system.label, names))

    def of(total: int, which: str) -> str:
        return f" These are the {MOST_SETS} {which} of {total:,}." * (total > MOST_SETS)

    chance = dict(zip(outer.components, fit.record.curves["mean_failure"], strict=True))
    likeliest = islice(outer.cuts.cheapest([-math.log(max(own, 1e-300)) for own in chance.values()]), MOST_SETS)
    cuts = [(spelt(names), len(names), float(math.prod(map(chance.__getitem__, names)))) for names in likeliest]
    caption = (
        f"Minimal cut sets.{of(sum(counts.values()), 'likeliest')} Each probability is the product of its members' "
        f"mean probabilities of failure{when}. The sets overlap, so their sum overstates the system's."
    )
    found = [
        Exhibit("cut_sets", caption, pd.DataFrame(cuts, columns=["cut_set", "order", "probability"])),
        Exhibit("cut_set_orders", "Minimal cut sets by order", pd.DataFrame(counts.items(), columns=["order", "sets"])),
    ]
    with suppress(InputError):  # there may be too many to count
        paths = [(spelt(names), len(names)) for names in islice(outer.paths.cheapest(), MOST_SETS)]
        caption = f"Minimal path sets.{of(sum(outer.paths.counts().values()), 'smallest')}"
        found.append(Exhibit("path_sets", caption, pd.DataFrame(paths, columns=["path_set", "order"])))
    return found


def present(results: Results) -> Presentation:
    fit = results.lead
    assert fit and isinstance(fit.problem, SystemsProblem)
    problem, system = fit.problem, fit.problem.system
    when = _at(fit, problem.times[0]) if problem.times else ""
    ranked = sorted(
        map(system.label, system.outer.components),
        key=lambda name: -round(points(fit.record.summaries[label("criticality", [name])])[1], 12),
    )
    answer = [*_headline(fit, problem, when), _basis(fit, problem, when), *_weakest(fit, ranked)]
    pictures = [figures.structure(fit, problem, when), *([figures.survival(fit, problem)] if when else [])]
    pictures += [figures.nodes(fit, problem, when), figures.importance(fit, ranked, when)]
    exhibits, warnings = [_importance(fit, ranked, when), *_agreement(fit)], []
    if isinstance(system.outer, Structure):
        if system.cut_sets is None:
            warnings.append("The minimal cut sets are too many to count. The probabilities do not depend on them.")
        else:
            answer.append(_cut_sets_in_words(problem, system.outer, system.cut_sets))
            exhibits += _sets(fit, problem, system.outer, system.cut_sets, when)
    return Presentation(answer, warnings, pictures, exhibits)
