"""Finds the posterior's mode, and from it the coordinates in which to sample."""

import math

import numpy as np

from relistan.engine.coordinates import Coordinates, standardise
from relistan.engine.program import Draws, Program
from relistan.errors import FitError
from relistan.families.interface import Problem

WIDEST = 1.5  # the sd allowed to a bounded parameter on its log or logit scale, where the curvature can vanish
RETUNINGS = 2
RUNAWAY = 100  # a climb that takes a bounded parameter this far on that scale has found no mode


def _climb(program: Program, problem: Problem, start: Coordinates) -> tuple[Coordinates, Draws]:
    mode = program.optimize(start.apply(problem.stan_data()))
    return start.moved_to(mode["raw"][0, 0]), mode


def rough_coordinates(problem: Problem, start: np.ndarray) -> Coordinates:
    is_sampled = np.array([not scalar.prior.is_fixed for scalar in problem.scalars])
    root = (problem.rough_root() * is_sampled[:, None])[:, is_sampled]
    tilt = np.vstack([root, np.zeros((problem.effects, root.shape[1]))])
    return Coordinates(np.r_[start, np.zeros(problem.effects)], tilt, np.ones(problem.effects))


def find_coordinates(program: Program, problem: Problem) -> Coordinates:
    """Centred on the highest mode found from the problem's starts."""
    found, failure = [], None
    for start in problem.starts():
        try:
            found.append(_climb(program, problem, rough_coordinates(problem, start)))
        except FitError as error:
            failure = error
    if not found:
        raise FitError(f"The data are all but impossible under these priors, or the model overflows. {failure}")
    is_bounded = np.array([np.isfinite(scalar.prior.bounds).any() for scalar in problem.scalars])

    def merit(climb: tuple[Coordinates, Draws]) -> tuple[bool, float]:
        return bool((abs(climb[0].origin[: len(is_bounded)][is_bounded]) < RUNAWAY).all()), climb[1]["lp__"].item()

    at, mode = max(found, key=merit)
    for _ in range(RETUNINGS):
        if not problem.retune(mode):
            break
        at, mode = _climb(program, problem, at.without_effects())
    return standardise(program, problem.stan_data(), at, np.where(is_bounded, WIDEST, math.inf))
