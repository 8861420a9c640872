"""Builds reduced, ordered decision diagrams (Bryant 1986), within a limit on the work."""

from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from relistan.structure.diagram import FAILS, WORKS, Diagram

Call = Generator[Any, int, int]
BOTTOM = 1 << 60  # the level of the two answers, below every component


class TooLarge(Exception):
    """A diagram outgrew its limit."""


def unwind(call: Call) -> int:
    """Runs a recursion whose calls are written `yield f(...)`. Its depth is not bound by Python's stack."""
    stack, value = [call], None
    while True:
        try:
            stack.append(stack[-1].send(value))  # type: ignore[arg-type]
            value = None
        except StopIteration as finished:
            stack.pop()
            value = finished.value
            if not stack:
                return value


class Table:
    """Entries (level, low, high), each stored once, and the results of operations on pairs of them."""

    def __init__(self, limit: int) -> None:
        self.entries = [(BOTTOM, 0, 0), (BOTTOM, 1, 1)]
        self.known: dict[tuple[int, ...], int] = {}
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._limit = limit

    def entry(self, level: int, low: int, high: int) -> int:
        key = (level, low, high)
        number = self._numbers.setdefault(key, len(self.entries))
        if number == len(self.entries):
            self.entries.append(key)
        return number

    def remember(self, key: tuple[int, ...], result: int) -> int:
        if len(self.known) >= self._limit:
            raise TooLarge
        self.known[key] = result
        return result


class Builder(Table):
    """The diagrams of one structure. `order` lists the components' numbers from the top level down."""

    def __init__(self, order: Sequence[int], limit: int) -> None:
        super().__init__(limit)
        self.order = list(order)
        self.leaves = {component: self.entry(level, FAILS, WORKS) for level, component in enumerate(order)}

    def _join(self, decisive: int, a: int, b: int) -> Call:
        """`a and b` if FAILS is decisive, and `a or b` if WORKS is."""
        a, b = min(a, b), max(a, b)
        if a == b or a <= WORKS:
            return a if a == decisive else b
        if (key := (decisive, a, b)) in self.known:
            return self.known[key]
        (level_a, low_a, high_a), (level_b, low_b, high_b) = self.entries[a], self.entries[b]
        if level_a < level_b:
            low_b = high_b = b
        elif level_b < level_a:
            low_a = high_a = a
        low = yield self._join(decisive, low_a, low_b)
        high = yield self._join(decisive, high_a, high_b)
        return self.remember(key, low if low == high else self.entry(min(level_a, level_b), low, high))

    def at_least(self, k: int, inputs: Sequence[int]) -> int:
        """Works if k or more of the inputs do."""
        reached = {0: WORKS}  # by j: at least j of the inputs so far work
        # From the bottom up, each input is laid on top of what is there and need not be threaded through it.
        for seen, entry in enumerate(sorted(inputs, key=lambda entry: -self.entries[entry][0]), 1):
            for j in range(min(k, seen), max(k - len(inputs) + seen, 1) - 1, -1):
                with_this = unwind(self._join(FAILS, entry, reached[j - 1]))
                reached[j] = unwind(self._join(WORKS, with_this, reached.get(j, FAILS)))
        return reached.get(k, FAILS)

    def extract(self, roots: Sequence[int]) -> Diagram:
        """The entries that these roots reach, numbered from the bottom up."""
        found, waiting = {FAILS, WORKS}, list(roots)
        while waiting:
            if (entry := waiting.pop()) not in found:
                found.add(entry)
                waiting += self.entries[entry][1:]
        kept = sorted(found, key=lambda entry: (-self.entries[entry][0], entry))
        number = {entry: place for place, entry in enumerate(kept)}
        rows = [self.entries[entry] for entry in kept]
        return Diagram(
            variable=np.array([-1 if level == BOTTOM else self.order[level] for level, _, _ in rows]),
            low=np.array([number[low] for _, low, _ in rows]),
            high=np.array([number[high] for _, _, high in rows]),
            roots=np.array([number[root] for root in roots], dtype=int),
        )
