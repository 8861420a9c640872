"""Judges each published figure against ours."""

import math

import pandas as pd

from relistan.assess.record import Record
from relistan.errors import suggest
from relistan.families.results import Results
from relistan.report.caveats import caveat, readings, sentences
from relistan.report.computed import Computed, compute
from relistan.report.published import Cell, is_bayes_factor

COLUMNS = ["table", "variant", "quantity", "statistic", "published", "computed", "mcse", "verdict", "note"]
ERRORS_ALLOWED = 3


def _monte_carlo_error(cell: Cell, ours: Computed) -> float:
    """Ours and the paper's together. One that is unknown or infinite counts as zero, so that it excuses nothing."""
    theirs = ours.unit_error / math.sqrt(cell.draws) if cell.draws else 0
    return math.hypot(*filter(math.isfinite, (ours.mcse, theirs)))


def _matches(cell: Cell, ours: Computed) -> bool:
    published, allowed = float(cell.published), ERRORS_ALLOWED * _monte_carlo_error(cell, ours)
    if is_bayes_factor(cell.quantity) and ours.value > 0:  # its error is that of a difference of logs
        factor = math.exp(allowed / ours.value)
        return (published - cell.rounding) / factor <= ours.value <= (published + cell.rounding) * factor
    return abs(ours.value - published) <= cell.rounding + allowed


def _is_consistent(cell: Cell, ours: Computed) -> bool:
    if cell.interval:
        return cell.interval[0] <= ours.value <= cell.interval[1]
    return ours.interval[0] <= float(cell.published) <= ours.interval[1]


def verdict(cell: Cell, ours: Computed) -> str:
    if math.isnan(ours.value):
        return "not computed"
    if math.isinf(ours.value):
        return "differs"
    if _matches(cell, ours):
        return "matches"
    return "consistent" if cell.data != "same" and _is_consistent(cell, ours) else "differs"


def _why_absent(cell: Cell, records: list[Record]) -> str:
    if any(record.error for record in records):
        return ""  # the caveat says so
    if is_bayes_factor(cell.quantity) or cell.quantity == "log_evidence":
        return sentences(*(f"The evidence is withheld: {own.no_evidence}" for own in records if own.no_evidence))
    name, known = cell.quantity.removesuffix("^2"), records[0].summaries
    if name in known or name == "looic":
        return f"The fit gives no {cell.statistic} of {name}"
    return f"The fit has no quantity '{name}'. {suggest(name, known)}"


def _score(cell: Cell, results: Results) -> list[object]:
    ours = compute(cell, results.records)
    absent = _why_absent(cell, [results.records[name] for name in cell.variants]) if math.isnan(ours.value) else ""
    # A rank rests on every fit that has a LOOIC, and would have rested on those that failed.
    ranked = [name for name, record in results.records.items() if record.error or "looic" in record.comparison]
    involved = ranked if cell.statistic == "rank" else cell.variants
    note = sentences(caveat(results, involved), absent, readings(results, cell.variants), cell.note)
    figures = [cell.published, ours.value, ours.mcse]
    return [cell.table, cell.variant, cell.quantity, cell.statistic, *figures, verdict(cell, ours), note]


def scorecard(cells: list[Cell], results: Results) -> pd.DataFrame:
    """`published` is text, as printed."""
    return pd.DataFrame([_score(cell, results) for cell in cells if cell.published], columns=COLUMNS)
