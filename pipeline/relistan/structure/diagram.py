"""A binary decision diagram as plain arrays, and the probabilities that it gives exactly."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

FAILS, WORKS = 0, 1
CELLS = 2_000_000  # entries times cases that are held at once


@dataclass(frozen=True, eq=False)
class Diagram:
    """Entry i asks about component `variable[i]`, and goes to `low[i]` if it has failed or `high[i]` if it works.

    Everything counts from 0. Entries 0 and 1 are the answers "fails" and "works", and their variable is -1.
    Children come before their parents, and the entries of one variable lie together.
    """

    variable: np.ndarray
    low: np.ndarray
    high: np.ndarray
    roots: np.ndarray  # the entry at which each node that was asked for starts

    @property
    def root(self) -> int:
        return int(self.roots[0])

    @cached_property
    def _layers(self) -> list[tuple[int, slice]]:
        starts = [*(np.flatnonzero(np.diff(self.variable)) + 1).tolist(), len(self.variable)]
        return [(int(self.variable[start]), slice(start, end)) for start, end in pairwise(starts)]

    def _batches(self, p: np.ndarray, q: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The cases in groups that fit in memory, each as (components, cases)."""
        p, q = p.reshape(-1, p.shape[-1]), q.reshape(-1, q.shape[-1])
        step = max(1, CELLS // len(self.variable))
        for start in range(0, max(len(p), 1), step):
            yield p[start : start + step].T, q[start : start + step].T

    def _upward(self, p: np.ndarray, q: np.ndarray, end: int) -> np.ndarray:
        value = np.zeros((len(self.variable), p.shape[1]))
        value[end] = 1
        for component, layer in self._layers:
            value[layer] = p[component] * value[self.high[layer]] + q[component] * value[self.low[layer]]
        return value

    def chance(self, p: np.ndarray, q: np.ndarray, end: int) -> np.ndarray:
        """The probability of reaching `end` from each root, as (..., roots).

        Components work with probability p and fail with probability q, both (..., components). Nothing is
        subtracted, so a probability near zero keeps all its digits.
        """
        parts = [self._upward(*batch, end)[self.roots].T for batch in self._batches(p, q)]
        return np.concatenate(parts).reshape(*p.shape[:-1], len(self.roots))

    def slopes(self, p: np.ndarray, q: np.ndarray) -> np.ndarray:
        """The derivative of the first root's reliability in each component's, as (..., components)."""
        return np.concatenate([self._slopes(*batch).T for batch in self._batches(p, q)]).reshape(p.shape)

    def _slopes(self, p: np.ndarray, q: np.ndarray) -> np.ndarray:
        works, fails = self._upward(p, q, WORKS), self._upward(p, q, FAILS)
        reach, slopes = np.zeros_like(works), np.zeros(p.shape)
        reach[self.root] = 1
        for component, layer in reversed(self._layers):
            low, high, here = self.low[layer], self.high[layer], reach[layer]
            # The two differences are equal, and the one between smaller numbers is the more accurate.
            gain = np.where(fails[low] < works[high], fails[low] - fails[high], works[high] - works[low])
            slopes[component] = (here * gain).sum(axis=0)
            np.add.at(reach, high, here * p[component])
            np.add.at(reach, low, here * q[component])
        return slopes
