"""Rows of totals, which would count every failure twice."""

import math
import re
from collections import Counter
from collections.abc import Sequence

from relistan.errors import InputError
from relistan.study.cells import Cell, quote
from relistan.study.numerals import MARKS, parse_number

_STEMS = ("total", "sum", "gesamt", "somme", "totaal", "average", "mean", "overall")
_WORD = (
    r"(?:(?:grand|sub)[ -]?)?(?:totals?|totale|totaal|sums?|suma|somme|(?:gesamt|zwischen)?summe|(?:ins)?gesamt"
    r"|gesamtergebnis|total général|average|mean|overall)"
)
_ALONE = re.compile(rf"\W*{_WORD}(?: *\(.*\))?\W*", re.IGNORECASE)
_IN_PHRASE = re.compile(rf"{_WORD}\b.*|.*\b{_WORD}\W*", re.IGNORECASE)


def refuse_totals(names: list[str], columns: list[list[Cell]], rows: Sequence[int], name: str) -> None:
    for header, column in zip(names, columns, strict=True):
        if (index := _labelled_total(column, columns)) is not None:
            raise InputError(
                f"{name}, row {rows[index]}, column '{header}': found {quote(column[index])}, which marks a totals "
                "row. Delete the row, or change the label if the row is data."
            )
    if _unlabelled_total(columns):
        raise InputError(
            f"{name}, row {rows[-1]}: this looks like a totals row, because it has no label and its numbers are the "
            "sums of the columns. Delete the row, or give it a label if it is data."
        )


def _labelled_total(column: list[Cell], columns: list[list[Cell]]) -> int | None:
    joined = "\n".join([cell for cell in column if isinstance(cell, str)]).lower()
    if not any(stem in joined for stem in _STEMS):
        return None
    counts = Counter(column)
    marked = {
        cell for cell in counts if isinstance(cell, str) and len(cell) < 80 and _IN_PHRASE.fullmatch(cell.strip("*-= "))
    }
    last, start = len(column) - 1, 0
    for index, cell in enumerate(column):
        if cell not in marked:
            continue
        leads = next(other for other in columns if other[index] != "") is column
        alone = _ALONE.fullmatch(str(cell)) is not None
        if alone and counts[cell] == 1 and (leads or (index == last and not _is_full(columns, index, column))):
            return index
        # 'Total' may be a degree of failure, and 'Total loss' a mode, so these need the numbers to agree.
        agree = _sums_agree(columns, start, index, least=2 if counts[cell] == 1 else 3)
        if any(agree) and (counts[cell] == 1 or all(agree)) and (leads or index == last):
            return index
        start = index + 1
    return None


def _is_full(columns: list[list[Cell]], index: int, label: list[Cell]) -> bool:
    """Whether a row has text of its own to the left of `label`, as a row of data does."""
    before = columns[: next(place for place, column in enumerate(columns) if column is label)]
    return all(column[index] != "" for column in before)


def _unlabelled_total(columns: list[list[Cell]]) -> bool:
    last = len(columns[0]) - 1
    if not any(column[last] == "" and column.count("") == 1 for column in columns):
        return False
    if any(
        column[last] != "" and all(parse_number(column[last], mark) is None for mark in MARKS) for column in columns
    ):
        return False
    agree = _sums_agree(columns, 0, last, least=2)
    # Half is enough, because a column of rates or temperatures is averaged and not summed.
    return any(agree) and 2 * sum(agree) >= len(agree)


def _sums_agree(columns: list[list[Cell]], start: int, index: int, least: int) -> list[bool]:
    """For each column with a number in row `index`, whether it sums at least `least` numbers from `start` on."""
    agree = []
    for column in columns:
        verdicts = []
        for mark in MARKS:
            if total := parse_number(column[index], mark):
                parts = [part for cell in column[start:index] if (part := parse_number(cell, mark))]
                # Cells that are shown rounded do not add up exactly.
                tolerance = 1e-12 if all(part.is_integer() for part in parts) else 1e-3
                verdicts.append(len(parts) >= least and math.isclose(sum(parts), total, rel_tol=tolerance))
        if verdicts:
            agree.append(any(verdicts))
    return agree
