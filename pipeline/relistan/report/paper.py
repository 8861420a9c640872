"""A paper's tables in its own rows and columns, with our figures beside the printed ones."""

import pandas as pd

from relistan.families.results import Exhibit, Results
from relistan.report.caveats import readings, sentences
from relistan.report.computed import compute
from relistan.report.formats import figure
from relistan.report.published import Cell, file_stem

Entries = dict[tuple[str, str, str], str]  # by row, column and source


def _entries(cells: list[Cell], results: Results) -> Entries:
    entries = {}
    for cell in cells:
        ours = compute(cell, results.records)
        if cell.published:
            entries[cell.row, cell.column, "truth" if cell.data == "simulated" else "published"] = cell.published
        for source, value in ({"computed": ours.value} | ours.beside).items():
            entries[cell.row, cell.column, source] = figure(value)
    return entries


def _side_by_side(entries: Entries, heading: str) -> pd.DataFrame:
    rows = dict.fromkeys(row for row, _, _ in entries)
    columns = list(dict.fromkeys(key[1:] for key in entries))
    shared = {column for column, source in columns if source != "computed"}
    headers = [f"{column}, {source}" if column in shared else column for column, source in columns]
    body = [[row, *(entries.get((row, *column), "") for column in columns)] for row in rows]
    return pd.DataFrame(body, columns=[heading, *headers])


def _stacked(entries: Entries, heading: str) -> pd.DataFrame:
    rows = list(dict.fromkeys(row for row, _, _ in entries))
    columns = dict.fromkeys(column for _, column, _ in entries)
    lines = list(dict.fromkeys((row, source) for row, _, source in entries))
    lines.sort(key=lambda line: (rows.index(line[0]), line[1] not in ("published", "truth")))
    body = [[row, source, *(entries.get((row, column, source), "") for column in columns)] for row, source in lines]
    return pd.DataFrame(body, columns=[heading, "Source", *columns])


def paper_table(cells: list[Cell], results: Results) -> Exhibit:
    """From the cells of one table. Ours go beside a single printed column, and beneath several."""
    first = cells[0]
    arrange = _stacked if len({cell.column for cell in cells if cell.published}) > 1 else _side_by_side
    notes = readings(results, [name for cell in cells for name in cell.variants])
    frame = arrange(_entries(cells, results), first.heading or "Quantity")
    return Exhibit(file_stem(first.table), sentences(first.table, first.caption, notes), frame)
