"""The table of a `repairable` study, as stretches of time for which each unit was watched."""

from dataclasses import dataclass

import numpy as np

from relistan.errors import InputError
from relistan.families.repairable.options import Roles
from relistan.study.labels import sort_labels
from relistan.study.table import Table

MAX_UNITS = 10_000

Spans = tuple[np.ndarray, np.ndarray, np.ndarray]  # the unit, start and end of each


@dataclass(frozen=True)
class Stretches:
    """Sorted by unit and time. With exact times, a stretch runs up to a failure or to where watching stopped."""

    labels: list[str]
    unit: np.ndarray
    start: np.ndarray
    end: np.ndarray
    failures: np.ndarray
    is_timed: bool  # whether a stretch's failure came exactly at its end
    downtime: np.ndarray | None = None  # of the repair that follows each, or NaN

    def by_unit(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.unit, values, len(self.labels))

    @property
    def last_seen(self) -> np.ndarray:
        return self.end[np.r_[np.diff(self.unit) > 0, True]]

    @property
    def last_failure(self) -> np.ndarray:
        """Or time zero, for a unit that has had none."""
        latest = np.zeros(len(self.labels))
        np.maximum.at(latest, self.unit, self.end * (self.failures > 0))
        return latest

    @property
    def repairs(self) -> np.ndarray:
        """The down times that are known."""
        return np.zeros(0) if self.downtime is None else self.downtime[~np.isnan(self.downtime)]

    def spans(self, rows: slice | np.ndarray) -> Spans:
        return self.unit[rows], self.start[rows], self.end[rows]

    def watched(self) -> Spans:
        """The unbroken spans of watching."""
        joined = (np.diff(self.unit) == 0) & (self.start[1:] == self.end[:-1])
        first, last = np.r_[True, ~joined], np.r_[~joined, True]
        return self.unit[first], self.start[first], self.end[last]

    def edges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The unit, time and sign (1 stops, -1 resumes) of each change in watching after time zero."""
        unit, start, end = self.watched()
        times = np.r_[end, start]
        return np.tile(unit, 2)[times > 0], times[times > 0], np.repeat([1.0, -1.0], len(unit))[times > 0]


def _ages(uptime: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """Each unit's running total, in the order of the file."""
    ages, order = np.zeros(len(unit)), np.argsort(unit, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(unit[order])) + 1):
        ages[rows] = uptime[rows].cumsum()
    return ages


def _read_downtime(table: Table, column: str, failures: np.ndarray) -> np.ndarray:
    times = table.numbers(column, minimum=0, blank=np.nan)
    table.require((failures > 0) | ~(times > 0), column, "this row is no failure, so it has no repair. Leave it blank")
    problem = "a repair takes some time. Give half the least time that is recorded, or leave it blank if it is unknown"
    table.require((failures == 0) | (times != 0), column, problem)
    if not (times > 0).any():
        raise InputError(f"{table.name}, column '{table.resolve(column)}': no repair has a time. Drop `data.downtime`.")
    return np.where(times > 0, times, np.nan)


def read_stretches(table: Table, roles: Roles, renewing: str = "") -> Stretches:
    """`renewing` names the process if it remembers the last failure, and so needs each unit's whole history."""
    if renewing and roles.failures:
        raise InputError(
            f"key 'model.process': {renewing} describes the gaps between failures, but these data are counts by "
            "period. Give each failure's `time`, or use power_law, log_linear or homogeneous."
        )
    names = table.labels(roles.unit) if roles.unit else np.full(len(table), "1")
    labels = sort_labels(names)
    if len(labels) > MAX_UNITS:
        raise InputError(f"{table.name} has {len(labels):,} units; the limit is {MAX_UNITS:,}. Check `data.unit`.")
    place = {name: i for i, name in enumerate(labels)}
    unit = np.array([place[name] for name in names.tolist()])
    column = str(roles.time or roles.uptime or roles.end)
    end = table.numbers(column, minimum=0)
    if roles.uptime:
        end = _ages(end, unit)
    if roles.failures:
        failures = table.counts(roles.failures)
    else:
        failures = table.flags(roles.event, censored=roles.censored) * 1 if roles.event else np.ones(len(table), int)
    table.require((end > 0) | (failures == 0), column, "a failure needs a time above zero. Correct it")

    order = np.lexsort((-failures, end, unit))
    back = np.argsort(order)  # from sorted rows to the file's
    follows = np.r_[False, np.diff(unit[order]) == 0]
    previous = np.where(follows, np.roll(end[order], 1), 0)[back]
    stated = table.numbers(roles.start, minimum=0, blank=np.nan) if roles.start else np.full(len(table), np.nan)
    if roles.start:
        table.require(~(stated > end), roles.start, f"that is after '{table.resolve(column)}'. Correct one of them")
    if not roles.failures:
        stopped = (follows & (np.roll(failures[order], 1) == 0))[back]
        problem = "an earlier row ended this unit's observation. Correct that, or give `start` where watching resumed"
        table.require(~stopped | (stated >= previous), column, problem)
        start = np.fmax(stated, previous)
        if renewing:
            problem = f"the {renewing} process needs each unit watched from time zero without a break. Use power_law"
            table.require(~stopped & (start == previous), roles.start or column, problem)
            problem = f"the unit's previous failure has the same time, which the {renewing} process cannot have"
            table.require((end > start) | (failures == 0), column, f"{problem}. Merge the two, or use power_law")
    else:
        start = np.where(np.isnan(stated), previous, stated)
        problem = "the period is empty, or overlaps another of the same unit. Correct it, or name the `unit` column"
        table.require((start < end) & (start >= previous), column, problem)
    if not (end > start).any():
        raise InputError(f"{table.name}, column '{table.resolve(column)}': no unit was watched for any time.")
    downtime = _read_downtime(table, roles.downtime, failures)[order] if roles.downtime else None
    return Stretches(labels, unit[order], start[order], end[order], failures[order], not roles.failures, downtime)
