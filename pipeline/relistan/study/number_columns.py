"""A column read as numbers, under the decimal mark that its own cells or the other columns show."""

import math
from collections.abc import Iterable

import numpy as np

from relistan.study.cells import Cell, is_missing, quote, spell
from relistan.study.column import Column
from relistan.study.kinds import kind_of
from relistan.study.numerals import MARK_NAMES, find_evidence, is_ambiguous, is_number, parse_number, parse_numbers

_UNBOUNDED = {"inf", "+inf", "infinity", "\u221e"}


def read_numbers(column: Column, mark: str, allows_blanks: bool) -> np.ndarray:
    """Finite numbers, and NaN for the blanks: cells that are empty, NA or inf."""
    values = np.array(parse_numbers(column.cells, mark), dtype=float)
    ok = np.isfinite(values)
    for index in np.flatnonzero(~ok):
        cell, values[index] = column.cells[index], math.nan
        ok[index] = allows_blanks and (is_missing(cell) or spell(cell).lower() in _UNBOUNDED)
    if not ok.all():
        column.require(ok, _why_no_number(column.cells[int(np.argmin(ok))], mark))
    return values


def decimal_mark(column: Column, others: Iterable[list[Cell]], point_is_usual: bool) -> str:
    """By the rules under Numbers in docs/data-files.md."""
    if mark := _own_mark(column):
        return mark
    doubtful = [cell for cell in dict.fromkeys(column.cells) if is_ambiguous(cell)]
    if not doubtful:
        return "."
    marks = {mark for cells in others if kind_of(cells) == "number" for mark in find_evidence(cells)}
    commas = [cell for cell in doubtful if "," in spell(cell)]
    is_plain = point_is_usual and not commas
    if marks == {"."} and is_plain:
        return "."
    if len(marks) == 1:
        mark, reason = marks.pop(), "as other columns have a decimal"
    elif not marks and is_plain:
        mark, reason = ".", "with a decimal"
    else:
        example = (commas or doubtful)[0]
        raise column.error_in(
            example,
            f"that may be {_reading(example, '.')} or {_reading(example, ',')}. Under `data`, "
            'set `decimal: "."` for the first or `decimal: ","` for the second',
        )
    read = f"read {quote(doubtful[0])} as {_reading(doubtful[0], mark)}"
    column.note(f"{read}, {reason} {MARK_NAMES[mark]}. If not, set `decimal`.")
    return mark


def _own_mark(column: Column) -> str | None:
    evidence = find_evidence(column.cells)
    if len(evidence) == 2:
        first, second = sorted(evidence.values(), key=column.row_of)
        problem = f"row {column.row_of(first)} has {quote(first)}. Use one decimal mark in the whole column"
        raise column.error_in(second, problem)
    if not evidence:
        return None
    ((mark, proof),) = evidence.items()
    # One slip such as 2,5 among 1.234 and 2.345 multiplies them by a thousand, so say what was done.
    if grouped := next((cell for cell in column.cells if mark not in str(cell) and is_ambiguous(cell)), None):
        reason = f"as row {column.row_of(proof)} has {quote(proof)}"
        column.note(f"read {quote(grouped)} as {_reading(grouped, mark)}, {reason}.")
    return mark


def _reading(cell: Cell, mark: str) -> str:
    return spell(parse_number(cell, mark) or 0)


def _why_no_number(cell: Cell, mark: str) -> str:
    if cell == "":
        return "a number is needed here. Fill it in, or delete the row"
    if spell(cell).startswith("="):
        return "the formula has no saved result. Open the file in a spreadsheet and save it again"
    if parse_number(cell, mark) in (math.inf, -math.inf):
        return "a finite number is needed here. Correct it, or delete the row"
    if is_number(cell):
        return f"the decimal mark is a {MARK_NAMES[mark]}. Correct the cell, or `decimal` under `data`"
    return "a number is needed here. Write it without units or remarks, or delete the row"
