"""A table whose cells are kept as typed, and read as numbers, labels, statuses or dates on request."""

from __future__ import annotations

import json
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from relistan.errors import InputError, suggest
from relistan.study.cells import Cell, CellError, check_size, is_missing, quote, spell, to_cell
from relistan.study.dates import SECONDS, Reading, parse_date
from relistan.study.dialect import Dialect
from relistan.study.files import read_grid
from relistan.study.flags import is_flag, read_flags
from relistan.study.header import find_header
from relistan.study.labels import fold, match_label, merge_spellings
from relistan.study.layout import arrange, tidy
from relistan.study.numerals import MARK_NAMES, find_evidence, is_ambiguous, is_number, parse_number, parse_numbers
from relistan.study.totals import refuse_totals

if TYPE_CHECKING:
    import pandas as pd

MAX_LABEL_LENGTH = 200

_UNBOUNDED = {"inf", "+inf", "infinity", "\u221e"}
_CODE = re.compile(r"0\d+")
_KIND_SAMPLE = 2000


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
        bad = np.flatnonzero(~np.asarray(ok, dtype=bool))
        if bad.size:
            raise self._error(column, int(bad[0]), problem, more=bad.size - 1)

    def numbers(
        self, column: str, *, minimum: float | None = None, above: float | None = None, blank: float | None = None
    ) -> np.ndarray:
        """Finite numbers. `blank` is the value of cells that are empty, NA or inf; the bounds do not apply to it."""
        cells = self._cells(column)
        mark = self._decimal_mark(column)
        values = np.array(parse_numbers(cells, mark), dtype=float)
        absent = np.zeros(len(self), dtype=bool)
        for index in np.flatnonzero(~np.isfinite(values)):
            cell = cells[index]
            absent[index] = blank is not None and (is_missing(cell) or spell(cell).lower() in _UNBOUNDED)
        ok = np.isfinite(values) | absent
        if not ok.all():
            self.require(ok, column, _why_no_number(cells[int(np.argmin(ok))], mark))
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
        texts = [spell(cell) for cell in self._cells(column)]
        lengths = np.fromiter(map(len, texts), dtype=int, count=len(texts))
        if blank is None:
            self.require(lengths > 0, column, "every row needs a label here. Fill it in, or delete the row")
        self.require(lengths <= MAX_LABEL_LENGTH, column, f"a label has at most {MAX_LABEL_LENGTH} characters")
        usual = merge_spellings(Counter(texts))
        if merged := [f"'{text}' as '{label}'" for text, label in usual.items() if text != label]:
            more = f", and {len(merged) - 5:,} more" if len(merged) > 5 else ""
            self._note(column, f"read {', '.join(merged[:5])}{more}.")
        if blank is not None:
            usual[""] = match_label(blank, usual.values()) or blank
        return np.array([usual[text] for text in texts], dtype=str)

    def flags(self, column: str, *, censored: str | None = None) -> np.ndarray:
        """True where the item failed. `censored` names the survivors' label; "" says that they are left blank."""
        texts = [spell(cell) for cell in self._cells(column)]
        if censored != "":
            problem = 'every row needs a status. Fill it in, or set `censored: ""` under `data` if blanks survived'
            self.require(np.array([text != "" for text in texts]), column, problem)
        try:
            labels = [label for label, _ in Counter(texts).most_common()]
            failed = read_flags(labels, self.resolve(column), None if censored is None else str(censored))
        except CellError as error:
            index = texts.index(spell(error.cell))
            raise self._error(column, index, error.problem, more=texts.count(texts[index]) - 1) from None
        return np.array([failed[text] for text in texts], dtype=bool)

    def dates(self, column: str, *, blank: np.datetime64 | str | None = None) -> np.ndarray:
        """Dates as datetime64. `blank` is the date of empty cells, and may be "NaT"."""
        return self._dates({column: blank})[0]

    def durations(
        self, start: str, end: str, unit: str = "days", *, blank: np.datetime64 | str | None = None
    ) -> np.ndarray:
        """The time from `start` to `end`. `blank` is the date of empty ends, such as the day of the export."""
        seconds = SECONDS.get(unit.strip().lower().removesuffix("s"))
        if seconds is None:
            raise InputError(
                f"The time between dates cannot be given in '{unit}'. {suggest(unit, [f'{name}s' for name in SECONDS])}"
            )
        if self._position(start) == self._position(end):
            raise InputError(f"{self.name}: column '{self.resolve(end)}' is both the start and the end. Name two.")
        first, last = self._dates({start: None, end: blank})
        self.require(~(last < first), end, f"that is before the start in '{self.resolve(start)}'. Correct one of them")
        return (last - first) / np.timedelta64(seconds, "s")

    def kind(self, column: str) -> Literal["number", "date", "flag", "label"]:
        """A guess at what a column holds. A few stray cells do not change it, so that reading can name their rows."""
        positions = self._positions(column)
        return _kind(self.cells[positions[0]]) if positions else "label"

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

    def _cells(self, column: str) -> list[Cell]:
        return self.cells[self._position(column)]

    def _error(self, column: str, index: int, problem: str, more: int = 0) -> InputError:
        cell = self._cells(column)[index]
        found = "an empty cell" if cell == "" else quote(cell)
        others = f" {more:,} more {'row has' if more == 1 else 'rows have'} this problem." if more else ""
        place = f"{self.name}, row {self.rows[index]}, column '{self.resolve(column)}'"
        return InputError(f"{place}: found {found}, but {problem.rstrip('.')}.{others}")

    def _note(self, column: str, text: str) -> None:
        self.note(f"Column '{self.resolve(column)}': {text}")

    def _decimal_mark(self, column: str) -> str:
        if self.decimal:
            return self.decimal
        cells = self._cells(column)
        evidence = find_evidence(cells)
        if len(evidence) == 2:
            first, second = sorted(cells.index(cell) for cell in evidence.values())
            problem = f"row {self.rows[first]} has {quote(cells[first])}. Use one decimal mark in the whole column"
            raise self._error(column, second, problem)
        for mark, proof in evidence.items():
            # One slip such as 2,5 among 1.234 and 2.345 multiplies them by a thousand, so say what was done.
            if grouped := next((cell for cell in cells if mark not in str(cell) and is_ambiguous(cell)), None):
                reason = f"as row {self.rows[cells.index(proof)]} has {quote(proof)}"
                self._note(column, f"read {quote(grouped)} as {_reading(grouped, mark)}, {reason}.")
            return mark
        doubtful = [cell for cell in dict.fromkeys(cells) if is_ambiguous(cell)]
        if not doubtful:
            return "."
        example = doubtful[0]
        marks = {
            mark
            for other in self.cells
            if other is not cells and _kind(other) == "number"
            for mark in find_evidence(other)
        }
        commas = [cell for cell in doubtful if "," in spell(cell)]
        if marks == {"."} and self.point_is_usual and not commas:
            return "."
        if len(marks) == 1:
            mark, reason = marks.pop(), "as other columns have a decimal {}"
        elif not marks and self.point_is_usual and not commas:
            mark, reason = ".", "with a decimal {}"
        else:
            example = (commas or doubtful)[0]
            raise self._error(
                column,
                cells.index(example),
                f"that may be {_reading(example, '.')} or {_reading(example, ',')}. Under `data`, "
                'set `decimal: "."` for the first or `decimal: ","` for the second',
            )
        reason = reason.format(MARK_NAMES[mark])
        self._note(column, f"read {quote(example)} as {_reading(example, mark)}, {reason}. If not, set `decimal`.")
        return mark

    def _dates(self, blanks: dict[str, np.datetime64 | str | None]) -> list[np.ndarray]:
        """Several columns of dates, read with one order of day and month."""
        readings: dict[tuple[str, Cell], Reading] = {}
        for column, blank in blanks.items():
            cells = self._cells(column)
            parsed = {cell: parse_date(cell) for cell in dict.fromkeys(cells)}
            ok = [parsed[cell] is not None or (blank is not None and is_missing(cell)) for cell in cells]
            if not all(ok):
                self.require(np.array(ok), column, _why_no_date(cells[ok.index(False)]))
            readings |= {(column, cell): reading for cell, reading in parsed.items() if reading is not None}
        if len(zones := {reading.zoned: place for place, reading in readings.items()}) == 2:
            column, cell = zones[False]
            problem = f"{quote(zones[True][1])} has a time zone. Give a zone with every date, or with none"
            raise self._error(column, self._cells(column).index(cell), problem)
        order = self.date_order or self._settle_order(readings)
        results = []
        for column, blank in blanks.items():
            cells = self._cells(column)
            instants = [getattr(readings[column, cell], order) if (column, cell) in readings else 0 for cell in cells]
            problem = f"that is no date with `dates: {order}`. Correct the cell, or that key under `data`"
            self.require(np.array([instant is not None for instant in instants]), column, problem)
            values = np.array(instants, dtype=np.int64).astype("datetime64[us]")
            if blank is not None:
                values[[is_missing(cell) for cell in cells]] = np.array(blank, dtype=values.dtype)
            results.append(values)
        return results

    def _settle_order(self, readings: dict[tuple[str, Cell], Reading]) -> str:
        evidence: dict[str, tuple[str, Cell]] = {}
        doubtful = []
        for place, reading in readings.items():
            if reading.day_first is None or reading.month_first is None:
                evidence.setdefault("day_first" if reading.month_first is None else "month_first", place)
            elif reading.day_first != reading.month_first:
                doubtful.append(place)
        if len(evidence) == 2:
            (order, (_, other)), (_, (column, cell)) = evidence.items()
            problem = f"{quote(other)} has the {order.replace('_', ' ')}. Write all the dates in one order"
            raise self._error(column, self._cells(column).index(cell), problem)
        if not doubtful:
            return next(iter(evidence), "day_first")
        column, cell = doubtful[0]
        if evidence:
            ((order, (_, other)),) = evidence.items()
            self._note(column, f"read dates with the {order.replace('_', ' ')}, as in {quote(other)}.")
            return order
        if all(readings[place].dotted for place in doubtful):
            self._note(column, f"read {quote(cell)} as day.month.year. If not, set `dates: month_first`.")
            return "day_first"
        problem = "the day or the month may come first. Under `data`, set `dates: day_first` or `dates: month_first`"
        raise self._error(column, self._cells(column).index(cell), problem)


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


def _why_no_date(cell: Cell) -> str:
    if is_number(cell):
        return "a date is needed here. If this is a spreadsheet's day number, format the column as dates and save it"
    return "a date is needed here. Write it like 2024-03-31 or 2024-03-31 14:30"


def _kind(cells: list[Cell]) -> Literal["number", "date", "flag", "label"]:
    counts = Counter(cells)
    present = [cell for cell in counts if not is_missing(cell)]
    if not present:
        return "label"
    if len(present) <= 20 and all(is_flag(spell(cell)) for cell in present):
        return "flag"
    # One code among many numbers is a slip; but serial numbers from 001 to 999 are one tenth codes.
    codes = [cell for cell in present if isinstance(cell, str) and _CODE.fullmatch(cell)]
    if codes and (20 * len(codes) >= len(present) or len({len(spell(cell)) for cell in present}) == 1):
        return "label"
    sample = present[:: len(present) // _KIND_SAMPLE + 1]
    half = sum(counts[cell] for cell in sample) / 2
    if sum(counts[cell] for cell in sample if is_number(cell)) > half:
        return "number"
    return "date" if sum(counts[cell] for cell in sample if parse_date(cell)) > half else "label"
