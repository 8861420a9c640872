"""The table of a `lifetimes` study: when each item was last seen working, and by when and how it had failed."""

from dataclasses import dataclass, fields, replace

import numpy as np

from relistan.errors import InputError, suggest
from relistan.families.lifetimes.options import Roles
from relistan.study.labels import match_label, sort_labels
from relistan.study.table import Table

MAX_MODES = 20
SURVIVED = ("none", "censored", "suspended", "suspension", "survived", "running", "ok", "0")


@dataclass(frozen=True)
class Lives:
    """A survivor has mode -1 and an infinite `upper`. An exact time has lower == upper."""

    lower: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    mode: np.ndarray
    pattern: np.ndarray  # a row of the design's distinct rows
    site: np.ndarray
    count: np.ndarray

    def __len__(self) -> int:
        return len(self.count)

    def __getitem__(self, rows: slice | np.ndarray) -> "Lives":
        return Lives(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def is_interval(self) -> np.ndarray:
        return (self.mode >= 0) & (self.lower < self.upper)

    @property
    def last_seen(self) -> np.ndarray:
        return np.where(self.mode < 0, self.lower, self.upper)

    def merged(self) -> tuple["Lives", np.ndarray]:
        """With identical rows made one, in an order that does not depend on the file's; and where each row went."""
        keys = np.array([self.site, self.pattern, self.entry, self.upper, self.lower, self.mode])
        order = np.lexsort(keys)
        is_new = np.r_[True, (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0)]
        row = (np.cumsum(is_new) - 1)[np.argsort(order)]
        return replace(self[order[is_new]], count=np.bincount(row, self.count).astype(np.int64)), row


def read_times(table: Table, roles: Roles, unit: str) -> tuple[np.ndarray, np.ndarray | None]:
    """Each row's time and, if an empty end date is what marks a survivor, whether it failed."""
    if roles.time:
        if table.kind(roles.time) == "date":
            raise InputError(f"key 'data.time': '{roles.time}' holds dates. Name date columns as `start` and `end`.")
        return table.numbers(roles.time, minimum=0, blank=0 if roles.upper else None), None
    start, end = str(roles.start), str(roles.end)
    ended = ~np.isnat(table.dates(end, blank="NaT"))
    if roles.as_of is None:
        table.require(ended, end, "it needs a date. If such rows were still running, set `as_of: YYYY-MM-DD` in `data`")
        return table.durations(start, end, unit or "days"), None
    try:
        as_of = np.datetime64(roles.as_of, "us")
    except ValueError:
        raise InputError(f"key 'data.as_of': found '{roles.as_of}', but it needs a date as YYYY-MM-DD.") from None
    return table.durations(start, end, unit or "days", blank=as_of), ended


def read_modes(table: Table, roles: Roles) -> tuple[np.ndarray, np.ndarray] | None:
    """Whether each row failed and its mode's label, if the table has a column for either."""
    flags = table.flags(roles.failed, censored=None if roles.mode else roles.censored) if roles.failed else None
    if not roles.mode:
        return None if flags is None else (flags, np.full(len(table), ""))
    labels = table.labels(roles.mode, blank="")
    known = sort_labels(labels)
    if roles.censored:
        survivors = [match_label(roles.censored, known)]
        if survivors == [None] and flags is None:
            raise InputError(
                f"key 'data.censored': no row of '{roles.mode}' says '{roles.censored}'. "
                f"{suggest(roles.censored, known)} If every item failed, remove the key."
            )
        if flags is None and "" in known:
            table.require(labels != "", roles.mode, f"every row needs a mode, or '{roles.censored}' for a survivor")
    else:
        survivors = [match_label(word, known) for word in SURVIVED]
    named = ~np.isin(labels, ["", *filter(None, survivors)])
    if flags is not None:
        table.require(named | ~flags, roles.mode, "a failure needs its mode. Fill it in, if need be as 'unknown'")
    failed = named if flags is None else flags
    if len(set(labels[failed])) > MAX_MODES:
        raise InputError(f"{table.name}, column '{roles.mode}' has more than {MAX_MODES} modes, the limit. Group them.")
    return failed, labels


def read_lives(table: Table, roles: Roles, unit: str, pattern: np.ndarray, site: np.ndarray) -> tuple[Lives, list[str]]:
    """The rows that count, and the modes' labels in order of falling frequency. One unnamed mode has the label ""."""
    lower, ended = read_times(table, roles, unit)
    column = str(roles.time or roles.end)
    upper = table.numbers(roles.upper, minimum=0, blank=np.inf) if roles.upper else np.full(len(table), np.inf)
    implied = np.isfinite(upper) if roles.upper else np.ones(len(table), bool) if ended is None else ended
    failed, labels = read_modes(table, roles) or (implied, np.full(len(table), ""))
    if ended is not None:
        table.require(ended | ~failed, column, "a failure needs its date. Fill it in")
    if roles.upper:
        table.require(upper >= lower, roles.upper, f"that is below the time in '{column}'. Correct one of them")
        problem = "this row survived, so it has no time by which it failed. Empty the cell, or correct its status"
        table.require(failed | np.isinf(upper) | (upper == lower), roles.upper, problem)
    lower, upper = lower + roles.add_time * (lower > 0), upper + roles.add_time
    upper = np.where(failed, np.where(np.isinf(upper), lower, upper), np.inf)
    problem = "a failure needs a time above zero. If it failed before a first check, give that time as `upper`"
    table.require(upper > 0, column, problem)

    entry = table.numbers(roles.entry, minimum=0, blank=0) if roles.entry else np.zeros(len(table))
    if roles.entry:
        entry += roles.add_time
        lower = np.where(failed & (lower == 0), entry, lower)  # it was working when it entered
        ordered = (entry <= lower) & (lower <= upper)
        table.require(ordered, roles.entry, "that is after the item was last seen working. Correct one of the times")
    count = table.counts(roles.count) if roles.count else np.ones(len(table), np.int64)
    if not (count * (np.where(failed, upper, lower) - entry)).any():
        raise InputError(f"{table.name}: no item was watched for any time. Check '{column}' and the counts.")

    modes = sort_labels(labels[failed & (count > 0)]) or [""]
    modes.sort(key=lambda name: -count[failed & (labels == name)].sum())
    mode = np.select([failed & (labels == name) for name in modes], range(len(modes)), -1)
    return Lives(lower, upper, entry, mode, pattern, site, count)[count > 0], modes
