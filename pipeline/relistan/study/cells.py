"""The cell, as every source of a table delivers it, and the limits on how many there may be."""

import datetime
import math
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from relistan.errors import InputError

MAX_FILE_BYTES = 200 * 2**20
MAX_UNZIPPED_BYTES = 500 * 2**20
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 20_000_000

# Trimmed text, "" if blank; or a number that its source stored as one, and that no decimal mark can affect.
Cell = str | int | float

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "null", "-", "--", "\u2013", "\u2014"}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
_PLAIN = _INVISIBLE | dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f"), " ")


@dataclass(frozen=True)
class Grid:
    """A file's rows before the header is found. `records[0]` is row 1, and text is not yet trimmed."""

    records: list[list]
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None


class CellError(Exception):
    """A cell cannot be read. The table adds the file, row and column, to give "found '<cell>', but <problem>"."""

    def __init__(self, cell: Cell, problem: str) -> None:
        super().__init__(problem)
        self.cell = cell
        self.problem = problem


def to_cell(value: object) -> Cell:
    """Dates become ISO text, which reads back without ambiguity."""
    if isinstance(value, str):
        text = (value if value.isascii() else value.translate(_PLAIN)).strip()
        # Exporters write ="007" to stop a spreadsheet from dropping the zeros.
        return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, int | np.integer):
        return int(value)
    if isinstance(value, float | np.floating | Decimal):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).strip()


def spell(cell: Cell) -> str:
    """A cell as a spreadsheet shows it: 2, and not 2.0."""
    return cell if isinstance(cell, str) else str(cell).removesuffix(".0")


def quote(cell: Cell) -> str:
    """A cell, cut to fit in a message."""
    text = " ".join(spell(cell).split())
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def is_missing(cell: Cell) -> bool:
    """Whether a cell stands for no value, in a column of numbers or dates. Among labels, NA is a label."""
    return isinstance(cell, str) and cell.lower() in _MISSING


def check_size(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"{name} has more than {MAX_ROWS:,} rows, which is the limit. "
            "Merge identical rows into one with a count, or split the study."
        )
    if columns > MAX_COLUMNS:
        raise InputError(f"{name} has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Delete the unused ones.")
    if rows * columns > MAX_CELLS:
        raise InputError(f"{name} has more than {MAX_CELLS:,} cells, which is the limit. Delete the unused columns.")
