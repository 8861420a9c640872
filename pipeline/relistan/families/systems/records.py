"""The table of a `systems` study: pass/fail tests and life records, of any node."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln

from relistan.errors import suggest
from relistan.families.systems.options import Roles
from relistan.study.cells import is_missing
from relistan.study.labels import match_label
from relistan.study.table import Table

PASSED, FAILED, ENDED = range(3)  # an item worked at its time, had failed by then, or failed just then


@dataclass(frozen=True)
class Tests:
    """One entry for each row of the table."""

    node: np.ndarray
    time: np.ndarray  # NaN where none is given
    counts: np.ndarray  # rows x (PASSED, FAILED, ENDED)
    is_life: np.ndarray  # a record of lives, where the other rows are binomial

    def __len__(self) -> int:
        return len(self.node)

    @property
    def nodes(self) -> list[str]:
        return list(dict.fromkeys(self.node[self.counts.any(axis=1)].tolist()))

    def totals(self, node: str) -> tuple[float, float]:
        """Its items that passed, and those that failed."""
        own = self.counts[self.node == node].sum(axis=0)
        return float(own[PASSED]), float(own[FAILED] + own[ENDED])

    def rough_life(self, node: str | None = None) -> float | None:
        """Time on test over failures, of one node or of all."""
        rows = np.isfinite(self.time) & ((self.node == node) | (node is None)) & self.counts.any(axis=1)
        counts = self.counts[rows]
        return float(self.time[rows] @ counts.sum(axis=1) / max(counts[:, FAILED:].sum(), 1)) if rows.any() else None

    @property
    def log_constant(self) -> float:
        counts = self.counts[~self.is_life]
        return float(gammaln(counts.sum(axis=1) + 1).sum() - gammaln(counts + 1).sum())


def _rows(table: Table, kept: np.ndarray) -> Table:
    cells = [[column[index] for index in np.flatnonzero(kept)] for column in table.cells]
    return replace(table, cells=cells, rows=table.rows[kept])


def _trials(table: Table, roles: Roles) -> np.ndarray:
    column, trials = str(roles.successes or roles.failures), table.counts(str(roles.trials))
    some = table.counts(column)
    problem = f"that is more than the trials in '{table.resolve(str(roles.trials))}'. Correct one of them"
    table.require(some <= trials, column, problem)
    passed = some if roles.successes else trials - some
    return np.column_stack([passed, trials - passed, 0 * trials])


def _lives(table: Table, roles: Roles) -> np.ndarray:
    failed = table.flags(str(roles.failed), censored=roles.censored)
    items = table.counts(roles.count) if roles.count else np.ones(len(table))
    return np.column_stack([items * ~failed, 0 * items, items * failed])


def read_tests(table: Table, roles: Roles, known: list[str]) -> Tests:
    if not table.columns:
        return Tests(np.zeros(0, str), np.zeros(0), np.zeros((0, 3)), np.zeros(0, bool))
    labels = table.labels(roles.node)
    names = {label: match_label(label, known) for label in dict.fromkeys(labels.tolist())}
    for label, name in names.items():
        if name is None:
            table.require(labels != label, roles.node, f"the system has no such node. {suggest(label, known)}")
    is_life = np.full(len(table), roles.trials is None)
    if roles.trials and roles.failed:  # in a table of both kinds, a life record leaves the trials empty
        is_life = np.array([is_missing(cell) for cell in table.cells[table.columns.index(table.resolve(roles.trials))]])
    counts = np.zeros((len(table), 3))
    for rows, read in ((~is_life, _trials), (is_life, _lives)):
        if rows.any():
            counts[rows] = read(_rows(table, rows), roles)
    time = table.numbers(roles.time, above=0, blank=np.nan) if roles.time else np.full(len(table), np.nan)
    return Tests(np.array([names[label] for label in labels.tolist()]), time, counts, is_life)
