"""The life distributions in NumPy, for LOO and for answers. Sampling uses their twins under stan/.

A `residual` is the log of life beyond the threshold, less the location.
"""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import special

from relistan.families.lifetimes import shaped

LAWS = {"weibull": 1, "exponential": 1, "lognormal": 2, "loglogistic": 3, "gamma": 4, "inverse_gaussian": 5}
TITLES = {name: name for name in LAWS} | {"weibull": "Weibull", "inverse_gaussian": "inverse Gaussian"}
SHAPED: dict[int, type[shaped.Gamma | shaped.InverseGaussian]] = {4: shaped.Gamma, 5: shaped.InverseGaussian}
PAPER = {1: 1, 2: 2, 3: 3, 4: 1, 5: 2}  # the nearest law that has a probability paper
PIECES = 32


def standard_quantile(p: np.ndarray | float, law: int) -> np.ndarray:
    """Of the smallest extreme value (1), normal (2) or logistic (3) law, or on the paper of another."""
    return np.log(-np.log1p(-p)) if PAPER[law] == 1 else special.ndtri(p) if PAPER[law] == 2 else special.logit(p)


def part_quantile(p: np.ndarray | float, spread: np.ndarray, law: int) -> np.ndarray:
    return SHAPED[law](spread).quantile(p) if law in SHAPED else spread * standard_quantile(p, law)


def part_hazard(residual: np.ndarray, spread: np.ndarray, law: int) -> np.ndarray:
    """The cumulative hazard."""
    if law in SHAPED:
        return SHAPED[law](spread).hazard(residual)
    z = residual / spread
    return np.exp(np.minimum(z, 700)) if law == 1 else -special.log_ndtr(-z) if law == 2 else np.logaddexp(0, z)


def _part_failed(residual: np.ndarray, spread: np.ndarray, law: int) -> np.ndarray:
    return special.ndtr(residual / spread) if law == 2 else -np.expm1(-part_hazard(residual, spread, law))


def _part_log_density(residual: np.ndarray, spread: np.ndarray, law: int) -> np.ndarray:
    if law in SHAPED:
        return SHAPED[law](spread).log_density(residual)
    if law == 2:
        return -((residual / spread) ** 2) / 2 - np.log(spread * math.sqrt(2 * math.pi))
    return residual / spread - (1 if law == 1 else 2) * part_hazard(residual, spread, law) - np.log(spread)


def _part_moment(order: int, spread: np.ndarray, law: int) -> np.ndarray:
    """E exp(order * residual), for the first two orders."""
    t = order * spread
    if law in SHAPED:
        return 1 + (order - 1) * spread**2
    if law == 3:
        return np.where(t < 1, 1 / np.sinc(np.minimum(t, 0.999999)), np.inf)
    return special.gamma(1 + t) if law == 1 else np.exp(t**2 / 2)


def _log_add(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """np.logaddexp, in operations that NumPy vectorises."""
    return np.maximum(a, b) + np.log1p(np.exp(-np.minimum(np.abs(a - b), 700)))


@dataclass(frozen=True)
class Form:
    """The law of one mode's residual. Its arrays hold one entry per draw."""

    law: int
    spread: np.ndarray
    mixture: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None  # second spread, gap, first part's weight
    threshold: np.ndarray | None = None

    @np.errstate(divide="ignore")
    def residual(self, log_time: np.ndarray, location: np.ndarray | float) -> np.ndarray:
        """Minus infinity up to the threshold."""
        if self.threshold is None:
            return log_time - location
        return np.log(np.maximum(np.exp(log_time) - self.threshold, 0)) - location

    def log_time(self, residual: np.ndarray, location: np.ndarray) -> np.ndarray:
        """The inverse of residual()."""
        return location + residual if self.threshold is None else np.log(self.threshold + np.exp(location + residual))

    def parts(self) -> list[tuple[np.ndarray | float, np.ndarray | float, np.ndarray]]:
        """The weight, shift and spread of each."""
        if self.mixture is None:
            return [(1.0, 0.0, self.spread)]
        spread, gap, weight = self.mixture
        return [(weight, 0.0, self.spread), (1 - weight, gap, spread)]

    def hazard(self, residual: np.ndarray) -> np.ndarray:
        """The cumulative hazard."""
        if self.mixture is None and self.law != 2:  # SciPy's log_ndtr takes longer than ndtr and a logarithm
            return part_hazard(residual, self.spread, self.law)
        parts = [(weight, residual - shift, spread) for weight, shift, spread in self.parts()]
        failed = reduce(np.add, (weight * _part_failed(own, spread, self.law) for weight, own, spread in parts))
        hazard = -np.log1p(-np.minimum(failed, 0.999))
        if (late := failed > 0.999).any():
            tails = ([np.broadcast_to(value, late.shape)[late] for value in part] for part in parts)
            hazard[late] = -reduce(_log_add, (np.log(w) - part_hazard(own, s, self.law) for w, own, s in tails))
        return hazard

    def log_density(self, residual: np.ndarray) -> np.ndarray:
        if self.mixture is None:
            return _part_log_density(residual, self.spread, self.law)
        return _log_add(*(np.log(w) + _part_log_density(residual - shift, s, self.law) for w, shift, s in self.parts()))

    def moment(self, order: int) -> np.ndarray:
        """Of life beyond the threshold, when the location is zero."""
        parts = [w * np.exp(order * shift) * _part_moment(order, s, self.law) for w, shift, s in self.parts()]
        return np.sum(parts, axis=0)


@np.errstate(divide="ignore")
def interval_log_times(lower: np.ndarray, upper: np.ndarray, modes: int) -> np.ndarray:
    """Where to cut each interval. One mode needs no cuts; several share each piece's probability by their hazards."""
    along = np.linspace(0, 1, 2 if modes == 1 else PIECES + 1)
    from_zero = np.log(upper[:, None] * along**2)
    start = np.log(np.where(lower > 0, lower, upper))[:, None]
    return np.where(lower[:, None] > 0, start + (np.log(upper)[:, None] - start) * along, from_zero)
