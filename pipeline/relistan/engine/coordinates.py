"""The map that lets the sampler see a posterior as nearly standard normal.

Every program's parameters are one unconstrained vector: the scalars that have priors, and then the
effects. The map is data (stan/blocks/priors_data.stan), so it changes the speed and never the posterior.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from relistan.engine.program import Data, Program
from relistan.errors import FitError

STEP = 1e-4
WIDEST = 30.0  # how far one round may widen the map, in a direction with little or no curvature
BEND_SPACING = 0.35
MOST_EFFECTS = 1500  # beyond this the full Hessian costs more than it saves


@dataclass(frozen=True)
class Coordinates:
    """unbounded = origin + tilt @ raw[:sampled], plus effect_scale * raw[sampled:] for the effects.

    The first coordinates may also follow `bends`, which are splines (ridges.py).
    """

    origin: np.ndarray
    tilt: np.ndarray
    effect_scale: np.ndarray
    leaders: tuple[int, ...] = ()  # the scalar that each bent coordinate stands for
    bends: np.ndarray = field(default_factory=lambda: np.zeros((0, 0, 0)))  # coordinate x control point x unbounded

    @property
    def sampled(self) -> int:
        return self.tilt.shape[1]

    @property
    def scalars(self) -> int:
        return len(self.origin) - len(self.effect_scale)

    @property
    def size(self) -> int:
        return self.sampled + len(self.effect_scale)

    def apply_map(self, data: Data) -> dict[str, Any]:
        """`data` with this map, which leaves the log density short of a constant."""
        count, points, length = self.bends.shape
        own = {"F": self.sampled, "origin": self.origin, "tilt": self.tilt, "effect_scale": self.effect_scale}
        straight = BEND_SPACING * (np.arange(points) - (points - 1) / 2)
        stretch = [straight + self.bends[c, :, d] / self.tilt[d, c] for c, d in enumerate(self.leaders)]
        curved = {"bent_count": count, "bend_points": points, "bend_spacing": BEND_SPACING, "stretch": stretch}
        return {**data, **own, **curved, "bends": self.bends.reshape(count * points, length).T}

    def apply(self, data: Data) -> dict[str, Any]:
        """`data` with this map, and with its log determinant added to the constant."""
        block = self.tilt[: self.scalars]
        log_volume = np.linalg.slogdet(block[block.any(axis=1)])[1] + np.log(self.effect_scale).sum()
        return self.apply_map(data) | {"log_constant": data["log_constant"] + log_volume}

    def moved_to(self, raw: np.ndarray) -> "Coordinates":
        origin = self.origin + self.tilt @ raw[: self.sampled]
        origin[self.scalars :] += self.effect_scale * raw[self.sampled :]
        return replace(self, origin=origin)

    def without_effects(self) -> "Coordinates":
        """With the effects back at zero, as is needed when their meaning has changed."""
        return replace(self, origin=np.where(np.arange(len(self.origin)) < self.scalars, self.origin, 0))


def _inverse_root(curvature: np.ndarray) -> np.ndarray:
    """A root of the inverse that keeps each column as close as it can be to its own axis."""
    values, vectors = np.linalg.eigh(curvature)
    covariance = vectors / np.maximum(values, WIDEST**-2) @ vectors.T
    sd = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(sd, sd))
    return sd[:, None] * (vectors * np.sqrt(np.maximum(values, 1e-14)) @ vectors.T)


def standardise(program: Program, data: Data, at: Coordinates, widest: np.ndarray) -> Coordinates:
    """Rescales the map by the curvature at its origin. `widest` caps the sd of each unbounded scalar."""
    f, effects = at.sampled, len(at.effect_scale)
    probed = at.size if effects <= MOST_EFFECTS else f
    try:
        _, gradient = program.log_prob(at.apply(data), STEP * np.eye(probed + 1, at.size, k=-1))
    except FitError:
        return at
    hessian = ((gradient[0] - gradient[1:]) / STEP)[:, :probed]
    if not np.isfinite(hessian).all():
        return at
    hessian = (hessian + hessian.T) / 2
    follow, effect_sd = np.zeros((effects, f)), np.ones(effects)
    if probed > f and np.linalg.eigvalsh(hessian[f:, f:])[0] > 0:
        follow = -np.linalg.solve(hessian[f:, f:], hessian[f:, :f])  # how the effects' mode moves with the scalars
        effect_sd = np.diag(hessian)[f:] ** -0.5
        hessian = hessian[:f, :f] + hessian[:f, f:] @ follow
    capped = at.tilt[: at.scalars] / widest[:, None]
    root = _inverse_root(hessian[:f, :f] + capped.T @ capped)
    tilt = at.tilt @ root
    tilt[at.scalars :] += at.effect_scale[:, None] * (follow @ root)
    return Coordinates(at.origin, tilt, at.effect_scale * effect_sd)
