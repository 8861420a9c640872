"""Our figure for a cell of a paper's table, with its errors."""

import math
from dataclasses import dataclass, field

import numpy as np

from relistan.assess.record import Record
from relistan.assess.summary import Summary
from relistan.families.preference import looic_difference
from relistan.report.published import Cell, is_bayes_factor


@dataclass(frozen=True)
class Computed:
    """What is not known is NaN."""

    value: float = math.nan
    mcse: float = math.nan
    unit_error: float = math.nan  # the Monte Carlo error of n independent draws, times sqrt(n)
    interval: tuple[float, float] = (math.nan, math.nan)  # 95%, or two standard errors either side
    beside: dict[str, float] = field(default_factory=dict)  # what its table shows with it


def _around(value: float, error: float) -> tuple[float, float]:
    return value - 2 * error, value + 2 * error


def _measure(record: Record, name: str) -> float:
    return record.comparison.get(name, math.nan)


def _looic(cell: Cell, records: dict[str, Record]) -> Computed:
    record = records[cell.variant]
    level = _measure(record, "looic")
    if cell.statistic == "rank":
        better = sum(_measure(other, "looic") < level for other in records.values())
        return Computed(math.nan if math.isnan(level) else better + 1)
    if cell.statistic == "difference":
        value, error = looic_difference(record, records[cell.against])
    else:
        value, error = level, _measure(record, "looic_se")
    return Computed(value, interval=_around(value, error), beside={"standard error": error})


@np.errstate(over="ignore")
def _bayes_factor(record: Record, other: Record) -> Computed:
    bridge, laplace = (
        float(np.exp(_measure(record, name) - _measure(other, name)))
        for name in ("log_evidence", "log_evidence_laplace")
    )
    error = bridge * math.hypot(_measure(record, "log_evidence_se"), _measure(other, "log_evidence_se"))
    return Computed(bridge, error, beside={"standard error": error, "Laplace": laplace})


def _squared(own: Computed) -> Computed:
    """Of a positive quantity. Errors follow by the delta method."""
    slope = 2 * own.value
    low, high = np.maximum(own.interval, 0) ** 2
    return Computed(own.value**2, slope * own.mcse, slope * own.unit_error, (float(low), float(high)))


def _estimate(cell: Cell, records: dict[str, Record]) -> Computed:
    record, name = records[cell.variant], cell.quantity.removesuffix("^2")
    statistic = "mean" if cell.statistic == "value" else cell.statistic
    summary = record.summaries.get(name, Summary({}))
    value = summary.values.get(statistic, math.nan)
    interval = math.nan, math.nan
    if cell.against:  # a point estimate borrows a posterior's sd as its standard error
        interval = _around(value, records[cell.against].summaries.get(name, Summary({})).values.get("sd", math.nan))
    elif statistic in ("mean", "median"):
        interval = summary.values.get("q025", math.nan), summary.values.get("q975", math.nan)
    # Monte Carlo EM gives a single point, whose error is not measured, and not zero.
    mcse = summary.errors.get(statistic, math.nan) if record.method != "em" else math.nan
    own = Computed(value, mcse, summary.unit_errors.get(statistic, math.nan), interval)
    return own if name == cell.quantity else _squared(own)


def compute(cell: Cell, records: dict[str, Record]) -> Computed:
    record = records[cell.variant]
    if is_bayes_factor(cell.quantity):
        return _bayes_factor(record, records[cell.against])
    if cell.quantity == "looic":
        return _looic(cell, records)
    if cell.quantity in record.comparison and cell.statistic == "value":
        return Computed(record.comparison[cell.quantity], _measure(record, f"{cell.quantity}_se"))
    return _estimate(cell, records)
