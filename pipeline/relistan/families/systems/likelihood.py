"""The tests' likelihood: its data for Stan, and its pieces for LOO and the checks of fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from relistan.assess.goodness import Places
from relistan.errors import InputError
from relistan.families.interface import blocks
from relistan.families.systems.components import FORMS, Component
from relistan.families.systems.evaluation import Evaluator
from relistan.families.systems.options import Roles
from relistan.families.systems.records import ENDED, FAILED, PASSED, Tests
from relistan.study.table import Table

MOST_WORK = 500_000  # entries of diagrams that one gradient may pass through


class Likelihood:
    """An observation is one outcome of one row. Its weight is the number of items that had that outcome."""

    def __init__(self, tests: Tests, evaluator: Evaluator) -> None:
        self.tests, self.evaluator = tests, evaluator
        self.rows = {node: np.flatnonzero((tests.node == node) & tests.counts.any(axis=1)) for node in tests.nodes}
        self.order = np.concatenate([np.zeros(0, int), *self.rows.values()])
        counts = tests.counts[self.order]
        self.weights = counts[counts > 0]
        self.tested_items = int(np.where(tests.is_life[self.order], counts.sum(axis=1), 1).sum())
        self.is_timed = np.isin(tests.node, [node for node in self.rows if any(map(_ages, evaluator.parts_of(node)))])
        self.time = np.where(self.is_timed, tests.time, 1.0)

    def require_possible(self, table: Table, roles: Roles, theta: np.ndarray) -> None:
        """Refuses the rows that the model cannot explain. `theta` is one draw from well inside the priors."""
        tests = self.tests
        for node in self.rows:
            if not all(isinstance(part, Component) for part in self.evaluator.parts_of(node)):
                problem = "tests of a node with standby inside it cannot be used. Keep those of its members"
                table.require(tests.node != node, roles.node, problem)
        problem = "this node has no life distribution. Give its components one, as `distribution` under `model`"
        table.require(~tests.is_life | self.is_timed | ~tests.counts.any(axis=1), roles.node, problem)
        problem = "this node ages, so its test needs a `time`. Fill it in, and name that column under `data`"
        table.require(~np.isnan(self.time), roles.time or roles.node, problem)
        possible = np.ones(len(tests), bool)
        for rows, chances in self._chances(theta):
            possible[rows] = ((chances[..., 0] > 0) | (tests.counts[rows] == 0)).all(axis=1) | self.is_timed[rows]
        problem = "the fixed probabilities of the model rule out this result. Correct the row, or give them priors"
        table.require(possible, roles.node, problem)

    def _chances(self, theta: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Some rows, and as rows x outcomes x draws their probability or density."""
        for node, all_rows in self.rows.items():
            for block in blocks(len(all_rows), len(theta)):
                rows = all_rows[block]
                times, place = np.unique(self.time[rows], return_inverse=True)
                works, fails = (own[..., 0] for own in self.evaluator.chances([node], theta, times))
                is_needed = self.tests.counts[rows, ENDED].any()
                density = self.evaluator.density(node, theta, times) if is_needed else 0 * works
                yield rows, np.array([works, fails, density]).transpose(2, 0, 1)[place]

    def log_lik(self, theta: np.ndarray) -> Iterator[np.ndarray]:
        for rows, chances in self._chances(theta):
            yield np.log(chances[self.tests.counts[rows] > 0])

    def places(self, theta: np.ndarray) -> Iterator[Places]:
        for rows, chances in self._chances(theta):
            counts, is_life, fails = self.tests.counts[rows], self.tests.is_life[rows], chances[:, FAILED]
            failed, trials = counts[~is_life][:, [FAILED]], counts[~is_life].sum(axis=1, keepdims=True)
            low, high = (stats.binom.cdf(failed - less, trials, fails[~is_life]) for less in (1, 0))
            ends = np.where(counts[is_life][:, [ENDED]] > 0, fails[is_life], 1)
            items = np.r_[np.ones(len(low)), counts[is_life].sum(axis=1)]
            yield np.vstack([low, fails[is_life]]), np.vstack([high, ends]), items

    def agreement(self, theta: np.ndarray) -> dict[str, tuple[float, float, float, float]]:
        """By node, of its pass/fail tests: trials, failures, those expected, and the chance of so extreme a count.

        Tests at several times are summed as one binomial with the same mean, which errs toward agreement.
        """
        totals: dict[str, tuple[float, float, np.ndarray]] = {}
        for rows, chances in self._chances(theta):
            counts, node = self.tests.counts[rows] * ~self.tests.is_life[rows, None], str(self.tests.node[rows[0]])
            trials, failed, expected = totals.get(node, (0, 0, np.zeros(len(theta))))
            more = counts.sum(axis=1) @ chances[:, FAILED]
            totals[node] = trials + counts.sum(), failed + counts[:, FAILED].sum(), expected + more
        found = {}
        for node, (trials, failed, expected) in totals.items():
            if trials:
                law = stats.binom(trials, np.minimum(expected / trials, 1))
                tail = min(law.cdf(failed).mean(), law.sf(failed - 1).mean())
                found[node] = float(trials), float(failed), float(expected.mean()), min(1.0, 2 * float(tail))
        return found

    def stan_data(self) -> dict[str, Any]:
        """Rows of one node and time are merged. Stan counts from 1."""
        parts: dict[Component, int] = {}
        entries, rows = [np.zeros((0, 3), int)], [np.zeros((0, 6))]
        for node, own in self.rows.items():
            diagram, used = self.evaluator.diagram(self.evaluator.system.home[node], [node])
            if count := len(diagram.variable) - 2:  # a node that house events decide tells nothing
                numbers = np.array([parts.setdefault(part, len(parts)) for part in used if isinstance(part, Component)])
                times, place = np.unique(self.time[own], return_inverse=True)
                counts = [np.bincount(place, column) for column in self.tests.counts[own].T]
                rows.append(np.column_stack(np.broadcast_arrays(sum(map(len, entries)), count, times, *counts)))
                entries.append(np.column_stack([numbers[diagram.variable], diagram.low, diagram.high])[2:] + 1)
        start, sizes, time, *outcomes = np.vstack(rows).T
        if sizes.sum() > MOST_WORK:
            raise InputError(
                f"the tests need {sizes.sum():,.0f} steps through the structure for each gradient; the limit is "
                f"{MOST_WORK:,}. Round the times, or drop the tests of the largest subsystems."
            )
        return {
            "C": len(parts),
            "form": [FORMS.index(part.form) + 1 for part in parts],
            "first": [part.first + 1 for part in parts],
            "E": sum(map(len, entries)),
            "entries": np.vstack(entries),
            "N": len(time),
            "start": start.astype(int),
            "count": sizes.astype(int),
            "time": time,
            "passed": outcomes[PASSED],
            "failed": outcomes[FAILED],
            "ended": outcomes[ENDED],
            "log_constant": self.tests.log_constant,
        }


def _ages(part: object) -> bool:
    return not isinstance(part, Component) or part.has_life
