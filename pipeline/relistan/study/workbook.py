"""One sheet of an xlsx workbook, as rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import islice
from typing import Any

from relistan.errors import InputError, suggest
from relistan.study.cells import MAX_UNZIPPED_BYTES, Cell, Grid, check_size, to_cell
from relistan.study.header import SEARCHED_ROWS, count_expected
from relistan.study.labels import fold, match_label

_ZERO_PADDED = re.compile(r"00+")


def read_workbook(raw: bytes, name: str, sheet: str | None, expected: Sequence[str]) -> Grid:
    try:
        _check_archive(raw, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions, which hold no data
            return _read(raw, name, sheet, expected)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip, XML or style layer, each with its own errors
        raise InputError(f"{name} is not a readable workbook. Open it and save it again as xlsx or CSV.") from error


def _check_archive(raw: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = archive.infolist()
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", member.filename) for member in members):
        raise InputError(f"{name} is a zip archive or a document, and not an xlsx workbook. Save it as xlsx or CSV.")
    # zipfile never inflates a member past its declared size.
    if sum(member.file_size for member in members) > MAX_UNZIPPED_BYTES:
        raise InputError(
            f"{name} unpacks to more than {MAX_UNZIPPED_BYTES // 2**20} MB, which is the limit. Save the sheet as CSV."
        )


def _read(raw: bytes, name: str, sheet: str | None, expected: Sequence[str]) -> Grid:
    from openpyxl import load_workbook

    notes: list[str] = []
    records: list[list[Cell]] = []
    formulas: set[tuple[int, int]] = set()
    with closing(load_workbook(io.BytesIO(raw), read_only=True, keep_links=False)) as book:
        chosen = _choose_sheet(book.worksheets, name, sheet, expected, notes)
        width = 0
        for index, row in enumerate(_rows(chosen)):
            record = [_value(cell) for cell in row]
            while record and record[-1] == "":
                record.pop()
            formulas.update((index, column) for column, cell in enumerate(row) if cell.data_type == "f")
            records.append(record)
            if record:
                width = max(width, len(record))
                check_size(name, index - SEARCHED_ROWS, width)
    if formulas:
        # openpyxl gives either formulas or their saved results. One that was never calculated must not pass for a
        # blank, so it keeps its text, which is then refused as a value.
        with closing(load_workbook(io.BytesIO(raw), read_only=True, keep_links=False, data_only=True)) as book:
            for index, row in enumerate(_rows(book[chosen.title])):
                for column, cell in enumerate(row):
                    if (index, column) in formulas and (cell.value is not None or cell.data_type == "str"):
                        records[index][column] = _value(cell)
    return Grid(records, notes)


def _rows(sheet: Any) -> Iterator[tuple]:
    sheet.reset_dimensions()  # some programs declare too small an extent, which would cut rows off
    return sheet.iter_rows()


def _value(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "f":
        return value.replace('"', "'") if isinstance(value, str) else "=(formula)"
    if type(value) is int and value >= 0 and _ZERO_PADDED.fullmatch(cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return to_cell(value)


def _choose_sheet(sheets: list[Any], name: str, wanted: str | None, expected: Sequence[str], notes: list[str]) -> Any:
    by_title = {sheet.title: sheet for sheet in sheets}
    if wanted is not None:
        if (title := match_label(wanted, by_title)) is None:
            raise InputError(f"{name} has no sheet '{wanted}' (`sheet` under `data`). {suggest(wanted, by_title)}")
        return by_title[title]
    scores, sizes = {}, {}
    for sheet in sheets if len(sheets) > 1 else ():
        top = [[_value(cell) for cell in row] for row in islice(_rows(sheet), SEARCHED_ROWS)]
        if filled := sum(cell != "" for record in top for cell in record):
            named = max(count_expected(record, expected) for record in top)
            scores[sheet.title] = (named, sheet.sheet_state == "visible", len(top) > 1)
            sizes[sheet.title] = filled
    if not scores:
        return sheets[0]
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and expected and scores[best[0]][0] == len(set(map(fold, expected))):
        raise InputError(
            f"{name} has the study's columns on several sheets: {', '.join(best)}. Set `sheet` under `data` to one."
        )
    fullest = max(best, key=lambda title: sizes[title])  # a cover sheet often comes first
    if others := [title for title in scores if title != fullest]:
        notes.append(f"Read sheet '{fullest}', and not: {', '.join(others)}. Set `sheet` under `data` to change that.")
    return by_title[fullest]
