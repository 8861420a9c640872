"""The life distributions in NumPy, for LOO and for answers. Sampling uses their twins under stan/."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

LAWS = {"weibull": 1, "exponential": 1, "lognormal": 2, "loglogistic": 3}
PIECES = 32


def standard_hazard(z: np.ndarray, law: int) -> np.ndarray:
    """-log P(Z > z), for Z smallest extreme value (1), normal (2) or logistic (3)."""
    if law == 1:
        return np.exp(np.minimum(z, 700))
    return -special.log_ndtr(-z) if law == 2 else np.logaddexp(0, z)


def standard_log_density(z: np.ndarray, law: int) -> np.ndarray:
    if law == 2:
        return -(z**2) / 2 - math.log(2 * math.pi) / 2
    return z - (1 if law == 1 else 2) * standard_hazard(z, law)


def standard_quantile(p: np.ndarray | float, law: int) -> np.ndarray:
    return np.log(-np.log1p(-p)) if law == 1 else special.ndtri(p) if law == 2 else special.logit(p)


def standard_moment(t: np.ndarray, law: int) -> np.ndarray:
    """E exp(t Z)."""
    if law == 3:
        return np.where(t < 1, 1 / np.sinc(np.minimum(t, 0.999999)), np.inf)
    return special.gamma(1 + t) if law == 1 else np.exp(t**2 / 2)


def _log_add(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """np.logaddexp, in operations that NumPy vectorises."""
    return np.maximum(a, b) + np.log1p(np.exp(-np.minimum(np.abs(a - b), 700)))


@dataclass(frozen=True)
class Form:
    """The law of one mode's log life less its location. Its arrays hold one entry per draw."""

    law: int
    spread: np.ndarray
    mixture: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None  # second spread, gap, first part's weight

    def parts(self) -> list[tuple[np.ndarray | float, np.ndarray | float, np.ndarray]]:
        """The weight, shift and spread of each."""
        if self.mixture is None:
            return [(1.0, 0.0, self.spread)]
        spread, gap, weight = self.mixture
        return [(weight, 0.0, self.spread), (1 - weight, gap, spread)]

    def hazard(self, residual: np.ndarray) -> np.ndarray:
        """The cumulative hazard."""
        own = [standard_hazard((residual - shift) / spread, self.law) for _, shift, spread in self.parts()]
        if self.mixture is None:
            return own[0]
        weight = self.mixture[2]
        failed = -weight * np.expm1(-own[0]) - (1 - weight) * np.expm1(-own[1])
        hazard = -np.log1p(-np.minimum(failed, 0.999))
        if (late := failed > 0.999).any():
            weight = np.broadcast_to(weight, late.shape)[late]
            hazard[late] = -_log_add(np.log(weight) - own[0][late], np.log1p(-weight) - own[1][late])
        return hazard

    def log_density(self, residual: np.ndarray) -> np.ndarray:
        terms = [
            np.log(weight / spread) + standard_log_density((residual - shift) / spread, self.law)
            for weight, shift, spread in self.parts()
        ]
        return terms[0] if self.mixture is None else _log_add(*terms)

    def moment(self, order: int) -> np.ndarray:
        """Of life, when the location is zero."""
        parts = [w * np.exp(order * shift) * standard_moment(order * s, self.law) for w, shift, s in self.parts()]
        return np.sum(parts, axis=0)


@np.errstate(divide="ignore")
def interval_log_times(lower: np.ndarray, upper: np.ndarray, modes: int) -> np.ndarray:
    """Where to cut each interval. One mode needs no cuts; several share each piece's probability by their hazards."""
    along = np.linspace(0, 1, 2 if modes == 1 else PIECES + 1)
    from_zero = np.log(upper[:, None] * along**2)
    start = np.log(np.where(lower > 0, lower, upper))[:, None]
    return np.where(lower[:, None] > 0, start + (np.log(upper)[:, None] - start) * along, from_zero)
