"""A coherent structure: gates over independent components, any of which may appear more than once."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from relistan.errors import InputError
from relistan.structure.builder import Builder, TooLarge
from relistan.structure.diagram import FAILS, WORKS, Diagram
from relistan.structure.sets import MinimalSets

TOP = "system"
UNNAMED = "#"  # starts the key of a gate that has no name of its own
WORK_LIMITS = (30_000, 1_500_000)  # steps: every order of the components has a short try before any has a long one


@dataclass(frozen=True)
class Gate:
    """Works if at least k of its inputs work. With no inputs it always works (k = 0) or never does (k = 1)."""

    k: int
    inputs: tuple[str, ...]
    is_standby: bool = False  # its inputs run one after another; in logic alone that is a parallel gate


class Structure:
    """The gates by name, with `system` at the top. An input that is not a gate is a component.

    In every array the last axis runs over `components`. Errors name no file: the caller adds the place.
    """

    def __init__(self, gates: Mapping[str, Gate]) -> None:
        self.components, order = _walk(gates, components_first=False)
        self.gates = {name: gates[name] for name in order}  # inputs come before the gates that they feed
        if unused := [name for name in gates if name not in self.gates and not name.startswith(UNNAMED)]:
            raise InputError(f"'{unused[0]}' is defined but is no part of the system. Use it or remove it.")
        if not self.components:
            raise InputError("the system has no components. Give it at least one.")
        self.nodes = [*self.components, *(name for name in order if not name.startswith(UNNAMED))]
        self._diagrams: dict[tuple[str, ...], Diagram] = {}

    @cached_property
    def _built(self) -> tuple[Builder, dict[str, int]]:
        """Depth-first orders keep the components of a subsystem together, which keeps a diagram small."""
        number = {name: place for place, name in enumerate(self.components)}
        mirrored = {name: Gate(gate.k, gate.inputs[::-1]) for name, gate in self.gates.items()}
        walks = [_walk(self.gates, True), _walk(self.gates, False), _walk(mirrored, False)]
        orders = list(dict.fromkeys(tuple(number[name] for name in components) for components, _ in walks))
        for limit in WORK_LIMITS:
            for order in orders:
                builder = Builder(order, limit)
                roots = {name: builder.leaves[place] for name, place in number.items()}
                try:
                    for name, gate in self.gates.items():
                        roots[name] = builder.at_least(gate.k, [roots[part] for part in gate.inputs])
                except TooLarge:
                    continue
                return builder, roots
        raise InputError(_too_large("decision diagram"))

    def diagram(self, node: str = TOP, *others: str) -> Diagram:
        """The decision diagram of a node, or one diagram with a root for each of several."""
        if (key := (node, *others)) not in self._diagrams:
            builder, roots = self._built
            self._diagrams[key] = builder.extract([roots[name] for name in key])
        return self._diagrams[key]

    def works(self, states: ArrayLike, node: str = TOP) -> np.ndarray:
        """Whether a node works, given which components do."""
        up = dict(zip(self.components, np.moveaxis(np.asarray(states, dtype=bool), -1, 0), strict=True))
        none = np.zeros(np.shape(states)[:-1], dtype=int)
        for name, gate in self.gates.items():
            up[name] = sum((up[part] for part in gate.inputs), none) >= gate.k
        return up[node]

    def probability(self, p: ArrayLike, node: str = TOP) -> np.ndarray:
        """The probability that a node works, given each component's."""
        p = np.asarray(p, dtype=float)
        return self.diagram(node).chance(p, 1 - p, WORKS)[..., 0]

    def birnbaum(self, p: ArrayLike, q: ArrayLike | None = None) -> np.ndarray:
        """The system's reliability with each component working, less that with it failed.

        Give q = 1 - p as well where it is too small to be recovered from p.
        """
        p = np.asarray(p, dtype=float)
        return np.maximum(self.diagram().slopes(p, 1 - p if q is None else np.asarray(q, dtype=float)), 0)

    def structural_importance(self) -> np.ndarray:
        """The share of the other components' states in which each component decides the outcome."""
        return self.birnbaum(np.full(len(self.components), 0.5))

    def _sets(self, end: int) -> MinimalSets:
        try:
            return MinimalSets(self.diagram(), end, self.components, WORK_LIMITS[-1])
        except TooLarge:
            raise InputError(_too_large("minimal sets")) from None

    @cached_property
    def cuts(self) -> MinimalSets:
        """The minimal cut sets, to be counted or ranked without a full list."""
        return self._sets(FAILS)

    @cached_property
    def paths(self) -> MinimalSets:
        return self._sets(WORKS)


def rooted_at(gates: Mapping[str, Gate], top: str) -> Structure:
    """The structure whose system is `top`, without the gates that lie outside it."""
    gates = {**gates, TOP: Gate(1, (top,))} if top != TOP else gates
    return Structure({name: gates[name] for name in _walk(gates, False)[1]})


def _too_large(what: str) -> str:
    return (
        f"the structure is too large to evaluate exactly: its {what} took more than {WORK_LIMITS[-1]:,} steps. "
        "Analyse an independent subsystem on its own, and enter it here as one component."
    )


def _walk(gates: Mapping[str, Gate], components_first: bool) -> tuple[list[str], list[str]]:
    """Depth first from the top: the components as they are met, and the gates as they are finished."""
    components: dict[str, None] = {}
    finished: dict[str, None] = {}
    trail: dict[str, None] = {}
    waiting = [(TOP, False)]
    while waiting:
        name, leaving = waiting.pop()
        if name not in gates:
            components[name] = None
        elif leaving:
            finished[name] = trail.pop(name)
        elif name in trail:
            loop = [step for step in [*list(trail)[list(trail).index(name) :], name] if not step.startswith(UNNAMED)]
            raise InputError(f"'{name}' is an input to itself ({' > '.join(loop)}). Break the loop.")
        elif name not in finished:
            trail[name] = None
            inputs = sorted(gates[name].inputs, key=lambda part: components_first and part in gates)
            waiting += [(name, True), *((part, False) for part in reversed(inputs))]
    return list(components), list(finished)
