"""What the report says of a `repairable` study."""

from functools import partial

import numpy as np
import pandas as pd

from relistan.families.interface import shown
from relistan.families.repairable import figures
from relistan.families.repairable.options import Job
from relistan.families.repairable.predictive import Check, check_periods
from relistan.families.repairable.problem import RepairableProblem
from relistan.families.repairable.process import Process
from relistan.families.results import Exhibit, Fitted, Presentation, Results
from relistan.families.wording import (
    bound,
    chance,
    counted,
    distinct,
    estimate,
    given,
    interval,
    listed,
    number,
    per,
    percent,
    points,
    singular,
    with_unit,
)

POINTS = (0.05, 0.5, 0.95)
STEADY = ("homogeneous", "renewal")
MOST_STARTS = 5  # in a sentence
DRAWS = (200, 2000)  # it takes the fewer as the rows grow past CELLS / 2000
CELLS = 1_000_000


def _process(fit: Fitted, problem: RepairableProblem) -> Process:
    drawn = partial(fit.thinned, most=int(np.clip(CELLS // problem.rows, *DRAWS)))
    size = len(problem.stretches.labels), drawn("count_mean").shape[1]
    if problem.kind == "log_linear":
        count = np.broadcast_to(drawn("count" if problem.varying_scale else "count_mean"), size)
        return Process(problem.stretches, problem.horizon, count, np.ones(size), drawn("slope")[0])
    shape, gap_shape = np.broadcast_to(drawn("shape"), size), drawn("gap_shape")[0] if problem.is_renewing else None
    shocks = np.exp(shape * (np.log(problem.horizon) - np.log(np.maximum(drawn("scale"), 1e-300))))
    count = shocks if gap_shape is None else shocks / gap_shape
    return Process(problem.stretches, problem.horizon, count, shape, None, gap_shape)


def _moment(time: float, unit: str) -> str:
    return f"{given(time, 6)} {singular(unit) if time == 1 else unit}" if unit else f"time {given(time, 6)}"


def _trend(fit: Fitted, problem: RepairableProblem) -> list[str]:
    """The verdict follows the 90% interval of the slope, of the shape, or of the units' mean shape."""
    if problem.kind in STEADY:
        rate = "long-run failure rate" if problem.is_renewing else "failure rate"
        return [f"This model holds the {rate} constant, so it says nothing of a trend."]
    key, level, name, unit = "shape_mean", 1, "mean shape" if problem.varying_shape else "shape", ""
    if problem.kind == "log_linear":
        key, level, name, unit = "slope", 0, "slope", per(fit.study.units.time)
    summary = fit.record.summaries[key]
    low, value, high = points(summary)
    if low == high:
        trend = "fall" if value < level else "rise" if value > level else "stay constant"
        return [f"The {name} is fixed at {given(value)}, so the failure rate is assumed to {trend}."]
    if not problem.stretches.failures.any():
        return ["Without failures, the data cannot show a trend."]
    verdict = "is falling" if high < level else "is rising" if low > level else "shows no clear trend"
    falling = float((fit.posterior[key].values < level).mean())
    side, effect, share = ("below", "rarer", falling) if value < level else ("above", "more frequent", 1 - falling)
    found = [
        f"The failure rate {verdict}: {name} {estimate(summary, unit)}.",
        f"The probability is {chance(share)} that the {name} is {side} {level}, so that failures grow {effect}.",
    ]
    if problem.kind == "log_linear" and not low <= 0 <= high:
        time = with_unit(number(np.log(2) / abs(value), 2), fit.study.units.time or "units of time")
        found[0] += f" It {'halves' if value < 0 else 'doubles'} in {time}."
    return found


def _repair_effect(fit: Fitted) -> str:
    summary = fit.record.summaries["gap_shape"]
    low, value, high = points(summary)
    if low == high:
        return f"The gap shape is fixed at {given(value)}."
    verdict = "A repair has no clear effect on how soon the next failure comes"
    if low > 1:
        verdict = "A unit is less likely to fail just after a repair, so failures are more regular than chance"
    elif high < 1:
        verdict = "A unit is more likely to fail just after a repair, so failures come in clusters"
    return f"{verdict}: gap shape {estimate(summary)}, where 1 is a Poisson process."


def _level(process: Process, problem: RepairableProblem, unit: str) -> str:
    last = process.seen.end.max()
    low, rate, high = np.quantile(process.intensity(last).mean(axis=0), POINTS)
    whose = "the" if len(process.count) == 1 else "the average unit's"
    whose += " long-run failure rate" if problem.is_renewing else " failure rate"
    subject = whose.capitalize() if problem.kind in STEADY else f"At {_moment(last, unit)}, where the data end, {whose}"
    if not process.seen.failures.any():
        return f"{subject} is {bound('below', high, per(unit))}."
    gap = with_unit(number(1 / rate, 2), unit or "units of time")
    return f"{subject} is {interval(low, rate, high, per(unit))}, or one failure in {gap}."


def _basis(process: Process, problem: RepairableProblem, unit: str) -> str:
    seen = process.seen
    text = f"This rests on {counted(seen.failures.sum(), 'failure')} of {counted(len(seen.labels), 'unit')}."
    if len(seen.labels) == 1 or not seen.failures.any():
        return text
    if not (problem.varying_scale or problem.varying_shape):
        return f"{text} The model takes the units to be alike."
    rates = np.median(process.intensity(seen.end.max()), axis=1)
    least, most = distinct([rates.min(), rates.max()])
    worst = seen.labels[rates.argmax()]
    return f"{text} Their fitted rates run from {least} to {most} {per(unit)}, and unit {worst} has the highest."


def _job(fit: Fitted, job: Job, units: int) -> str:
    unit, starts = fit.study.units.time, list(dict.fromkeys(job.start))
    parts = [
        f"{estimate(fit.record.summaries[f'job_reliability[{shown(start)}]'], show=percent)} "
        f"if it starts at {_moment(start, unit)}"
        for start in (starts if len(starts) <= MOST_STARTS else [min(starts), max(starts)])
    ]
    needs = f" that needs all {units:,} units" * (units > 1)
    length = with_unit(given(job.length, 4), unit)
    return f"A job of length {length}{needs} meets no failure with probability {listed(parts)}."


def _from_now(fit: Fitted, lengths: list[float], units: int) -> str:
    parts = [
        f"{estimate(fit.record.summaries[f'reliability[{shown(length)}]'], show=percent)} "
        f"for a time of {with_unit(given(length, 4), fit.study.units.time)}"
        for length in (lengths if len(lengths) <= MOST_STARTS else [min(lengths), max(lengths)])
    ]
    subject = "From the end of its record, the unit runs"
    if units > 1:
        subject = f"From the ends of their records, all {units:,} units run"
    return f"{subject} without a failure with probability {listed(parts)}."


def _availability(fit: Fitted, problem: RepairableProblem) -> str:
    summaries, seen = fit.record.summaries, problem.stretches
    whose = "unit" if len(seen.labels) == 1 else "average unit"
    when = "In the long run" if problem.kind in STEADY else "At that failure rate"
    return (
        f"{when}, the {whose}'s availability is {estimate(summaries['availability'], show=percent)}. A repair takes "
        f"{estimate(summaries['down_mean'], fit.study.units.time)} on average, from {len(seen.repairs):,} on record."
    )


def _misfit(fit: Fitted, check: Check) -> list[str]:
    failed, unit = np.flatnonzero(check.failed), fit.study.units.time
    if not len(failed):
        return []
    if check.is_numbered:
        noun = (unit or "periods") if len(failed) > 1 else singular(unit) or "period"
        where = f"{noun} {listed([given(check.end[at]) for at in failed])}"
    else:
        spans = listed([f"{given(check.start[at], 6)} to {given(check.end[at], 6)}" for at in failed])
        where = with_unit(f"the period{'s' * (len(failed) > 1)} {spans}", unit)
    counts = listed([f"{check.observed[at]:,.0f} against {check.expected[at]:,.1f}" for at in failed])
    return [
        f"The predictive check of {fit.name} fails in {where} (failures observed against expected: {counts}). The "
        "model does not follow how failures vary from period to period, so its intervals are probably too narrow."
    ]


def _check_table(fit: Fitted, check: Check) -> Exhibit:
    frame = pd.DataFrame(
        {
            "start": check.start,
            "end": check.end,
            "observed": check.observed.astype(np.int64),
            "expected": check.expected,
            "least_passing": check.low.astype(np.int64),
            "most_passing": check.high.astype(np.int64),
            "check": np.where(check.failed, "fails", "passes"),
        }
    )
    return Exhibit("predictive_check", f"Failures by period, against those that {fit.name} predicts", frame)


def present(results: Results) -> Presentation:
    fit = results.lead
    assert fit and isinstance(fit.problem, RepairableProblem)
    problem = fit.problem
    process, unit = _process(fit, problem), fit.study.units.time
    trend, level = _trend(fit, problem), _level(process, problem, unit)
    # Where no trend was estimated, the rate itself is the news.
    answer = [*trend, level] if len(trend) > 1 else [level, *trend]
    if len(process.seen.repairs):
        answer.insert(answer.index(level) + 1, _availability(fit, problem))
    if problem.is_renewing and process.seen.failures.any():
        answer.append(_repair_effect(fit))
    answer.append(_basis(process, problem, unit))
    pictures = [figures.cumulative_failures(fit, process), *figures.new_unit(fit)]
    if problem.job:
        answer.append(_job(fit, problem.job, len(process.count)))
        pictures.append(figures.job_reliability(fit, process, problem.job))
    if problem.lengths:
        answer.append(_from_now(fit, problem.lengths, len(process.count)))
        pictures.append(figures.reliability(fit, process, problem.lengths))
    if problem.is_renewing:  # its counts by period are not Poisson
        return Presentation(answer, [], [*pictures, figures.gaps(fit, process)])
    check = check_periods(process)
    pictures.append(figures.predictive_check(fit, process.seen, check))
    return Presentation(answer, _misfit(fit, check), pictures, [_check_table(fit, check)])
