"""A table whose cells are kept as typed, and read as numbers, labels, statuses or dates on request."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from relistan.errors import InputError, suggest
from relistan.study.cells import Cell, CellError, check_size, spell, to_cell
from relistan.study.column import Column
from relistan.study.date_columns import Blank, read_dates
from relistan.study.dates import SECONDS
from relistan.study.dialect import Dialect
from relistan.study.files import read_grid
from relistan.study.flags import read_flags
from relistan.study.header import find_header
from relistan.study.kinds import Kind, kind_of
from relistan.study.labels import fold, match_label, merge_spellings
from relistan.study.layout import arrange, tidy
from relistan.study.number_columns import decimal_mark, read_numbers
from relistan.study.totals import refuse_totals

if TYPE_CHECKING:
    import pandas as pd

MAX_LABEL_LENGTH = 200


def read_table(path: Path, dialect: Dialect = Dialect(), expected: Sequence[str] = ()) -> Table:  # noqa: B008
    """Read a CSV, TSV or xlsx file. `expected` are column names, which help to find the header and the sheet."""
    path = Path(path)
    grid = read_grid(path, dialect, expected)
    header = find_header(grid.records, path.name, dialect.header_row, expected)
    names, cells, rows, notes = arrange(grid, header, path.name)
    refuse_totals(names, cells, rows, path.name)
    # Semicolons are how spreadsheets make room for decimal commas, and text in a workbook may be from any locale.
    point_is_usual = grid.delimiter not in (";", None)
    return Table(path.name, names, cells, np.array(rows), notes, dialect.decimal, dialect.dates, point_is_usual)


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` are the file's own row numbers. `notes` say what was assumed, and grow as columns are read."""

    name: str
    columns: list[str]
    cells: list[list[Cell]] = field(repr=False)
    rows: np.ndarray = field(repr=False)
    notes: list[str]
    decimal: str | None = None
    date_order: str | None = None
    point_is_usual: bool = True

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str = "the data frame", dialect: Dialect | None = None) -> Table:
        """Rows are numbered as in a CSV file with a header. A named index counts as a column."""
        check_size(name, *frame.shape)
        if levels := [level for level in frame.index.names if level is not None and level not in frame.columns]:
            frame = frame.reset_index(levels)
        cells = [
            ["" if missing else to_cell(value) for value, missing in zip(series.tolist(), series.isna(), strict=True)]
            for _, series in frame.items()
        ]
        headers = [" ".join(spell(to_cell(header)).split()) for header in frame.columns]
        names, cells, rows, notes = tidy(headers, cells, list(range(2, len(frame) + 2)), name, [])
        refuse_totals(names, cells, rows, name)
        dialect = dialect or Dialect()
        return cls(name, names, cells, np.array(rows), notes, dialect.decimal, dialect.dates)

    @classmethod
    def none(cls) -> Table:
        """Stands in where a study has no table."""
        return cls("no table", [], [], np.zeros(0, int), [])

    def save(self, path: Path) -> None:
        Path(path).write_text(json.dumps(vars(self) | {"rows": self.rows.tolist()}), encoding="utf-8")

    @classmethod
    def load(cls, path: Path) -> Table:
        saved = json.loads(Path(path).read_text(encoding="utf-8"))
        return cls(**saved | {"rows": np.array(saved["rows"])})

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, column: str) -> bool:
        return bool(self._positions(column))

    def resolve(self, column: str) -> str:
        """The header as the file has it."""
        return self.columns[self._position(column)]

    def note(self, text: str) -> None:
        """Tells the reader what was assumed: once, however many variants read the table."""
        if text not in self.notes:
            self.notes.append(text)

    def require(self, ok: np.ndarray, column: str, problem: str) -> None:
        """Refuse the first row where `ok` is false, as "found '<cell>', but <problem>"."""
        if not np.all(ok):
            self._column(column).require(ok, problem)

    def numbers(
        self, column: str, *, minimum: float | None = None, above: float | None = None, blank: float | None = None
    ) -> np.ndarray:
        """Finite numbers. `blank` is the value of cells that are empty, NA or inf; the bounds do not apply to it."""
        own = self._column(column)
        others = (cells for cells in self.cells if cells is not own.cells)
        values = read_numbers(own, self.decimal or decimal_mark(own, others, self.point_is_usual), blank is not None)
        absent = np.isnan(values)
        if minimum is not None:
            bound = "cannot be negative" if minimum == 0 else f"must be at least {minimum:g}"
            self.require((values >= minimum) | absent, column, f"the value {bound}. Correct it, or delete the row")
        if above is not None:
            problem = f"the value must be greater than {above:g}. Correct it, or delete the row"
            self.require((values > above) | absent, column, problem)
        values[absent] = blank
        return values

    def counts(self, column: str, *, blank: int | None = None) -> np.ndarray:
        values = self.numbers(column, minimum=0, blank=blank)
        self.require(values == np.floor(values), column, "a count must be a whole number. Correct it")
        self.require(values <= 2**53, column, "that is too large for a count. Correct it")
        return values.astype(np.int64)

    def labels(self, column: str, *, blank: str | None = None) -> np.ndarray:
        """Labels as typed, except that spellings which differ only in case or spaces become the most frequent."""
        texts = [spell(cell) for cell in self._column(column).cells]
        lengths = np.fromiter(map(len, texts), dtype=int, count=len(texts))
        if blank is None:
            self.require(lengths > 0, column, "every row needs a label here. Fill it in, or delete the row")
        self.require(lengths <= MAX_LABEL_LENGTH, column, f"a label has at most {MAX_LABEL_LENGTH} characters")
        usual = merge_spellings(Counter(texts))
        if merged := [f"'{text}' as '{label}'" for text, label in usual.items() if text != label]:
            more = f", and {len(merged) - 5:,} more" if len(merged) > 5 else ""
            self._column(column).note(f"read {', '.join(merged[:5])}{more}.")
        if blank is not None:
            usual[""] = match_label(blank, usual.values()) or blank
        return np.array([usual[text] for text in texts], dtype=str)

    def flags(self, column: str, *, censored: str | None = None) -> np.ndarray:
        """True where the item failed. `censored` names the survivors' label; "" says that they are left blank."""
        texts = [spell(cell) for cell in self._column(column).cells]
        if censored != "":
            problem = 'every row needs a status. Fill it in, or set `censored: ""` under `data` if blanks survived'
            self.require(np.array([text != "" for text in texts]), column, problem)
        try:
            labels = [label for label, _ in Counter(texts).most_common()]
            failed = read_flags(labels, self.resolve(column), None if censored is None else str(censored))
        except CellError as error:
            index = texts.index(spell(error.cell))
            raise self._column(column).error(index, error.problem, more=texts.count(texts[index]) - 1) from None
        return np.array([failed[text] for text in texts], dtype=bool)

    def dates(self, column: str, *, blank: Blank = None) -> np.ndarray:
        """Dates as datetime64. `blank` is the date of empty cells, and may be "NaT"."""
        return read_dates({self._column(column): blank}, self.date_order)[0]

    def durations(self, start: str, end: str, unit: str = "days", *, blank: Blank = None) -> np.ndarray:
        """The time from `start` to `end`. `blank` is the date of empty ends, such as the day of the export."""
        seconds = SECONDS.get(unit.strip().lower().removesuffix("s"))
        if seconds is None:
            raise InputError(
                f"The time between dates cannot be given in '{unit}'. {suggest(unit, [f'{name}s' for name in SECONDS])}"
            )
        if self._position(start) == self._position(end):
            raise InputError(f"{self.name}: column '{self.resolve(end)}' is both the start and the end. Name two.")
        first, last = read_dates({self._column(start): None, self._column(end): blank}, self.date_order)
        self.require(~(last < first), end, f"that is before the start in '{self.resolve(start)}'. Correct one of them")
        return (last - first) / np.timedelta64(seconds, "s")

    def kind(self, column: str) -> Kind:
        positions = self._positions(column)
        return kind_of(self.cells[positions[0]]) if positions else "label"

    def _positions(self, column: str) -> list[int]:
        # An exact match comes first, because T and t may well be temperature and time.
        exact = [index for index, header in enumerate(self.columns) if header == column]
        key = fold(spell(to_cell(column)))
        return exact or [index for index, header in enumerate(self.columns) if fold(header) == key]

    def _position(self, column: str) -> int:
        positions = self._positions(column)
        if not positions:
            like_headers = column.upper() if all(header.isupper() for header in self.columns) else column
            raise InputError(f"{self.name} has no column '{column}'. {suggest(like_headers, self.columns)}")
        if len(positions) > 1:
            raise InputError(f"{self.name} has {len(positions)} columns named '{column}'. Rename all but one of them.")
        return positions[0]

    def _column(self, column: str) -> Column:
        position = self._position(column)
        return Column(self.name, self.columns[position], self.cells[position], self.rows, self.note)
