"""CSV and TSV text, split into rows and cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from relistan.errors import InputError
from relistan.study.cells import Grid, check_size, to_cell
from relistan.study.dialect import Dialect, decode
from relistan.study.header import SEARCHED_ROWS, count_expected, is_text

# In order of preference: a comma is the likeliest to be part of a value.
_DELIMITERS = ("\t", ";", "|", ",")
# The delimiter of a file with one column. Decoded text never holds it.
_NONE = "\x00"
_DECLARATION = re.compile(r'"?sep=([^\w\n"])"?[,;\t ]*\n', re.IGNORECASE)
_SAMPLE_CHARACTERS = 2**17


def read_delimited(raw: bytes, name: str, dialect: Dialect, expected: Sequence[str]) -> Grid:
    notes: list[str] = []
    text = decode(raw, name, dialect.encoding, notes)
    if text[:200].lstrip().lower().startswith(("<!doctype", "<html", "<?xml", "<table", '{"', "[{", "{\n", "[\n")):
        raise InputError(f"{name} is HTML, XML or JSON, and not a table. Save the data as CSV or xlsx.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_size(name, text.count("\n") - SEARCHED_ROWS, 1)
    delimiter = dialect.delimiter
    if declared := _DECLARATION.match(text):
        delimiter = delimiter or declared[1]
        text = text[declared.end() - 1 :]  # the line stays, empty, so that the rows keep their numbers
    delimiter = delimiter or _find_delimiter(text[:_SAMPLE_CHARACTERS], expected)
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    else:
        lines = text.count("\n") + 1
        check_size(name, lines - SEARCHED_ROWS, text.count(delimiter) // lines + 1)
    records = _split(text, delimiter, name, strict=False)
    if '"' in text and (len(records) < text.count("\n") + (not text.endswith("\n")) or "\n" in "".join(records[-1])):
        # A quote that is never closed would swallow the rows below it.
        _split(text, delimiter, name, strict=True)
        notes += _note_joined_lines(records, delimiter)
    return Grid(records, notes, delimiter)


def _reader(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _split(text: str, delimiter: str, name: str, strict: bool) -> list[list[str]]:
    records: list[list[str]] = []
    if strict:
        text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text) if delimiter != " " else text
    try:
        for record in _reader(text, delimiter, strict):
            records.append(record)
    except csv.Error:
        raise InputError(
            f"{name}, row {len(records) + 1}: a cell opens a quotation mark that is not closed, or is too long. "
            'Close the quotation, and write a " inside it as "".'
        ) from None
    return records


def _note_joined_lines(records: list[list[str]], delimiter: str) -> list[str]:
    """Two stray quotes, such as ditto marks, make valid CSV in which one cell holds whole rows."""
    for row, record in enumerate(records, 1):
        if any("\n" in cell and cell.count(delimiter) >= max(len(record) - 1, 1) for cell in record):
            return [f"Row {row} has a quoted cell of several lines that look like rows. They were read as one cell."]
    return []


def _find_delimiter(sample: str, expected: Sequence[str]) -> str:
    scores: dict[str, tuple[int, float]] = {}
    for delimiter in (*_DELIMITERS, _NONE, " "):
        if delimiter != _NONE and delimiter not in sample:
            continue
        records: list[list[str]] = []
        try:
            lines = sample if delimiter != " " else re.sub(r"(?m) +$", "", sample)
            records.extend(islice((row for row in _reader(lines, delimiter) if "".join(row).strip()), SEARCHED_ROWS))
        except csv.Error:
            continue
        named = max((count_expected(record, expected) for record in records), default=0)
        regularity = _regularity(records)
        if delimiter == " ":
            # Spaces are everywhere, so they count only in a file where nothing else does.
            if any(score > (0, 0) for score in scores.values()) or regularity < len(records):
                continue
        elif delimiter != _NONE and regularity <= 0 and named < 2:
            continue
        scores[delimiter] = (named, regularity)
    return max(scores, key=lambda delimiter: scores[delimiter], default=_NONE)


def _regularity(records: list[list[str]]) -> float:
    """The rows that split as the header does, less a penalty for those below it that do not split at all."""
    widths = Counter(len(record) for record in records if len(record) > 1)
    if not widths:
        return 0
    usual = widths.most_common(1)[0][0]
    split = [index for index, record in enumerate(records) if len(record) > 1]
    first = next(index for index in split if len(records[index]) == usual)
    for start in (first, split[0]):
        # Without text in the first split row, 1,5 is a decimal in a single column.
        if start == 0 or any(is_text(to_cell(cell)) for cell in records[start]):
            return sum(1 if len(row) == usual else 0.5 if len(row) > 1 else -2 for row in records[start:])
    return 0
