"""Columns read as dates, all under one order of day and month."""

import numpy as np

from relistan.study.cells import Cell, is_missing, quote
from relistan.study.column import Column
from relistan.study.dates import Reading, parse_date
from relistan.study.numerals import is_number

Blank = np.datetime64 | str | None  # the date of empty cells, which may be "NaT"; None refuses them
Place = tuple[Column, Cell]


def read_dates(blanks: dict[Column, Blank], order: str | None) -> list[np.ndarray]:
    """As datetime64. Without an `order`, the dates themselves must settle it."""
    readings: dict[Place, Reading] = {}
    for column, blank in blanks.items():
        parsed = {cell: parse_date(cell) for cell in dict.fromkeys(column.cells)}
        ok = [parsed[cell] is not None or (blank is not None and is_missing(cell)) for cell in column.cells]
        if not all(ok):
            column.require(np.array(ok), _why_no_date(column.cells[ok.index(False)]))
        readings |= {(column, cell): reading for cell, reading in parsed.items() if reading is not None}
    if len(zones := {reading.zoned: place for place, reading in readings.items()}) == 2:
        column, cell = zones[False]
        problem = f"{quote(zones[True][1])} has a time zone. Give a zone with every date, or with none"
        raise column.error_in(cell, problem)
    order = order or _settle_order(readings)
    return [_instants(column, blank, readings, order) for column, blank in blanks.items()]


def _instants(column: Column, blank: Blank, readings: dict[Place, Reading], order: str) -> np.ndarray:
    instants = [getattr(readings[column, cell], order) if (column, cell) in readings else 0 for cell in column.cells]
    problem = f"that is no date with `dates: {order}`. Correct the cell, or that key under `data`"
    column.require(np.array([instant is not None for instant in instants]), problem)
    values = np.array(instants, dtype=np.int64).astype("datetime64[us]")
    if blank is not None:
        values[[is_missing(cell) for cell in column.cells]] = np.array(blank, dtype=values.dtype)
    return values


def _settle_order(readings: dict[Place, Reading]) -> str:
    evidence: dict[str, Place] = {}
    doubtful = []
    for place, reading in readings.items():
        if reading.day_first is None or reading.month_first is None:
            evidence.setdefault("day_first" if reading.month_first is None else "month_first", place)
        elif reading.day_first != reading.month_first:
            doubtful.append(place)
    if len(evidence) == 2:
        (order, (_, other)), (_, (column, cell)) = evidence.items()
        problem = f"{quote(other)} has the {order.replace('_', ' ')}. Write all the dates in one order"
        raise column.error_in(cell, problem)
    if not doubtful:
        return next(iter(evidence), "day_first")
    column, cell = doubtful[0]
    if evidence:
        ((order, (_, other)),) = evidence.items()
        column.note(f"read dates with the {order.replace('_', ' ')}, as in {quote(other)}.")
        return order
    if all(readings[place].dotted for place in doubtful):
        column.note(f"read {quote(cell)} as day.month.year. If not, set `dates: month_first`.")
        return "day_first"
    problem = "the day or the month may come first. Under `data`, set `dates: day_first` or `dates: month_first`"
    raise column.error_in(cell, problem)


def _why_no_date(cell: Cell) -> str:
    if is_number(cell):
        return "a date is needed here. If this is a spreadsheet's day number, format the column as dates and save it"
    return "a date is needed here. Write it like 2024-03-31 or 2024-03-31 14:30"
