"""Reads published.csv, which has one row for each cell of a paper's tables."""

import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from relistan.errors import InputError, suggest
from relistan.study.cells import spell
from relistan.study.load import Study
from relistan.study.table import Table, read_table

REQUIRED = ("table", "variant", "quantity", "statistic", "published")
OPTIONAL = ("row", "column", "against", "low", "high", "draws", "data", "note", "heading", "caption")
POINTS = ("value", "q025", "q05", "median", "q95", "q975")  # squaring a positive quantity squares these
STATISTICS = (*POINTS, "mean", "sd", "hpd_low", "hpd_high", "error_factor", "bulk_mean", "difference", "rank")
DATA = ("same", "different", "simulated")
PRINTED = re.compile(r"[-+]?(\d{1,30}\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")


@dataclass(frozen=True)
class Cell:
    """Where a figure stands in its table, how we compute it, and what the paper printed there."""

    table: str
    variant: str
    quantity: str
    statistic: str
    published: str = ""  # as printed; empty where we alone have a figure
    row: str = ""
    column: str = ""
    against: str = ""
    interval: tuple[float, float] | None = None
    draws: int = 0  # the size of the paper's sample, if it sampled
    data: str = "same"
    note: str = ""
    heading: str = ""  # of the table's first column
    caption: str = ""

    @property
    def variants(self) -> list[str]:
        return [name for name in (self.variant, self.against) if name]

    @property
    def rounding(self) -> float:
        """Half of the last printed digit. The truth of a simulation is exact."""
        exponent = int(Decimal(self.published).as_tuple().exponent)
        return 0.0 if self.data == "simulated" else 0.5 * 10.0**exponent


def is_bayes_factor(quantity: str) -> bool:
    return quantity.partition("[")[0] == "bayes_factor"


def file_stem(table: str) -> str:
    return "_".join(["paper", *re.findall(r"[a-z0-9]+", table.lower())])[:80]


def _rows(table: Table) -> list[dict[str, str]]:
    """Cells stay as typed, since their digits give the rounding."""
    known = [*REQUIRED, *OPTIONAL]
    for header in table.columns:
        if header.lower() not in known:
            raise InputError(f"{table.name}: unknown column '{header}'. {suggest(header.lower(), known)}")
    columns = [
        table.cells[table.columns.index(table.resolve(name))]
        if name in REQUIRED or table.has(name)
        else [""] * len(table)
        for name in known
    ]
    return [dict(zip(known, map(spell, cells), strict=True)) for cells in zip(*columns, strict=True)]


def _fault(row: dict[str, str]) -> tuple[str, str] | None:
    """The first column of a row that is wrong, and why."""
    quantity, statistic = row["quantity"], row["statistic"]
    for column in REQUIRED[:-1]:
        if not row[column]:
            return column, "every row needs one. Fill it in, or delete the row"
    for column in ("published", "low", "high"):
        if row[column] and not PRINTED.fullmatch(row[column]):
            return column, "a number is needed here, with the digits that were printed, like 0.070 or 8.8e-5"
    allowed: tuple[str, ...] = STATISTICS[:-2]
    if quantity == "looic":
        allowed = ("value", "difference", "rank")
    elif is_bayes_factor(quantity):
        allowed = ("value",)
    elif quantity.endswith("^2"):
        allowed = POINTS
    if statistic not in allowed:
        return "statistic", f"{quantity} has no such statistic. {suggest(statistic, allowed)}"
    if (is_bayes_factor(quantity) or statistic == "difference") and not row["against"]:
        return "variant", "this figure compares two variants. Name the other in a column 'against'"
    if is_bayes_factor(quantity) and float(row["published"] or 1) <= 0:
        return "published", "a Bayes factor is positive. Correct it"
    if bool(row["low"]) != bool(row["high"]) or (row["low"] and float(row["low"]) > float(row["high"])):
        return "low" if row["low"] else "high", "an interval needs both 'low' and 'high', in that order"
    if row["data"] and row["data"] not in DATA:
        return "data", f"that is not an option. {suggest(row['data'], DATA)}"
    return None


def _cell(row: dict[str, str], draws: int, has_variants: bool) -> Cell:
    low, high = row["low"], row["high"]
    return Cell(
        **{name: row[name] for name in (*REQUIRED, "against", "note", "heading", "caption")},  # type: ignore[arg-type]
        row=row["row"] or (f"{row['variant']}: " if has_variants else "") + row["quantity"],
        column=row["column"] or row["statistic"],
        interval=(float(low), float(high)) if low else None,
        draws=draws,
        data=row["data"] or "same",
    )


def read_published(study: Study) -> list[Cell]:
    """Without the rows of variants that the study does not have, so that one can be removed from study.yaml alone."""
    if study.published is None:
        return []
    if not study.published.is_file():
        raise InputError(f"{study.path.name}: key 'published': there is no file {study.published}. Correct the name.")
    table = read_table(study.published, expected=REQUIRED)
    rows = _rows(table)
    draws = table.counts("draws", blank=0) if table.has("draws") else np.zeros(len(table), dtype=int)
    has_variants = len({row["variant"] for row in rows}) > 1
    firsts: dict[str, dict[str, str]] = {}  # by table
    cells: dict[tuple[str, str, str], Cell] = {}
    for index, row in enumerate(rows):
        others = np.arange(len(rows)) != index
        if fault := _fault(row):
            table.require(others, *fault)
        first = firsts.setdefault(file_stem(row["table"]), row)
        if first["table"] != row["table"]:
            table.require(others, "table", f"it would share its files with '{first['table']}'. Rename one of them")
        titles = {"heading": first["heading"], "caption": first["caption"]}
        cell = _cell(row | titles, int(draws[index]), has_variants)
        if cells.setdefault((cell.table, cell.row, cell.column), cell) is not cell:
            table.require(others, "table", f"its cell at '{cell.row}', '{cell.column}' is given twice. Keep one")
    return [cell for cell in cells.values() if all(name in study.variants for name in cell.variants)]
