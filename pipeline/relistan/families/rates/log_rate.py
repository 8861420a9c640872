"""A source's log rate, given its own count and a lognormal population. It is log-concave, and has no closed form."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

NODES = np.linspace(0, 1, 81)
DEPTH = 25.0  # the quadrature runs out to where the integrand has fallen by this much in the log


@dataclass(frozen=True)
class LogRate:
    """Each array has one entry for each draw of the population."""

    mode: np.ndarray
    expected: np.ndarray  # the count expected at the mode
    sigma: np.ndarray
    height: np.ndarray  # of the log of the likelihood times the population's density, at the mode

    @classmethod
    def given(cls, mu: np.ndarray, sigma: np.ndarray, failures: float, exposure: float) -> "LogRate":
        pull = special.wrightomega(np.log(sigma**2 * exposure) + mu + sigma**2 * failures)
        shift, expected = failures * sigma**2 - pull, pull / sigma**2
        height = failures * (mu + shift) - expected - (shift / sigma) ** 2 / 2 - np.log(sigma * math.sqrt(2 * math.pi))
        return cls(mu + shift, expected, np.broadcast_to(sigma, np.shape(pull)), height)

    def _fall(self, away: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far the log density lies below its top, at this distance from the mode; and the slope of that."""
        rise = self.expected * np.expm1(away)
        return rise - self.expected * away + (away / self.sigma) ** 2 / 2, rise + away / self.sigma**2

    def _ends(self, depth: float, steps: int) -> np.ndarray:
        """Where, on each side, the fall reaches `depth`. It is convex, so Newton's steps close in from outside."""
        widest = self.sigma * math.sqrt(2 * depth)
        ends = np.array([-widest, np.minimum(widest, np.log(2 + 2 * depth / np.maximum(self.expected, 1e-300)))])
        for _ in range(steps):
            fall, slope = self._fall(ends)
            ends = ends - (fall - depth) / slope
        return ends

    def log_marginal(self) -> np.ndarray:
        left, right = self._ends(DEPTH, 12)
        falls, _ = self._fall(left + np.multiply.outer(NODES, right - left))
        return self.height + np.log(np.exp(-falls).sum(axis=0) * (right - left) * NODES[1])

    def sample(self, rng: np.random.Generator) -> np.ndarray:
        """Exactly, by rejection from under a flat top with a tangent on each side. Over half the tries are kept."""
        ends = self._ends(1.0, 2)
        falls, slopes = self._fall(ends)
        slopes = np.where(np.isfinite(slopes), slopes, np.nan)
        corners, lengths = ends - falls / slopes, 1 / slopes  # the tangents meet the top at the corners
        found, wanted = np.full(self.mode.shape, np.nan), np.isfinite(corners).all(axis=0)
        own, corners, lengths = self._only(wanted), corners[:, wanted], lengths[:, wanted]
        places = np.flatnonzero(wanted)
        while len(places):
            away = rng.uniform(*(corners + lengths))
            side = np.select([away < corners[0], away > corners[1]], [-1, 1])
            envelope = rng.standard_exponential(len(places)) * abs(side)
            away = np.where(side, np.where(side < 0, *(corners + lengths * envelope)), away)
            again = rng.standard_exponential(len(places)) < own._fall(away)[0] - envelope
            found.flat[places] = away
            own, corners, lengths, places = own._only(again), corners[:, again], lengths[:, again], places[again]
        return self.mode + found

    def _only(self, kept: np.ndarray) -> "LogRate":
        return LogRate(self.mode[kept], self.expected[kept], self.sigma[kept], self.height[kept])
