"""What the report says of a `repairable` study."""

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
MOST_STARTS = 5  # in a sentence


def _moment(time: float, unit: str) -> str:
    return f"{given(time, 6)} {singular(unit) if time == 1 else unit}" if unit else f"time {given(time, 6)}"


def _trend(fit: Fitted, problem: RepairableProblem) -> list[str]:
    """The verdict follows the 90% interval of the shape, or of the units' mean shape."""
    if problem.is_homogeneous:
        return ["This model holds the failure rate constant, so it says nothing of a trend."]
    summary = fit.record.summaries["shape_mean"]
    low, shape, high = points(summary)
    if low == high:
        trend = "fall" if shape < 1 else "rise" if shape > 1 else "stay constant"
        return [f"The shape is fixed at {given(shape)}, so the failure rate is assumed to {trend}."]
    if not problem.stretches.failures.any():
        return ["Without failures, the data cannot show a trend."]
    verdict = "is falling" if high < 1 else "is rising" if low > 1 else "shows no clear trend"
    falling = float((fit.posterior["shape_mean"].values < 1).mean())
    side, effect, share = ("below", "rarer", falling) if shape < 1 else ("above", "more frequent", 1 - falling)
    name = "mean shape" if problem.varying_shape else "shape"
    return [
        f"The failure rate {verdict}: {name} {estimate(summary)}.",
        f"The probability is {chance(share)} that the {name} is {side} 1, so that failures grow {effect}.",
    ]


def _level(process: Process, problem: RepairableProblem, unit: str) -> str:
    last = process.seen.end.max()
    low, rate, high = np.quantile(process.intensity(last).mean(axis=0), POINTS)
    whose = "the failure rate" if len(process.count) == 1 else "the average unit's failure rate"
    subject = whose.capitalize() if problem.is_homogeneous else f"At {_moment(last, unit)}, where the data end, {whose}"
    if not process.seen.failures.any():
        return f"{subject} is below {number(high, 2)} {per(unit)}, with 95% probability."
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
    process, unit = Process.of(fit, problem), fit.study.units.time
    check = check_periods(process)
    trend, level = _trend(fit, problem), _level(process, problem, unit)
    # Where no trend was estimated, the rate itself is the news.
    answer = [*trend, level] if len(trend) > 1 else [level, *trend]
    answer.append(_basis(process, problem, unit))
    pictures = [figures.cumulative_failures(fit, process), *figures.new_unit(fit)]
    if problem.job:
        answer.append(_job(fit, problem.job, len(process.count)))
        pictures.append(figures.job_reliability(fit, process, problem.job))
    pictures.append(figures.predictive_check(fit, process.seen, check))
    return Presentation(answer, _misfit(fit, check), pictures, [_check_table(fit, check)])
