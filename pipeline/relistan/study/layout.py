"""From a file's rows to named columns, accounting for every row that is not data."""

from collections.abc import Sequence
from itertools import compress, zip_longest

from relistan.errors import InputError
from relistan.study.cells import Cell, Grid, check_size, quote, spell, to_cell
from relistan.study.labels import fold


def arrange(grid: Grid, header: int, name: str) -> tuple[list[str], list[list[Cell]], list[int], list[str]]:
    """The names, columns, row numbers and notes of the table whose header is `grid.records[header]`."""
    notes = list(grid.notes)
    if title := [row for row, record in enumerate(grid.records[:header], 1) if not _is_empty(record)]:
        notes.append(f"The header is row {header + 1}. Skipped above it, as a title: {list_rows(title)}.")
    names = [" ".join(spell(to_cell(value)).split()) for value in grid.records[header]]
    records = grid.records[header + 1 :]
    rows = list(range(header + 2, len(grid.records) + 1))
    if grid.delimiter is not None:
        notes += _check_widths(records, rows, names, name)
    width = max(len(names), max(map(len, records), default=0))
    check_size(name, min(len(records), sum(map(any, records))), width)
    # The header goes through the transposition too, so that a column of which no row has a cell is still there.
    columns = [_trim(column[1:]) for column in zip_longest(names, *records, fillvalue="")]
    names += [""] * (width - len(names))
    return tidy(names, columns, rows, name, notes)


def tidy(
    names: list[str], columns: list[list[Cell]], rows: list[int], name: str, notes: list[str]
) -> tuple[list[str], list[list[Cell]], list[int], list[str]]:
    """Drop empty rows, empty unnamed columns and repeats of the header."""
    used = [index for index, column in enumerate(columns) if names[index] or column.count("") < len(column)]
    dropped = set(range(len(rows)))
    for column in columns:
        dropped = {index for index in dropped if column[index] == ""} if "" in column else set()
        if not dropped:
            break
    if repeats := _repeated_headers(names, columns):
        notes = [*notes, f"Skipped, as a repeat of the header: {list_rows([rows[index] for index in repeats])}."]
        dropped.update(repeats)
    if len(dropped) == len(rows):
        raise InputError(f"{name} has no rows of data below its header.")
    check_size(name, len(rows) - len(dropped), len(used))
    columns = [columns[index] for index in used]
    if dropped:
        kept = [index not in dropped for index in range(len(rows))]
        columns, rows = [list(compress(column, kept)) for column in columns], list(compress(rows, kept))
    return [names[index] or f"column {index + 1}" for index in used], columns, rows, notes


def list_rows(rows: Sequence[int]) -> str:
    shown = ", ".join(map(str, rows[:5])) + (f" and {len(rows) - 5:,} more" if len(rows) > 5 else "")
    return f"row {shown}" if len(rows) == 1 else f"rows {shown}"


def _is_empty(record: Sequence[object]) -> bool:
    return all(to_cell(value) == "" for value in record)


def _trim(column: Sequence) -> list[Cell]:
    """`to_cell` of each value, with a short cut for plain text, which is most of every large file."""
    try:
        joined = "".join(column)
    except TypeError:
        return list(map(to_cell, column))
    return list(map(str.strip if joined.isascii() and '="' not in joined else to_cell, column))


def _check_widths(records: list[list], rows: list[int], names: list[str], name: str) -> list[str]:
    """A delimiter too many shifts every cell after it, so only empty cells may overhang the header."""
    named = max(index for index, header in enumerate(names, 1) if header)
    short = []
    for row, record in zip(rows, records, strict=True):
        if len(record) == len(names):
            continue
        if len(record) < named and not _is_empty(record):
            short.append(row)
        elif not _is_empty(record[len(names) if len(record) < len(names) else named :]):
            extra = next(cell for cell in map(to_cell, record[named:]) if cell != "")
            raise InputError(
                f"{name}, row {row}: found {quote(extra)} beyond the last column, '{names[named - 1]}'. "
                "Put quotes around a value that holds the delimiter, or give the extra column a name. "
                "If the file was split wrongly, set `delimiter` or `header_row` under `data`."
            )
    return [f"Fewer cells than the header has, so the last were read as blank: {list_rows(short)}."] if short else []


def _repeated_headers(names: list[str], columns: list[list[Cell]]) -> list[int]:
    named = [(header, column) for header, column in zip(names, columns, strict=True) if header]
    if not named:
        return []
    first, cells = named[0][0].lower(), named[0][1]
    return [
        index
        for index, cell in enumerate(cells)
        if isinstance(cell, str)
        and cell.lower() == first
        and all(fold(spell(column[index])) == fold(header) for header, column in named)
    ]
