"""An orthonormal basis for site effects, in which their correlation matrix falls into small blocks.

On an evenly spaced grid the basis is a product over the two axes. Along a ring, sines and cosines
diagonalise any correlation that depends on distance; along a line, even and odd cosines do not mix.
Titan's 8 x 25 cabinets thus give 50 blocks of 4. Other sites give one dense block, in the eigenvectors
of a typical correlation matrix. The constant function is left out, so the effects sum to zero.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.fft import dct
from scipy.linalg import helmert

from relistan.families.lifetimes.sites import Sites


@dataclass(frozen=True)
class Basis:
    """What stan/lifetimes.stan needs to know of it. The sites must be taken in `order`."""

    layout: int  # 0 no sites, 1 independent, 2 grid, 3 anywhere
    order: np.ndarray
    block_size: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    block_entry: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    coefficient_of: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    a: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    b: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    distance: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    lags_a: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    lags_b: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    distance_of: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    wraps: bool = False

    def project(self, values: np.ndarray, power: int = 1) -> np.ndarray:
        """Site values to coefficients. With power 2, a diagonal matrix over sites to its diagonal in the basis."""
        if self.layout == 1:
            j = np.arange(1, len(values))
            return (np.cumsum(values)[:-1] + (-j) ** power * values[1:]) / (j * (j + 1.0)) ** (power / 2)
        grid = values.reshape(len(self.b), len(self.a)).T
        return ((self.a**power).T @ grid @ self.b**power).ravel("F")[np.argsort(self.coefficient_of)[:-1]]

    def smallest_eigenvalue(self, site_range: float, power: float) -> float:
        """Of the correlation matrix, among effects that sum to zero."""
        correlation = np.exp(-((self.distance / site_range) ** power))
        if self.layout == 2:
            projected = self.lags_a @ correlation @ self.lags_b.T
        else:
            projected = self.a.T @ correlation.ravel()[self.distance_of].reshape(self.a.shape) @ self.a
        entries = projected.ravel("F")
        return min(float(np.linalg.eigvalsh(entries[stack]).min()) for stack in self._stacks)

    @cached_property
    def _stacks(self) -> list[np.ndarray]:
        """`block_entry` as lower triangles, stacked by size."""
        stacks: dict[int, list[np.ndarray]] = {}
        ends = np.cumsum(self.block_size * (self.block_size + 1) // 2)
        for size, entries in zip(self.block_size, np.split(self.block_entry, ends[:-1]), strict=True):
            block = np.zeros((size, size), int)
            block[np.tril_indices(size)] = entries
            stacks.setdefault(size, []).append(block)
        return [np.array(stack) for stack in stacks.values()]

    def stan_data(self) -> dict[str, Any]:
        return {
            "layout": self.layout,
            "L": len(self.order),
            "B": len(self.block_size),
            "block_size": self.block_size,
            "M": len(self.block_entry),
            "block_entry": self.block_entry + 1,
            "coefficient_of": self.coefficient_of + 1,
            "LA": len(self.a),
            "LB": len(self.b),
            "basis_a": self.a,
            "basis_b": self.b.T,
            "DA": self.distance.shape[0],
            "DB": self.distance.shape[1],
            "log_distance": np.log(np.where(self.distance > 0, self.distance, 1)).ravel("F"),
            "PA": len(self.lags_a),
            "PB": len(self.lags_b),
            "lags_a": self.lags_a,
            "lags_b": self.lags_b.T if self.layout == 2 else np.zeros((self.distance.shape[1], 0)),
            "distance_of": self.distance_of + 1,
        }


def no_basis() -> Basis:
    return Basis(0, np.zeros(1, int))


def independent_basis(size: np.ndarray) -> Basis:
    """Helmert's basis over the sites from the largest down, so that each coefficient is mostly one site's own."""
    return Basis(1, np.argsort(-size, kind="stable"), np.ones(len(size) - 1, int), np.zeros(len(size) - 1, int))


@dataclass(frozen=True)
class _Axis:
    functions: np.ndarray  # position x function; the first is constant
    groups: list[np.ndarray]  # functions of different groups are uncorrelated
    lags: np.ndarray  # the distinct scaled distances
    pair: np.ndarray  # function x function, to a row of `weights`
    weights: np.ndarray  # pair x lag


def _axis(sites: Sites, axis: int) -> _Axis | None:
    """None unless the positions are evenly spaced along a line or all the way round a ring."""
    x = np.unique(sites.position[:, axis]) if axis < len(sites.axes) else np.zeros(1)
    n, index = len(x), np.arange(len(x))
    step = x[1] - x[0] if n > 1 else 0
    if not np.allclose(np.diff(x), step, rtol=1e-9, atol=0):
        return None
    lag = abs(index[:, None] - index)
    if n > 1 and np.isclose(n * step, sites.period[axis], rtol=1e-9, atol=0):
        lag = np.minimum(lag, n - lag)
        angle = 2 * np.pi * np.outer(index, (index + 1) // 2) / n
        functions = np.where((index % 2 == 1) | (index == 0), np.cos(angle), np.sin(angle))
        functions, groups = functions / np.linalg.norm(functions, axis=0), list(index[:, None])
    else:
        functions, groups = dct(np.eye(n), norm="ortho", axis=0).T, [g for g in (index[::2], index[1::2]) if len(g)]
    pairs = [(i, j) for group in groups for i in group for j in group if j <= i]
    pair = np.zeros((n, n), int)
    for row, (i, j) in enumerate(pairs):
        pair[i, j] = pair[j, i] = row
    weights = [np.bincount(lag.ravel(), np.outer(functions[:, i], functions[:, j]).ravel()) for i, j in pairs]
    lags = sites.lag(axis, step * np.arange(lag.max() + 1)) if n > 1 else np.zeros(1)
    return _Axis(functions, groups, lags, pair, np.array(weights))


def grid_basis(sites: Sites) -> Basis | None:
    """None unless the sites fill an evenly spaced grid of one or two axes, each point once."""
    counts = [len(np.unique(x)) for x in sites.position.T]
    if (
        len(counts) > 2
        or max(counts) > 100
        or not np.prod(counts) == len(sites) == len(np.unique(sites.position, axis=0))
    ):
        return None
    a, b = _axis(sites, 0), _axis(sites, 1)
    if a is None or b is None:
        return None
    sizes, entries, cells = [], [], []
    for group_a, group_b in ((first, second) for first in a.groups for second in b.groups):
        i, j = (part.ravel() for part in np.meshgrid(group_a, group_b))
        roughness = np.hypot(i / max(a.lags.max(), 1e-9), j / max(b.lags.max(), 1e-9))
        smooth_first = np.argsort(roughness, kind="stable")[int(i[0] + j[0] == 0) :]
        i, j = i[smooth_first], j[smooth_first]
        if len(i):
            row, column = np.tril_indices(len(i))
            sizes.append(len(i))
            entries.append(a.pair[i[row], i[column]] + len(a.weights) * b.pair[j[row], j[column]])
            cells.append(i + len(a.functions) * j)
    return Basis(
        2,
        np.lexsort(sites.position.T),
        np.array(sizes),
        np.concatenate(entries),
        np.argsort(np.concatenate([*cells, [0]])),
        a.functions,
        b.functions,
        np.hypot(a.lags[:, None], b.lags),
        a.weights,
        b.weights,
        wraps=bool(np.isfinite(sites.period).any()),
    )


def dense_basis(sites: Sites) -> Basis:
    distances, n = sites.distances(), len(sites)
    contrasts = helmert(n).T
    _, vectors = np.linalg.eigh(contrasts.T @ np.exp(-4 * distances / distances.max()) @ contrasts)
    distinct, distance_of = np.unique(distances, return_inverse=True)
    row, column = np.tril_indices(n - 1)
    return Basis(
        3,
        np.arange(n),
        np.array([n - 1]),
        row + n * column,
        np.arange(n),
        np.column_stack([contrasts @ vectors[:, ::-1], np.full(n, n**-0.5)]),
        np.ones((1, 1)),
        distinct[:, None],
        distance_of=distance_of.ravel(),
        wraps=bool(np.isfinite(sites.period).any()),
    )
