"""The table of an `autopsy` study, in either layout, as bounds on every component's life in every system."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from relistan.errors import suggest
from relistan.families.autopsy.options import Roles
from relistan.families.wording import given, listed
from relistan.structure.model import Structure
from relistan.study.cells import is_missing
from relistan.study.labels import match_label
from relistan.study.schema import keyword
from relistan.study.table import Table

STATUSES = {
    "right_censored": ("right", "alive", "working", "running", "survived", "suspended"),
    "interval_censored": ("interval",),
    "left_censored": ("left",),
    "exact": ("failed",),
    "last_candidate": ("candidate", "last"),
}
SEPARATOR = re.compile(r"[,;+&|]|\sand\s", re.IGNORECASE)


@dataclass(frozen=True)
class Lives:
    """The arrays are system x component. A life lies in (lower, upper], or is known exactly where these are equal."""

    systems: list[str]
    lower: np.ndarray
    upper: np.ndarray
    is_candidate: np.ndarray  # of a system's candidates, one died at their common `upper`, and the rest before
    row: np.ndarray  # where the table tells of each life, or -1

    @property
    def is_dead(self) -> np.ndarray:
        return np.isfinite(self.upper)

    @property
    def is_exact(self) -> np.ndarray:
        return self.lower == self.upper

    @property
    def death_times(self) -> np.ndarray:
        """The times at which some component is known to have died."""
        return np.unique(self.upper[self.is_exact | self.is_candidate])

    @property
    def bounds(self) -> np.ndarray:
        """Every time in the table, in order."""
        ends = np.unique([self.lower, self.upper])
        return ends[np.isfinite(ends) & (ends > 0)]

    @property
    def set_sizes(self) -> np.ndarray:
        """Of the sets of candidates, in the order in which `is_candidate` picks them out."""
        sizes = self.is_candidate.sum(axis=1)
        return sizes[sizes > 0]

    @property
    def rough_exposure(self) -> np.ndarray:
        return np.where(self.is_dead, (self.lower + self.upper) / 2, self.lower).sum(axis=0)


def _refuse(table: Table, row: np.ndarray, bad: np.ndarray, column: str, why: Callable[..., str]) -> None:
    """Refuses the first row that a bad entry comes from. `why` takes that entry's index."""
    if bad.any():
        first = np.argwhere(bad)[row[bad].argmin()]
        table.require(~np.isin(np.arange(len(table)), row[bad]), column, why(*first))


def _names(structure: Structure, chosen: np.ndarray) -> str:
    return listed(np.array(structure.components)[chosen].tolist()) or "nothing"


def _works_with_each(structure: Structure, working: np.ndarray) -> np.ndarray:
    """Whether each system would work if each of its components in turn were revived."""
    return np.column_stack([structure.works(working | one) for one in np.eye(working.shape[1], dtype=bool)])


def _component(table: Table, column: str, rows: np.ndarray, name: str, structure: Structure) -> int:
    if (found := match_label(name, structure.components)) is None:
        problem = f"`model.structure` has no component '{name}'. {suggest(name, structure.components)}"
        table.require(~rows, column, problem.replace("?", "? Correct one of them"))
    return structure.components.index(str(found))


def _dead_components(table: Table, column: str, structure: Structure) -> np.ndarray:
    cells, dead = table.labels(column, blank=""), np.zeros((len(table), len(structure.components)), dtype=bool)
    for cell in dict.fromkeys(cells.tolist()):
        rows = cells == cell
        for part in map(str.strip, SEPARATOR.split(cell.strip("{}[]()"))):
            if match_label(part, structure.components):
                dead[rows, _component(table, column, rows, part, structure)] = True
            elif not (is_missing(part) or part.lower() == "none"):
                for name in part.split():
                    dead[rows, _component(table, column, rows, name, structure)] = True
    return dead


def _by_system(table: Table, roles: Roles, structure: Structure) -> Lives:
    column, rows = str(roles.dead), np.arange(len(table))
    time, dead = table.numbers(str(roles.time), above=0)[:, None], _dead_components(table, column, structure)
    failed = table.flags(roles.failed, censored=roles.censored) if roles.failed else dead.sum(axis=1) > 0
    works, is_candidate = structure.works(~dead), dead & _works_with_each(structure, ~dead) & failed[:, None]
    remedy = "mark it as a survivor" if roles.failed else "name a column `failed` under `data` if it was still working"
    for bad, why in (
        (failed & works, f"it works with {{}} dead, so it cannot have failed. Correct the row, or {remedy}"),
        (~failed & ~works, "it cannot have been working with {} dead. Correct the row"),
        (
            failed & ~is_candidate.any(axis=1),
            "whichever of {} died last, it would have failed before that. Correct the row or `model.structure`",
        ),
    ):
        dead_there = _names(structure, dead[bad.argmax()])
        table.require(~bad, column, f"that is impossible for this system: {why.replace('{}', dead_there)}")
    names = (table.labels(roles.system) if roles.system else (rows + 1).astype(str)).tolist()
    if roles.system:
        problem = "an earlier row has that name. Give each system, and each replacement, a name of its own"
        table.require(np.isin(rows, np.unique(names, return_index=True)[1]), roles.system, problem)
    row = np.broadcast_to(rows[:, None], dead.shape)
    return Lives(names, np.where(dead, 0, time), np.where(dead, time, np.inf), is_candidate, row)


def _statuses(table: Table, column: str) -> np.ndarray:
    known = {word: status for status, words in STATUSES.items() for word in (status, *words)}
    statuses = np.array([known.get(keyword(cell), "") for cell in table.labels(column)])
    table.require(statuses != "", column, f"a status is one of {', '.join(STATUSES)}. Correct it")
    return statuses


