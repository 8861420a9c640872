"""The reliability of any node at any times, for many values of the parameters at once."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import fft

from relistan.families.interface import blocks
from relistan.families.systems.components import Component, Components
from relistan.families.systems.system import Logic, System
from relistan.structure.diagram import FAILS, WORKS, Diagram
from relistan.structure.model import TOP, Structure

Pair = tuple[np.ndarray, np.ndarray]  # the probabilities of working and of having failed
Part = Component | list[Structure]  # or the members of a standby group
CELLS = (512, 16_384)  # of the grid on which lives are added: for many draws, and for one
BAND = 4.0  # the ratio of the times that share such a grid
NOISE = 1e-13  # of a convolution
MOST_TIMES = 4000


class Evaluator:
    """`theta` is always draws x scalars."""

    def __init__(self, system: System, components: Components) -> None:
        self.system, self.components = system, components
        self._compact: dict[tuple[object, ...], tuple[Diagram, list[Part]]] = {}

    def parts(self, logic: Logic) -> list[Part]:
        """What each variable of its diagrams stands for."""
        named, members = self.components.named, self.system.members
        return [*(members.get(name) or named[name] for name in logic.components), *self.components.entries]

    def diagram(self, logic: Logic, nodes: Sequence[str]) -> tuple[Diagram, list[Part]]:
        """Renumbered over just the parts that matter to these nodes."""
        if (key := (logic, *nodes)) not in self._compact:
            diagram, parts = logic.diagram(*nodes), self.parts(logic)
            used, variable = np.unique(diagram.variable, return_inverse=True)
            self._compact[key] = replace(diagram, variable=variable - 1), [parts[i] for i in used[1:]] or parts[:1]
        return self._compact[key]

    def parts_of(self, node: str) -> list[Part]:
        diagram, parts = self.diagram(self.system.home[node], [node])
        return parts if len(diagram.variable) > 2 else []

    def states(self, parts: Sequence[Part], theta: np.ndarray, times: np.ndarray) -> Pair:
        """Draws x times x parts."""
        p, q = np.empty((2, len(parts), len(theta), len(times)))
        for i, part in enumerate(parts):
            p[i], q[i] = part.state(theta, times) if isinstance(part, Component) else self._standby(part, theta, times)
        return np.moveaxis(p, 0, -1), np.moveaxis(q, 0, -1)

    def _through(self, logic: Logic, nodes: Sequence[str], theta: np.ndarray, times: np.ndarray) -> Pair:
        diagram, parts = self.diagram(logic, nodes)
        p, q = self.states(parts, theta, times)
        works, fails = diagram.chance(p, q, WORKS), diagram.chance(p, q, FAILS)
        # The smaller of the two has the more digits, and rounding must not take the other past 1.
        return np.where(fails < works, 1 - fails, works), np.where(fails < works, fails, 1 - works)

    def chances(self, nodes: Sequence[str], theta: np.ndarray, times: np.ndarray) -> Pair:
        """Draws x times x nodes."""
        found = np.empty((2, len(theta), len(times), len(nodes)))
        homes = [self.system.home[node] for node in nodes]
        for logic in dict.fromkeys(homes):
            own = [i for i, home in enumerate(homes) if home is logic]
            width = CELLS[0] if self.system.members else len(times) * len(logic.components) // 20 + 1
            for rows in blocks(len(theta), width):
                found[:, rows, :, own] = self._through(logic, [nodes[i] for i in own], theta[rows], times)
        return found[0], found[1]

    def density(self, node: str, theta: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Of the life of a node without standby: each component's density, times its Birnbaum importance."""
        diagram, parts = self.diagram(self.system.home[node], [node])
        slopes = diagram.slopes(*self.states(parts, theta, times))
        own = (
            slopes[..., i] * part.density(theta, times) for i, part in enumerate(parts) if isinstance(part, Component)
        )
        return sum(own, np.zeros(slopes.shape[:2]))

    def _standby(self, members: list[Structure], theta: np.ndarray, times: np.ndarray) -> Pair:
        """The sum of the members' lives. Times of like size are read off one even grid that starts at zero."""
        cells = CELLS[len(theta) == 1 and times.size < CELLS[1]]
        found = np.empty((2, len(theta), len(times)))
        with np.errstate(divide="ignore"):
            bands = np.floor(np.log(times) / math.log(BAND))
        for band in np.unique(bands):
            own = times[bands == band]
            end = own.max() or 1.0
            grid = np.linspace(0, end, cells + 1)
            total = np.array(self._through(members[0], [TOP], theta, grid))[..., 0]
            for member in members[1:]:
                total = _added(total, np.array(self._through(member, [TOP], theta, grid))[..., 0])
            below = np.minimum((own / end * cells).astype(int), cells - 1)
            share = own / end * cells - below
            found[..., bands == band] = total[..., below] * (1 - share) + total[..., below + 1] * share
        return found[0], found[1]

    @cached_property
    def mortal(self) -> list[str]:
        """The nodes that are sure to fail in the end, and so have a mean life."""
        whole, named = self.system.whole, self.components.named
        if not (isinstance(whole, Structure) and any(own.has_life for own in named.values())):
            return []
        lasting = np.array([float(not named[name].has_life) for name in whole.components])
        survives = whole.diagram(*self.system.nodes).chance(lasting, 1 - lasting, WORKS)
        return [node for node, chance in zip(self.system.nodes, survives, strict=True) if not chance]

    def log_span(self, theta: np.ndarray) -> tuple[float, float, float]:
        """The log times between which every node's life is spent, and a step that resolves the narrowest."""
        centres, widths, ends = zip(
            *(own.span(theta) for own in self.components.named.values() if own.has_life), strict=True
        )
        crowd = math.log(len(centres))  # many in series fail sooner, and many in standby later
        return (
            max(min(centres) - 12 - crowd, -300),
            min(max(ends) + crowd, 300),
            min(0.3, 0.6 * min(widths) / (1 + crowd / 2)),
        )

    def mean_lives(self, theta: np.ndarray) -> np.ndarray:
        """Draws x mortal nodes. In log time the trapezoid rule for the integral of R(t) converges geometrically."""
        found = []
        for rows in blocks(len(theta), 1000):
            low, high, step = self.log_span(theta[rows])
            step = max(step, (high - low) / MOST_TIMES)
            times = np.exp(np.arange(low, high + step, step))
            weights = step * times
            weights[0] /= -math.expm1(-step)  # the grid, carried on down to zero with R constant
            found.append(np.einsum("t,dtn->dn", weights, self.chances(self.mortal, theta[rows], times)[0]))
        return np.concatenate(found)


def _added(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The sum of two lives, each given as (working, failed) x draws x grid. Either may fail at once."""
    cells = first.shape[-1] - 1
    mass, middle = np.diff(second[1]), (first[1, :, 1:] + first[1, :, :-1]) / 2
    fails = second[1, :, :1] * first[1]
    fails[:, 1:] += fft.irfft(fft.rfft(mass, 2 * cells) * fft.rfft(middle, 2 * cells))[:, :cells]
    fails = np.where(fails > 1 - NOISE, 1, np.maximum(fails, 0))
    return np.array([1 - fails, fails])
