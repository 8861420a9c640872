"""Finding the header among the first rows of a file, where titles and notes may stand above it."""

import re
from collections import Counter
from collections.abc import Sequence

from relistan.errors import InputError
from relistan.study.cells import Cell, spell, to_cell
from relistan.study.dates import parse_date
from relistan.study.labels import fold
from relistan.study.numerals import is_number

SEARCHED_ROWS = 200
_NO_VALUE = re.compile(r"#?n/a|#[a-z/0]+[!?]", re.IGNORECASE)  # these stand where a value would, never a name


def is_text(cell: Cell) -> bool:
    return cell != "" and not is_number(cell) and parse_date(cell) is None and not _NO_VALUE.fullmatch(spell(cell))


def count_expected(record: Sequence[object], expected: Sequence[str]) -> int:
    """How many of the columns that the study names are in this row."""
    return len({fold(spell(to_cell(value))) for value in record} & {fold(name) for name in expected}) if expected else 0


def find_header(records: list[list], name: str, header_row: int | None, expected: Sequence[str]) -> int:
    """The index of the header in `records`."""
    if header_row is not None:
        if header_row > len(records) or not _filled(records[header_row - 1]):
            raise InputError(f"{name}, row {header_row}: the row is empty. Correct `header_row` under `data`.")
        return header_row - 1
    rows: dict[int, list[Cell]] = {}
    for index, record in enumerate(records):
        if any(record) and (cells := _filled(record)):
            rows[index] = cells
            if len(rows) == SEARCHED_ROWS:
                break
    if not rows:
        raise InputError(f"{name} is empty. It needs a row of column names, and the data below it.")
    by_shape = _by_shape(rows)
    # A data row can hold an expected name too, as the status 'failed' does, so it must match in full to count.
    named = {
        index: count
        for index, cells in rows.items()
        if (count := count_expected(cells, expected))
        and (index <= by_shape or count == len(set(map(fold, expected))) or all(map(is_text, cells)))
    }
    index = max(named, key=lambda index: (named[index], index == by_shape)) if named else by_shape
    if not named and not any(map(is_text, rows[index])):
        raise InputError(
            f"{name}, row {index + 1}: found values where the column names should be. "
            "Add a row of names above the data, or set `header_row` under `data`."
        )
    return index


def _filled(record: list) -> list[Cell]:
    return [cell for cell in map(to_cell, record) if cell != ""]


def _by_shape(rows: dict[int, list[Cell]]) -> int:
    """The row of text, above the first values, that best spans the table."""
    indices = list(rows)
    width = Counter(len(rows[index]) for index in indices[len(indices) // 2 :]).most_common(1)[0][0]
    wide = [index for index in indices if 2 * len(rows[index]) > width]
    textual = {index for index in wide if all(map(is_text, rows[index]))}
    values = {index for index in wide if index not in textual and not _is_remark(rows[index])}
    start = next((index for index in wide if index in values and index + 1 in values), indices[-1] + 1)
    candidates = [index for index in wide if index in textual and index < start]
    if not candidates:
        return min(values, default=wide[0])
    span = max(min(len(rows[index]), width) for index in candidates)
    candidates = [index for index in candidates if len(rows[index]) >= span]
    if not values:
        # In a table of text, every row looks like a header.
        return next((index for index in candidates if not _is_remark(rows[index])), candidates[0])
    for index in candidates[:-1]:
        cells = rows[index]
        is_title = _is_remark(cells) or index + 1 not in rows or len(spell(cells[0]).split()) > 1 or width == 1
        if not is_title:
            return index
    return candidates[-1]


def _is_remark(cells: list[Cell]) -> bool:
    first = spell(cells[0])
    return first.endswith(":") or ": " in first or first.startswith("# ")
