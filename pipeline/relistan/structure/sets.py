"""Minimal cut or path sets as a zero-suppressed diagram (Rauzy 1993), which counts them without listing them."""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf

from relistan.structure.builder import Call, Table, unwind
from relistan.structure.diagram import FAILS, Diagram

NO_SET, EMPTY_SET = 0, 1


class MinimalSets:
    """The minimal sets of components whose failure (`end` is FAILS) or working (WORKS) decides the outcome."""

    def __init__(self, diagram: Diagram, end: int, components: Sequence[str], limit: int) -> None:
        self._components, self._table = components, Table(limit)
        variables = diagram.variable.tolist()
        self._order = list(dict.fromkeys(reversed(variables[2:])))
        levels = {component: level for level, component in enumerate(self._order)}
        inside, outside = (diagram.low, diagram.high) if end == FAILS else (diagram.high, diagram.low)
        sets = [EMPTY_SET, NO_SET] if end == FAILS else [NO_SET, EMPTY_SET]
        for component, taken, left in zip(variables[2:], inside[2:].tolist(), outside[2:].tolist(), strict=True):
            # In a coherent structure a set needs this component unless it is also minimal without it.
            sets.append(self._entry(levels[component], sets[left], unwind(self._minus(sets[taken], sets[left]))))
        self._root = sets[diagram.root]

    def _entry(self, level: int, without: int, with_it: int) -> int:
        return without if with_it == NO_SET else self._table.entry(level, without, with_it)

    def _minus(self, a: int, b: int) -> Call:
        if a in (NO_SET, b):
            return NO_SET
        if b == NO_SET:
            return a
        if (a, b) in self._table.known:
            return self._table.known[a, b]
        (level_a, low_a, high_a), (level_b, low_b, high_b) = self._table.entries[a], self._table.entries[b]
        if level_b < level_a:
            result = yield self._minus(a, low_b)
        elif level_a < level_b:
            result = self._entry(level_a, (yield self._minus(low_a, b)), high_a)
        else:
            result = self._entry(level_a, (yield self._minus(low_a, low_b)), (yield self._minus(high_a, high_b)))
        return self._table.remember((a, b), result)

    def counts(self) -> dict[int, int]:
        """How many sets there are of each size."""
        counts: list[Counter[int]] = [Counter(), Counter({0: 1})]
        for _, without, with_it in self._table.entries[2 : self._root + 1]:
            counts.append(counts[without] + Counter({size + 1: number for size, number in counts[with_it].items()}))
        return dict(sorted(counts[self._root].items()))

    def cheapest(self, costs: Sequence[float] | None = None) -> Iterator[tuple[str, ...]]:
        """The sets in rising order of their components' total cost, which is by default their size."""
        entries = self._table.entries
        cost = [1.0 if costs is None else min(float(costs[component]), 1e6) for component in self._order]
        least = [inf, 0.0]
        for level, without, with_it in entries[2 : self._root + 1]:
            least.append(min(least[without], cost[level] + least[with_it]))
        waiting: list[tuple[float, float, int, tuple[int, ...]]] = [(least[self._root], 0.0, self._root, ())]
        while waiting and waiting[0][0] < inf:
            _, spent, entry, chosen = heapq.heappop(waiting)
            while entry != EMPTY_SET:  # follow the cheapest branch to its end, and leave the others for later
                level, without, with_it = entries[entry]
                paid = spent + cost[level]
                taken = (paid + least[with_it], paid, with_it, (*chosen, self._order[level]))
                best, other = sorted([taken, (spent + least[without], spent, without, chosen)])
                heapq.heappush(waiting, other)
                _, spent, entry, chosen = best
            yield tuple(self._components[component] for component in sorted(chosen))
