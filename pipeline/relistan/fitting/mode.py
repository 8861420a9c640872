"""Finds the posterior's mode, and from it the coordinates in which to sample."""

import math

import numpy as np

from relistan.engine.coordinates import Coordinates, standardise
from relistan.engine.program import Draws, Program
from relistan.errors import FitError
from relistan.families.interface import Problem

WIDEST = 1.5  # the sd allowed to a bounded parameter on its log or logit scale, where the curvature can vanish
RETUNINGS = 3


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
    at, mode = max(found, key=lambda pair: pair[1]["lp__"].item())
    for _ in range(RETUNINGS):
        if not problem.retune(mode):
            break
        at, mode = _climb(program, problem, at.without_effects())
    widest = [WIDEST if np.isfinite(scalar.prior.bounds).any() else math.inf for scalar in problem.scalars]
    return standardise(program, problem.stan_data(), at, np.array(widest))
