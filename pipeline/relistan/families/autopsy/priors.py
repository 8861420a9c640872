"""The priors on the components' rates, and what they say of the system's mean life."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from scipy import optimize, special
from scipy.stats import qmc

from relistan.assess.summary import Summary
from relistan.errors import InputError
from relistan.families.autopsy.survival import mean_lives
from relistan.structure.model import Structure
from relistan.study.elicit import quantile_level
from relistan.study.priors import Prior

POINTS = 4096  # of a Sobol sequence
REPEATS = 8  # independent scramblings, whose spread gives an error
SHAPES = (0.3, 1e5)  # those that an elicited prior may have


def _uniforms(components: int, points: int, seed: int) -> np.ndarray:
    return qmc.Sobol(components, seed=seed).random(points).clip(1e-12, 1 - 1e-12)


def elicit_rates(structure: Structure, stated: Mapping[str, float]) -> Prior:
    """The gamma prior, the same for every rate, under which the system's mean life has two stated quantiles.

    With rates R U, where R ~ gamma(m a, b) and U ~ dirichlet(a, ..., a), the mean life is g(U) / R. So R is integrated
    exactly, the ratio of the quantiles fixes the shape a, and the rate b is a scale.
    """
    pairs = sorted((quantile_level(key.strip().lower()), value) for key, value in stated.items())
    if len(pairs) != 2 or not (pairs[0][0] < pairs[1][0] and pairs[0][1] < pairs[1][1]):
        raise InputError("give two quantiles, the higher with the higher value, as in {q10: 1300, q90: 3167}.")
    (levels, values), size = np.array(pairs).T, len(structure.components)
    uniforms = _uniforms(size, POINTS, 0)

    @cache
    def log_quantiles(log_shape: float) -> np.ndarray:
        """At a rate of one."""
        shape = math.exp(log_shape)
        rates = special.gammaincinv(shape, uniforms)
        scales = mean_lives(structure, rates / rates.sum(axis=1, keepdims=True))[:, 0]

        def excess(log_life: float, level: float) -> float:
            return special.gammaincc(size * shape, scales * math.exp(-log_life)).mean() - level

        centre = math.log(np.median(scales) / (size * shape))
        return np.array([optimize.brentq(excess, centre - 99, centre + 99, (level,), 1e-9) for level in levels])

    def misfit(log_shape: float) -> float:
        return math.log(np.ptp(log_quantiles(log_shape)) / np.ptp(np.log(values)))

    low, high = map(math.log, SHAPES)
    if not misfit(low) > 0 > misfit(high):
        raise InputError(
            "the quantiles are too far apart, or too close, for a gamma prior. State `rate` under `priors`."
        )
    log_shape = optimize.brentq(misfit, low, high, xtol=1e-6)
    return Prior("gamma", (math.exp(log_shape), values[0] / math.exp(log_quantiles(log_shape)[0])))


def prior_rates(priors: Sequence[Prior], seed: int = 0) -> np.ndarray:
    """Draw x component, evenly spread over the priors."""
    uniforms = _uniforms(len(priors), POINTS // 2, seed)
    return np.column_stack([prior.quantile(own) for prior, own in zip(priors, uniforms.T, strict=True)]).clip(1e-300)


def prior_mean_life(structure: Structure, priors: Sequence[Prior]) -> dict[str, Summary]:
    """The 10% and 90% points of the system's mean life, if its components were exponential."""
    lives = np.array([mean_lives(structure, prior_rates(priors, seed))[:, 0] for seed in range(REPEATS)])
    found = {}
    for key in ("q10", "q90"):
        value = float(np.quantile(lives, quantile_level(key)))
        error = float(np.quantile(lives, quantile_level(key), axis=1).std(ddof=1) / math.sqrt(REPEATS))
        found[f"prior_mean_life_{key}"] = Summary.simulated(value, error)
    return found
