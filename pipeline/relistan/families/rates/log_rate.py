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
    log_expected: np.ndarray  # of the count at the mode
    sigma: np.ndarray
    height: np.ndarray  # of the log of the likelihood times the population's density, at the mode

    @classmethod
    def given(cls, mu: np.ndarray, sigma: np.ndarray, failures: float, exposure: float) -> "LogRate":
        log_scale = 2 * np.log(sigma) + math.log(exposure)
        pull = special.wrightomega(log_scale + mu + sigma**2 * failures)
        # The two forms are equal. The first keeps its digits if the data outweigh the population.
        shift = np.where(pull > 1, np.log(np.maximum(pull, 1)) - log_scale - mu, failures * sigma**2 - pull)
        log_expected = mu + shift + math.log(exposure)
        height = failures * (mu + shift) - np.exp(log_expected) - (shift / sigma) ** 2 / 2
        height = height - np.log(sigma * math.sqrt(2 * math.pi))
        return cls(mu + shift, log_expected, np.broadcast_to(sigma, np.shape(pull)), height)

    def _fall(self, away: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far the log density lies below its top, at this distance from the mode; and the slope of that."""
        expected, scores = np.exp(self.log_expected), away / self.sigma
        rise = np.exp(self.log_expected + away) - expected
        return rise - expected * away + scores**2 / 2, rise + scores / self.sigma

    def _ends(self, depth: float, steps: int) -> np.ndarray:
        """Where, on each side, the fall reaches `depth`. It is convex, so Newton's steps close in from outside."""
        log_ratio = math.log(2 * depth) - self.log_expected
        root = np.exp(np.minimum(log_ratio, 600) / 2)
        by_count = [root + root**2 / 2, np.minimum(root, np.logaddexp(math.log(2), log_ratio))]
        ends = np.minimum(by_count, self.sigma * math.sqrt(2 * depth))  # each term of the fall gives a bound
        ends[0] *= -1
        for _ in range(steps):
            fall, slope = self._fall(ends)
            ends = ends - (fall - depth) / slope
        return ends

    def log_marginal(self) -> np.ndarray:
        left, right = self._ends(DEPTH, 12)
        falls, _ = self._fall(left + np.multiply.outer(NODES, right - left))
        return self.height + np.log(np.exp(-falls).sum(axis=0) * (right - left) * NODES[1])

    def sample(self, rng: np.random.Generator) -> np.ndarray:
        """Exactly, by rejection from under a flat top with a tangent on each side. Most tries are kept."""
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
        return LogRate(self.mode[kept], self.log_expected[kept], self.sigma[kept], self.height[kept])
