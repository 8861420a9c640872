"""The law of the failures at a known rate: binomial over trials, or Poisson over exposure."""

import math
from typing import Any

import numpy as np
from scipy import special

MOST = 1e15  # failures: a float still holds every whole number up to here


def log_kernel(failures: Any, exposure: Any, rate: np.ndarray, is_binomial: bool) -> np.ndarray:
    """The log likelihood, less the terms that are free of the rate."""
    survived = special.xlog1py(exposure - failures, -rate) if is_binomial else -exposure * rate
    return special.xlogy(failures, rate) + survived


def cdf(most: Any, exposure: Any, rate: np.ndarray, is_binomial: bool) -> np.ndarray:
    """The probability of at most so many failures."""
    if is_binomial:
        inside = np.where(most < exposure, special.betainc(exposure - most, most + 1, 1 - rate), 1)
    else:
        inside = special.gammaincc(most + 1, exposure * rate)
    return np.where(most < 0, 0, inside)


def sample(exposure: float, rate: np.ndarray, is_binomial: bool, rng: np.random.Generator) -> np.ndarray:
    drawn = rng.binomial(int(exposure), rate) if is_binomial else rng.poisson(np.minimum(exposure * rate, MOST))
    return np.asarray(drawn, dtype=float)


def upper_bound(level: float, exposure: float, rates: np.ndarray, is_binomial: bool) -> float:
    """The least k for which P(failures <= k), averaged over the rates, is at least `level`."""

    def is_enough(most: int) -> bool:
        return bool(cdf(most, exposure, rates, is_binomial).mean() >= level)

    below, above = -1, 1
    while not is_enough(above):
        if above > MOST:
            return math.inf
        below, above = above, 2 * above
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (below, middle) if is_enough(middle) else (middle, above)
    return above


def deviance_residual(failures: Any, exposure: Any, rate: np.ndarray, is_binomial: bool) -> np.ndarray:
    """The signed root of twice the log likelihood that the raw rate would gain."""
    raw = failures / exposure
    gain = log_kernel(failures, exposure, raw, is_binomial) - log_kernel(failures, exposure, rate, is_binomial)
    return np.sign(raw - rate) * np.sqrt(2 * np.maximum(gain, 0))
