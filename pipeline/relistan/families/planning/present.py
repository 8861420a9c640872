"""What the report says of a `planning` study."""

import pandas as pd

from relistan.families.interface import shown
from relistan.families.planning import figures
from relistan.families.planning.options import Assurance, Interval
from relistan.families.planning.problem import PlanningProblem
from relistan.families.results import Exhibit, Fitted, Presentation, Results
from relistan.families.wording import counted, given, listed, number, per, percent, with_unit
from relistan.study.choices import label

COLUMNS = ["sample_size", "test_time", "failures_allowed", "producer_risk", "consumer_risk", "pass_chance", "chance"]
RISKS = {
    "posterior": (
        "If the test is passed, the chance that {bad} is {consumer}. If it is failed, the chance that {good} is "
        "{producer}. These are the posterior risks of the consumer and the producer."
    ),
    "average": (
        "If {bad}, the chance of a pass is {consumer}. If {good}, the chance of failing the test is {producer}. "
        "These are the risks of the consumer and the producer, averaged over the prior."
    ),
    "classical": (
        "If {bad}, the chance of a pass is at most {consumer}. If {good}, the chance of failing the test is at most "
        "{producer}. These are the classical risks of the consumer and the producer."
    ),
}
Figures = dict[str, float]


def _figures(fit: Fitted) -> Figures:
    return {name: summary.values["mean"] for name, summary in fit.record.summaries.items()}


def _subject(problem: PlanningProblem) -> str:
    model = problem.model
    if model.test == "poisson":
        return f"the failure rate {per(problem.unit)}"
    time = f" at {with_unit(given(model.mission), problem.unit)}" if model.mission else ""
    return f"the reliability{time}" + (f" and a stress of {given(model.stress.use)}" if model.stress else "")


def _test(problem: PlanningProblem, size: float, found: Figures) -> str:
    """As it reads after "test"."""
    model, text = problem.model, problem.amount(size)
    if model.test == "poisson":
        text = f"for {text} in all"
    elif model.sample_size:
        text = f"{counted(model.sample_size, 'unit')} for {text} each"
    elif model.duration:
        text += f" for {with_unit(given(model.duration), problem.unit)} each"
    elif model.test == "lognormal":
        text += " to failure"
    if model.stress:
        parts = [f"{found[label('allocation', [shown(at)])]:,.0f} at {given(at)}" for at in model.stress.levels]
        text += f": {listed(parts)}"
    if (allowed := found.get("failures_allowed")) is not None:
        text += f", and allow at most {counted(allowed, 'failure')}" if allowed else ", and allow no failure"
    return text


def _of_assurance(problem: PlanningProblem, goal: Assurance, found: Figures) -> list[str]:
    better, worse = ("lower", "higher") if problem.model.test == "poisson" else ("higher", "lower")
    good = f"{_subject(problem)} is {given(goal.acceptable)} or {better}"
    bad = f"{_subject(problem)} is {given(goal.rejectable)} or {worse}"
    if "consumer_risk" not in found:
        return [f"The chance that {bad} is already {percent(found['prior_rejectable'])}, within the consumer's risk."]
    risks = {side: percent(found[f"{side}_risk"]) for side in ("producer", "consumer")}
    passing = [f"The chance of a pass is {percent(found['pass_chance'])}."] if "pass_chance" in found else []
    return [RISKS[goal.risks].format(good=good, bad=bad, **risks), *passing]


def _of_interval(problem: PlanningProblem, goal: Interval, found: Figures) -> list[str]:
    interval, before = f"{100 * goal.level:g}% interval for {_subject(problem)}", number(found["prior_length"], 2)
    if "chance" not in found:
        return [f"The {interval} already has a length of {before}, within the {given(goal.length)} that is asked."]
    return [
        f"The chance is then {100 * found['chance']:.1f}% that the {interval} is no longer than {given(goal.length)}, "
        f"where {100 * goal.chance:g}% is asked. Before the test, its length is {before}."
    ]


def _answer(fit: Fitted) -> list[str]:
    problem, found = fit.problem, _figures(fit)
    assert isinstance(problem, PlanningProblem)
    if (size := found.get(problem.sizes.name)) is None:
        answer = [
            fit.record.warnings[0],
            f"The nearest plan is to test {_test(problem, found['largest_size'], found)}.",
        ]
    else:
        answer = [f"Test {_test(problem, size, found)}." if size else "No test is needed."]
    if problem.ask.assurance:
        answer += _of_assurance(problem, problem.ask.assurance, found)
    if problem.ask.interval:
        answer += _of_interval(problem, problem.ask.interval, found)
    if size and (error := fit.record.summaries[problem.sizes.name].errors["mean"]):
        source = "the earlier study's draws" if problem.ask.assurance else "simulated tests"
        answer.append(f"The plan rests on {source}, and its size has a Monte Carlo error of {number(error, 2)}.")
    return answer


def present(results: Results) -> Presentation:
    assert results.lead
    fits, answer = list(results.fits.values()), _answer(results.lead)
    rows = [{"variant": fit.name, "plan": _answer(fit)[0]} | _figures(fit) for fit in fits]
    frame = pd.DataFrame(rows, columns=["variant", "plan", *COLUMNS]).dropna(axis=1, how="all")
    drawn = [fit for fit in fits if fit.record.curves]
    return Presentation(answer, [], [figures.criteria(drawn)] if drawn else [], [Exhibit("plans", "The plans", frame)])
