"""The table of a `degradation` study, in order of unit and time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relistan.errors import InputError
from relistan.families.degradation.options import Roles
from relistan.study.formula import Design
from relistan.study.table import Table

MAX_UNITS = 5000


@dataclass(frozen=True)
class Readings:
    labels: list[str]
    unit: np.ndarray
    time: np.ndarray
    reading: np.ndarray
    rows: np.ndarray  # the table's position of each
    known_start: float | None  # the one value of every reading at time zero. Those readings are left out

    @cached_property
    def first(self) -> np.ndarray:
        """Where each unit's readings begin, and then where the last unit's end."""
        return np.searchsorted(self.unit, np.arange(len(self.labels) + 1))

    @property
    def counts(self) -> np.ndarray:
        return np.diff(self.first)

    @property
    def last(self) -> np.ndarray:
        return self.first[1:] - 1


def read_readings(table: Table, roles: Roles, design: Design, is_logged: bool) -> Readings:
    time, reading = table.numbers(roles.time, minimum=0), table.numbers(roles.reading)
    if is_logged:
        table.require(reading > 0, roles.reading, "this path needs readings above zero. Correct it, or `model.path`")
    if not time.any():
        raise InputError(f"{table.name}, column '{roles.time}': every time is zero. A path needs later readings.")
    if np.ptp(reading) == 0:
        raise InputError(f"{table.name}, column '{roles.reading}': every reading is the same. Name the right column.")
    names = table.labels(roles.unit) if roles.unit else table.rows.astype(str)

    at_zero = reading[time == 0]
    known_start = float(at_zero[0]) if len(at_zero) > 1 and np.ptp(at_zero) == 0 else None
    rows = np.flatnonzero((time > 0) | (known_start is None))
    if known_start is not None:
        table.note(f"Every reading at time zero is {known_start:g}, which is taken as a known start and not as data.")
    place = {name: i for i, name in enumerate(dict.fromkeys(names[rows].tolist()))}
    if len(place) > MAX_UNITS:
        raise InputError(
            f"{table.name} has {len(place):,} units; the limit is {MAX_UNITS:,}. "
            "Name the column that tells units apart as `unit` under `data`, or use a sample of them."
        )
    unit = np.array([place[name] for name in names[rows].tolist()])
    order = np.lexsort((time[rows], unit))
    rows = rows[order]
    found = Readings(list(place), unit[order], time[rows], reading[rows], rows, known_start)

    for column in design.typical:
        values = design.levels[column] if column in design.levels else table.numbers(column)
        is_steady = np.ones(len(table), dtype=bool)
        is_steady[rows] = values[rows] == values[rows[found.first[found.unit]]]
        problem = (
            "the unit's first reading has another value, and a unit must keep one setting. "
            "Correct it, or give the units of each setting names of their own"
        )
        table.require(is_steady, column, problem)
    return found
