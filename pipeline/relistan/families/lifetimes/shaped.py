"""The gamma and inverse Gaussian laws of life with mean 1 and sd `spread`, as in stan/kernels/shaped.hpp.

Each method takes or gives the log of life.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special


@dataclass(frozen=True)
class Gamma:
    spread: np.ndarray

    def log_density(self, residual: np.ndarray) -> np.ndarray:
        shape = self.spread**-2.0
        return shape * (residual + np.log(shape) - np.exp(residual)) - special.gammaln(shape)

    @np.errstate(all="ignore")
    def hazard(self, residual: np.ndarray) -> np.ndarray:
        shape, x = np.broadcast_arrays(self.spread**-2.0, np.exp(residual) / self.spread**2)
        hazard = np.asarray(-np.log1p(-special.gammainc(shape, x)))
        hazard[hazard > 1] = -np.log(special.gammaincc(shape[hazard > 1], x[hazard > 1]))
        if (far := hazard > 600).any():  # where two terms of the continued fraction are exact, and SciPy underflows
            beyond = x + 1 - shape
            hazard[far] = (np.log(beyond + (shape - 1) / (beyond + 2)) - self.log_density(residual))[far]
        return hazard

    @np.errstate(divide="ignore")
    def quantile(self, p: np.ndarray | float) -> np.ndarray:
        shape = self.spread**-2.0
        early = (np.log(p) + special.gammaln(shape + 1)) / shape  # exact where the quantile itself underflows
        return np.where(early < -40, early, np.log(special.gammaincinv(shape, p))) - np.log(shape)


@dataclass(frozen=True)
class InverseGaussian:
    spread: np.ndarray

    def log_density(self, residual: np.ndarray) -> np.ndarray:
        a = 2 * np.sinh(residual / 2) / self.spread
        return -(a**2 + residual) / 2 - np.log(self.spread * math.sqrt(2 * math.pi))

    @np.errstate(all="ignore")
    def hazard(self, residual: np.ndarray) -> np.ndarray:
        """P(life > t) = P(Z > a) - exp(2 / spread^2) P(Z > b), with the tails scaled so that neither overflows."""
        residual = np.clip(residual, -300, 300)
        a, b = (2 * own(residual / 2) / self.spread for own in (np.sinh, np.cosh))
        tail_a, tail_b = (special.erfcx(np.abs(own) / math.sqrt(2)) / 2 for own in (a, b))
        late = a**2 / 2 - np.log(np.maximum(tail_a - tail_b, 1e-300))
        return np.where(a > 0, late, -np.log1p(-np.exp(-(a**2) / 2) * (tail_a + tail_b)))

    @np.errstate(divide="ignore")
    def quantile(self, p: np.ndarray | float) -> np.ndarray:
        """By bisection, as P(Z < a) <= P(life < t) <= 2 P(Z < a)."""
        low, high = (2 * np.arcsinh(self.spread * special.ndtri(np.clip(q, 1e-300, 1 - 1e-16)) / 2) for q in (p / 2, p))
        for _ in range(45):
            middle = (low + high) / 2
            is_early = self.hazard(middle) < -np.log1p(-p)
            low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
        return high
