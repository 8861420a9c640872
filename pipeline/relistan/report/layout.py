"""Any table of the report as cells of text: their digits, their alignment, and how many rows are shown."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from relistan.families.wording import number

MOST_OPEN = 24  # a longer table is folded
MOST_ROWS = 250
NUMERIC = re.compile(r"[-+(\[<>]?\.?\d[-+\d.,eE% ()\[\]]*|-?inf(inite)?|undefined|")


@dataclass(frozen=True)
class Grid:
    caption: str
    header: list[str]
    rows: list[list[str]]
    footnote: str = ""

    @property
    def heading(self) -> tuple[str, str]:
        """The caption's first sentence, and the rest."""
        title, _, remark = self.caption.partition(". ")
        return title.removesuffix("."), remark

    @property
    def is_long(self) -> bool:
        return len(self.rows) > MOST_OPEN

    @property
    def kinds(self) -> list[str]:
        """What each column holds, which sets its alignment."""
        return [
            "variant" if name.lower() == "variant" else "number" if all(map(NUMERIC.fullmatch, cells)) else "text"
            for name, *cells in zip(self.header, *self.rows, strict=True)
        ]


def cell(value: Any) -> str:
    """Three significant digits, but a figure such as LOOIC, whose differences matter, keeps one decimal."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return ""
    if not isinstance(value, float):
        return str(value)
    if abs(value) < 1e9 and value.is_integer():
        return f"{value:,.0f}"
    return f"{value:,.1f}" if 100 <= abs(value) < 1e9 else number(value)


def to_grid(caption: str, header: Sequence[str], rows: Iterable[Sequence[Any]], footnote: str = "") -> Grid:
    """Without the columns that are empty throughout."""
    cells = [list(map(cell, row)) for row in rows]
    kept = [at for at in range(len(header)) if any(row[at] for row in cells)]
    return Grid(caption, [str(header[at]) for at in kept], [[row[at] for at in kept] for row in cells], footnote)


def of_frame(caption: str, frame: pd.DataFrame, file: str, most: int = MOST_ROWS) -> Grid:
    rest = f"These are the first {most} of {len(frame):,} rows. All are in {file}." * (len(frame) > most)
    return to_grid(caption, list(frame.columns), frame.head(most).itertuples(index=False, name=None), rest)
