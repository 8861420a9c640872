"""From the components' survival curves to those of every node, and to their mean lives."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from relistan.families.interface import blocks
from relistan.structure.diagram import WORKS
from relistan.structure.model import TOP, Structure

FADED = 20  # mean lives, after which an exponential has no mass worth counting
WIDEST = 1e15  # the greatest ratio of two rates that a grid covers

_legendre = cache(np.polynomial.legendre.leggauss)


@dataclass(frozen=True)
class Grid:
    """Times in order, and weights that integrate a survival curve from zero to infinity."""

    times: np.ndarray
    weights: np.ndarray

    @classmethod
    def covering(cls, rates: np.ndarray, knots: ArrayLike = (), marks: ArrayLike = (), density: int = 10) -> "Grid":
        """Gauss-Legendre in log time, `density` points to a factor of e, with a break at each knot.

        The knots and the marks are among the times, without weight.
        """
        knots, fastest = np.asarray(knots, dtype=float), rates.max()
        first = min(0.05 / fastest, knots.min(initial=math.inf))
        last = knots.max(initial=0) + FADED / max(rates.min(), fastest / WIDEST)
        even = np.geomspace(first, last, math.ceil(math.log(last / first)) + 1)
        nodes, weights = _legendre(3)
        pieces = [(first * (1 + nodes) / 2, first * weights / 2)]
        for start, end in pairwise(np.union1d(even, knots)):
            span = math.log(end / start)
            nodes, weights = _legendre(max(1, math.ceil(density * span)))
            times = start * np.exp(span * (1 + nodes) / 2)
            pieces.append((times, weights * times * (end - start) / (weights @ times)))
        pieces += [(own, np.zeros(len(own))) for own in (knots, np.asarray(marks, dtype=float))]
        times, place = np.unique(np.concatenate([piece[0] for piece in pieces]), return_inverse=True)
        return cls(times, np.bincount(place, np.concatenate([piece[1] for piece in pieces])))


def nodes_of(structure: Structure) -> list[str]:
    """As they are reported, with the system first."""
    return [TOP, *(node for node in structure.nodes if node != TOP)]


def exponential(rates: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Draw x time x component survival. In memory each component's lies together, as a diagram reads it."""
    return np.moveaxis(np.exp(np.ascontiguousarray(-rates.T)[:, :, None] * times), 0, -1)


def of_nodes(structure: Structure, survival: np.ndarray) -> np.ndarray:
    """Turns a last axis of components into one of nodes."""
    return structure.diagram(*nodes_of(structure)).chance(survival, 1 - survival, WORKS)


def mean_lives(structure: Structure, rates: np.ndarray) -> np.ndarray:
    """Draw x node, for exponential components."""
    grid = Grid.covering(rates, density=6)
    parts = blocks(len(rates), len(grid.times) * len(structure.nodes))
    return np.vstack([grid.weights @ of_nodes(structure, exponential(rates[part], grid.times)) for part in parts])


def finite_moments(structure: Structure, powers: np.ndarray) -> np.ndarray:
    """For each node, the order from which the moments of its mean life are infinite.

    Near zero each rate has a density like rate^(power - 1). A node lasts long if all the rates of one path are small,
    so the order is the least total power along a path.
    """
    diagram, least = structure.diagram(*nodes_of(structure)), [math.inf, 0.0]
    for variable, low, high in zip(diagram.variable[2:], diagram.low[2:], diagram.high[2:], strict=True):
        least.append(min(least[low], powers[variable] + least[high]))
    return np.array(least)[diagram.roots]