def _ranges(table: Table, status: np.ndarray, first: str, second: str) -> tuple[np.ndarray, np.ndarray]:
    lower, upper = table.numbers(first, minimum=0, blank=np.nan), table.numbers(second, above=0, blank=np.inf)
    is_alive, is_exact = status == "right_censored", status == "exact"
    table.require(~(is_alive & np.isnan(lower)), first, "a survivor needs the time that it reached. Fill it in")
    table.require(~is_alive | np.isinf(upper), second, "a survivor's life has no upper bound. Leave the cell empty")
    upper = np.where(is_exact & np.isinf(upper) & (lower > 0), lower, upper)
    lower = np.where(np.isnan(lower), np.where(is_exact, upper, 0), lower)
    table.require(is_alive | np.isfinite(upper), second, "a dead component needs the time by which it died. Fill it in")
    problem = "an exact life has one time. Make the bounds equal, or the status interval_censored"
    table.require(~is_exact | (lower == upper), first, problem)
    table.require((status != "left_censored") | (lower == 0), first, "a left-censored life starts at 0. Correct it")
    is_ordered = np.where(np.isin(status, ("exact", "last_candidate")), lower <= upper, lower < upper)
    table.require(is_ordered, second, f"it must be above the bound in '{table.resolve(first)}'. Correct one of them")
    return lower, upper


def _check_candidates(table: Table, roles: Roles, structure: Structure, lives: Lives) -> None:
    """Each must be able to have failed its system, whatever the state of the components that were not examined."""
    marked, row, status = lives.is_candidate, lives.row, str(roles.status)
    time = np.where(marked, lives.upper, 0).max(axis=1, keepdims=True)

    def apart(i: int, j: int) -> str:
        return f"another candidate of system {lives.systems[i]} has {given(time[i, 0])}. Give both its failure time"

    _refuse(table, row, marked & (lives.upper < time), str(roles.upper), apart)
    is_settled = lives.is_exact & (lives.upper == time) & (marked.sum(axis=1, keepdims=True) > marked)
    problem = "if this component died at that very time, no other was last. Correct the statuses of this system"
    _refuse(table, row, is_settled, status, lambda i, j: problem)
    dead = lives.upper <= time
    alive = ~dead & (lives.lower >= time)

    def impossible(reason: str) -> Callable[[int, int], str]:
        return lambda i, j: (
            f"that is impossible for system {lives.systems[i]}: with {_names(structure, dead[i])} dead, {reason}. "
            "Correct its rows or `model.structure`"
        )

    def unsettled(i: int, j: int) -> str:
        unknown = _names(structure, ~dead[i] & ~alive[i])
        return f"whether it can have been last depends on {unknown}. Give the state of each at the system's failure"

    _refuse(table, row, marked & structure.works(~dead)[:, None], status, impossible("it still works"))
    is_too_late = marked & ~_works_with_each(structure, ~dead)
    _refuse(table, row, is_too_late, status, impossible("it would have failed before this component did"))
    _refuse(table, row, marked & ~_works_with_each(structure, alive), status, unsettled)


def _by_component(table: Table, roles: Roles, structure: Structure) -> Lives:
    column, rows = str(roles.component), np.arange(len(table))
    owners, parts = table.labels(str(roles.system)).tolist(), table.labels(column)
    systems = {name: i for i, name in enumerate(dict.fromkeys(owners))}
    number = {name: _component(table, column, parts == name, name, structure) for name in dict.fromkeys(parts.tolist())}
    place = [systems[name] for name in owners], [number[name] for name in parts.tolist()]
    row = np.full((len(systems), len(structure.components)), len(table))
    np.minimum.at(row, place, rows)
    problem = "this system has a row for it already. Keep one, or give a replacement system a name of its own"
    table.require(row[place] == rows, column, problem)
    row[row == len(table)] = -1

    status = _statuses(table, str(roles.status))
    lower, upper = _ranges(table, status, str(roles.lower), str(roles.upper))
    table.require(
        np.full(len(table), (lower > 0).any() or np.isfinite(upper).any()), str(roles.lower), "no row has a time"
    )
    lower, upper, marked = np.r_[lower, 0], np.r_[upper, np.inf], np.r_[status == "last_candidate", False]
    lives = Lives(list(systems), lower[row], upper[row], marked[row], row)
    _check_candidates(table, roles, structure, lives)
    if (row < 0).any():
        missing = _names(structure, row.min(axis=0) < 0)
        table.note(f"Some systems have no row for {missing}. Those lives are taken as unknown.")
    return lives


def read_lives(table: Table, roles: Roles, structure: Structure) -> Lives:
    lives = (_by_system if roles.dead else _by_component)(table, roles, structure)
    is_alone = lives.is_candidate & (lives.is_candidate.sum(axis=1, keepdims=True) == 1)
    return replace(
        lives, lower=np.where(is_alone, lives.upper, lives.lower), is_candidate=lives.is_candidate & ~is_alone
    )


def refuse_ties(table: Table, roles: Roles, lives: Lives) -> None:
    """A Dirichlet process would take a tie between two systems, which comes of rounding, for proof of an atom."""
    is_timed = lives.is_exact | lives.is_candidate
    rows, times, systems = lives.row[is_timed], lives.upper[is_timed].tolist(), np.nonzero(is_timed)[0]
    first: dict[float, int] = {}
    for at in np.argsort(rows, kind="stable"):
        if systems[earlier := first.setdefault(times[at], at)] != systems[at]:
            problem = (
                f"row {table.rows[rows[earlier]]} has a failure at the same time, and the dirichlet method needs them "
                "distinct. Give the times with more digits, or set `method: parametric`"
            )
            table.require(np.arange(len(table)) != rows[at], str(roles.time or roles.upper), problem)
