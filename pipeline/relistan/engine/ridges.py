"""Bends the sampler's coordinates along a posterior's curved ridges, which no affine map can straighten.

For each leading scalar in turn, the ridge is where all else is at its mode given that scalar, with the earlier leaders
held. One coordinate is made to run along it, at a pace that makes the ridge's own density standard normal. The map is
triangular in the leaders, so its Jacobian is the product of their slopes (stan/kernels/bends.hpp).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline, PchipInterpolator, make_interp_spline
from scipy.special import ndtri

from relistan.engine.coordinates import BEND_SPACING, Coordinates
from relistan.engine.program import Data, Program
from relistan.errors import FitError

CONTROLS = BEND_SPACING * np.arange(-12, 13)
DEPTH = 8.0  # how far below the mode's log density a ridge is followed
MOST_STEPS = 14  # on each side of the mode
STRIDE, DESCENT = 3.0, 1.2  # a step's aim: in the mode's sds along the ridge, and in normal scores down it


def _triangular(at: Coordinates, leaders: Sequence[int]) -> Coordinates:
    """The same map, turned so that each leader depends on its own coordinate and on earlier ones alone."""
    turn, triangle = np.linalg.qr(at.tilt[list(leaders)].T, mode="complete")
    turn[:, : len(leaders)] *= np.sign(np.diag(triangle))
    tilt = at.tilt @ turn
    tilt[list(leaders)] = np.tril(tilt[list(leaders)])
    return replace(at, tilt=tilt)


def _distance(at: Coordinates, moves: np.ndarray) -> np.ndarray:
    """Of the scalars, in the mode's sds."""
    return np.linalg.norm(moves[..., : at.scalars] @ np.linalg.pinv(at.tilt[: at.scalars]).T, axis=-1)


def _trace(program: Program, data: Data, at: Coordinates, column: int, leader: int) -> tuple[np.ndarray, np.ndarray]:
    """Points along the ridge in the leader's order, and the log density at each."""

    def climb(start: np.ndarray) -> tuple[np.ndarray, float]:
        frame = Coordinates(start, at.tilt[:, column + 1 :], at.effect_scale)
        if not frame.size:  # nothing is left to climb
            return start, program.log_prob(replace(at, origin=start).apply_map(data), np.zeros((1, at.size)))[0].item()
        mode = program.optimize(frame.apply_map(data))
        return frame.moved_to(mode["raw"][0, 0]).origin, mode["lp__"].item()

    top = climb(at.origin)
    found = [top]
    for side in (-1, 1):
        here, move, score = top[0], side * at.tilt[:, column], 0.0
        for _ in range(MOST_STEPS):
            try:
                point, height = climb(here + move)
            except FitError:
                break
            deeper = np.sqrt(2 * max(top[1] - height, 0))
            excess = max(_distance(at, point - here) / STRIDE, (deeper - score) / DESCENT, 0.5)
            if not excess < 2:
                move = move / 2
                continue
            found.append((point, height))
            here, move, score = point, (point - here) / excess, deeper
            if top[1] - height > DEPTH:
                break
    points, heights = zip(*sorted(found, key=lambda own: own[0][leader]), strict=True)
    return np.array(points), np.array(heights)


def _controls(at: Coordinates, points: np.ndarray, heights: np.ndarray, leader: int) -> np.ndarray:
    """The places on the ridge whose normal scores are CONTROLS."""
    along = np.r_[0, np.cumsum(_distance(at, np.diff(points, axis=0)))]
    fine = np.linspace(0, along[-1], 400)
    path = CubicSpline(along, points)(fine)
    if not (np.diff(path[:, leader]) > 0).all():
        path = make_interp_spline(along, points, k=1)(fine)
    density, value = np.exp(PchipInterpolator(along, heights - heights.max())(fine)), path[:, leader]
    # Beyond each end the log density is taken to fall on as it fell over the last step.
    falls = np.diff(heights)[[0, -1]] * [1, -1] / np.diff(points[:, leader])[[0, -1]]
    before, after = density[[0, -1]] / np.maximum(falls, 1 / np.ptp(value))
    mass = before + cumulative_trapezoid(density, value, initial=0)
    return make_interp_spline(ndtri(mass / (mass[-1] + after)), path, k=1)(CONTROLS)


def bend(program: Program, data: Data, at: Coordinates, leaders: Sequence[int]) -> Coordinates:
    """`at` is centred on the mode, and `leaders` are sampled scalars. A ridge that cannot be traced stays straight."""
    if not leaders:
        return at
    at, bends = _triangular(at, leaders), []
    for column, leader in enumerate(leaders):
        straight = at.origin + CONTROLS[:, None] * at.tilt[:, column]
        try:
            points, heights = _trace(program, data, at, column, leader)
            own = _controls(at, points, heights, leader) - straight if len(points) > 3 else 0 * straight
        except (FitError, ValueError):
            own = 0 * straight
        own[:, leaders[:column]] = 0
        bends.append(own)
    return replace(at, leaders=tuple(leaders), bends=np.array(bends))
