"""The table of a `repairable` study, as stretches of time for which each unit was watched."""

from dataclasses import dataclass

import numpy as np

from relistan.errors import InputError
from relistan.families.repairable.options import Roles
from relistan.study.table import Table, sort_labels

MAX_UNITS = 10_000


@dataclass(frozen=True)
class Stretches:
    """Sorted by unit and time. With exact times, a stretch runs up to a failure or to where watching stopped."""

    labels: list[str]
    unit: np.ndarray
    start: np.ndarray
    end: np.ndarray
    failures: np.ndarray
    is_timed: bool  # whether a stretch's failure came exactly at its end

    def by_unit(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.unit, values, len(self.labels))

    @property
    def last_seen(self) -> np.ndarray:
        return self.end[np.r_[np.diff(self.unit) > 0, True]]

    def edges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The unit, time and sign (1 stops, -1 resumes) of each change in watching after time zero."""
        joined = (np.diff(self.unit) == 0) & (self.start[1:] == self.end[:-1])
        stops, resumes = np.r_[~joined, True], np.r_[True, ~joined] & (self.start > 0)
        sign = np.repeat([1.0, -1.0], [stops.sum(), resumes.sum()])
        return np.r_[self.unit[stops], self.unit[resumes]], np.r_[self.end[stops], self.start[resumes]], sign


def read_stretches(table: Table, roles: Roles) -> Stretches:
    names = table.labels(roles.unit) if roles.unit else np.full(len(table), "1")
    labels = sort_labels(names)
    if len(labels) > MAX_UNITS:
        raise InputError(f"{table.name} has {len(labels):,} units; the limit is {MAX_UNITS:,}. Check `data.unit`.")
    place = {name: i for i, name in enumerate(labels)}
    unit = np.array([place[name] for name in names.tolist()])
    column = str(roles.time or roles.end)
    end = table.numbers(column, minimum=0)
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
    if roles.time:
        stopped = (follows & (np.roll(failures[order], 1) == 0))[back]
        problem = "an earlier row ended this unit's observation. Correct that, or give `start` where watching resumed"
        table.require(~stopped | (stated >= previous), column, problem)
        start = np.fmax(stated, previous)
    else:
        start = np.where(np.isnan(stated), previous, stated)
        problem = "the period is empty, or overlaps another of the same unit. Correct it, or name the `unit` column"
        table.require((start < end) & (start >= previous), column, problem)
    if not (end > start).any():
        raise InputError(f"{table.name}, column '{table.resolve(column)}': no unit was watched for any time.")
    return Stretches(labels, unit[order], start[order], end[order], failures[order], bool(roles.time))
