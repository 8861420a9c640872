"""Maximum likelihood with the effects integrated out, by Monte Carlo EM.

The E step samples the effects with the scalars held fixed; the M step maximises the mean of the program's
own log density over those draws, without its priors. The missing data are the standardised effects, which
say little about the scalars, so a few iterations do what takes hundreds with the effects themselves (Meng and
van Dyk 1997). The rule for growing the sample and for stopping is that of Caffo, Jank and Jones (2005).
"""

from dataclasses import asdict, replace

import numpy as np
from scipy.optimize import minimize

from relistan.assess.mixing import mean_error
from relistan.engine.coordinates import Coordinates
from relistan.engine.program import Data, Draws, Nuts, Program
from relistan.families.interface import Problem
from relistan.fitting.fit import Fit, describe
from relistan.fitting.mode import find_coordinates
from relistan.study.schema import Sampler

TOLERANCE = 0.05  # in the expected log likelihood; a move of a third of a standard error gains that much
CONFIDENCE = 1.645
MOST_ITERATIONS = 25
FIRST_DRAWS, MOST_DRAWS = 100, 800  # in each of two chains
FLAT = 0.01  # a slope per standard error below which a maximum counts as found


def _expect(program: Program, data: Data, at: Coordinates, nuts: Nuts) -> Draws:
    return program.sample(replace(at, tilt=at.tilt[:, :0]).apply(data), nuts)


def _maximise(program: Program, data: Data, at: Coordinates, effects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The step of the scalars, and what each draw's log density gains by it."""
    data, points, heights = at.apply(data), effects.reshape(-1, effects.shape[-1]), {}

    def loss(step: np.ndarray) -> tuple[float, np.ndarray]:
        height, slope = program.log_prob(data, np.hstack([np.tile(step, (len(points), 1)), points]))
        heights[step.tobytes()] = height
        gain = (height - next(iter(heights.values()))).mean()
        return (-gain, -slope[:, : at.sampled].mean(axis=0)) if np.isfinite(gain) else (1e10, np.zeros_like(step))

    options = {"gtol": 3 * FLAT, "maxfun": 15}
    best = minimize(loss, np.zeros(at.sampled), jac=True, method="L-BFGS-B", options=options)
    # A line search that stalls must not pass for convergence. In these coordinates the slope is Newton's step.
    step = best.x if best.x.any() else -best.jac
    if step.tobytes() not in heights:
        loss(step)
    return step, (heights[step.tobytes()] - next(iter(heights.values()))).reshape(effects.shape[:2])


def _directly(program: Program, problem: Problem, data: Data, at: Coordinates, rng: np.random.Generator) -> Fit:
    """Without effects there is nothing to take an expectation over."""
    mode = program.optimize(at.apply(data))
    fit = describe(problem, mode, rng)
    _, slope = program.log_prob(at.apply(data), mode["raw"][0])
    if not (np.abs(slope).max() < FLAT and np.abs(mode["raw"]).max() < 15):
        fit.record.faults.append("the likelihood has no clear maximum")
    return fit


def maximise_likelihood(program: Program, problem: Problem, sampler: Sampler) -> Fit:
    """The priors give the starting point and the parameters' bounds, and nothing else."""
    at, rng = find_coordinates(program, problem), np.random.default_rng(sampler.seed)
    data = problem.stan_data() | {"prior_weight": 0}
    if not problem.effects:
        return _directly(program, problem, data, at, rng)
    nuts, small = Nuts(2, 75, FIRST_DRAWS, sampler.seed, 0.85, "unit_e"), 0
    runs: list[dict[str, object]] = []
    while small < 2 and len(runs) < MOST_ITERATIONS:
        nuts = replace(nuts, seed=int(rng.integers(2**31)))
        step, gain = _maximise(program, data, at, _expect(program, data, at, nuts)["raw"])
        at = at.moved_to(np.r_[step, np.zeros(problem.effects)])
        margin = CONFIDENCE * mean_error(gain)
        runs.append(asdict(nuts) | {"gain": float(gain.mean()), "gain_margin": margin})
        small = small + 1 if abs(gain.mean()) + margin < TOLERANCE else 0
        if gain.mean() < margin and not small:  # the gain is lost in the noise
            nuts = replace(nuts, draws=min(2 * nuts.draws, MOST_DRAWS))
    fit = describe(problem, _expect(program, data, at, replace(nuts, chains=4, draws=250)), rng)
    fit.record.runs = runs
    if small < 2:
        fit.record.faults.append(f"EM was still climbing after {MOST_ITERATIONS} iterations")
    if fit.record.comparison["divergences"]:
        fit.record.faults.append("the sampler of the site effects diverged")
    return fit
