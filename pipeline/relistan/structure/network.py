"""A Bayesian network of nodes that work or fail, as one decision diagram.

Each entry of a node's table becomes a variable of its own, which is true with that probability. The node works if the
variable that its parents select is true. So the network is a Boolean function of independent variables.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from relistan.errors import InputError
from relistan.structure.builder import Builder, TooLarge
from relistan.structure.diagram import FAILS, WORKS, Diagram
from relistan.structure.model import TOP, WORK_LIMITS, Gate, Structure

Entry = float | str  # a known probability, or the name of an uncertain one


@dataclass(frozen=True)
class Conditional:
    """For every state of the parents, the probability that the node works."""

    parents: tuple[str, ...]
    works: Mapping[tuple[bool, ...], Entry]


class Network:
    """`components` are the nodes without parents. The diagram's variables are these, and then `entries`."""

    def __init__(self, tables: Mapping[str, Conditional]) -> None:
        self.outline = Structure({name: Gate(1, table.parents) for name, table in tables.items()})
        self.components, self.nodes = self.outline.components, self.outline.nodes
        # Two nodes that share an uncertain entry share its value, and still draw their states apart.
        own = [(name, entry) for name in self.outline.gates for entry in dict.fromkeys(tables[name].works.values())]
        self.entries = [entry for _, entry in own]
        self.named = list(dict.fromkeys(entry for entry in self.entries if isinstance(entry, str)))
        if clash := [name for name in self.named if name in self.nodes]:
            raise InputError(f"'{clash[0]}' names both a node and an entry of a table. Rename one of them.")
        number: dict[object, int] = {key: place for place, key in enumerate([*self.components, *own])}
        order: dict[int, None] = {}
        for name in self.outline.gates:
            keys = [parent for parent in tables[name].parents if parent not in tables]
            order |= dict.fromkeys(number[key] for key in [*keys, *((name, e) for e in tables[name].works.values())])
        self._builder = builder = Builder(list(order), WORK_LIMITS[-1])
        negated = {variable: builder.entry(level, WORKS, FAILS) for level, variable in enumerate(order)}
        states = {key: (negated[place], builder.leaves[place]) for key, place in number.items()}  # failed, works
        try:
            for name in self.outline.gates:
                states[name] = (self._event(name, tables[name], states, False), self._event(name, tables[name], states))
        except TooLarge:
            raise InputError("the network is too large to evaluate exactly. Give its nodes fewer parents.") from None
        self._roots = {name: states[name][True] for name in self.nodes}
        self._roots |= {entry: states[name, entry][True] for name, entry in own if isinstance(entry, str)}

    def _event(self, name: str, table: Conditional, states: dict[object, tuple[int, int]], works: bool = True) -> int:
        cases = []
        for state, entry in table.works.items():
            needed = [states[parent][is_up] for parent, is_up in zip(table.parents, state, strict=True)]
            cases.append(self._builder.at_least(len(needed) + 1, [*needed, states[name, entry][works]]))
        return self._builder.at_least(1, cases)

    def diagram(self, node: str = TOP, *others: str) -> Diagram:
        """Of nodes, or of uncertain entries."""
        return self._builder.extract([self._roots[name] for name in (node, *others)])
