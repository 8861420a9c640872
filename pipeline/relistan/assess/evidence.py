"""The log marginal likelihood by bridge sampling (Meng and Wong 1996), and by Laplace's approximation."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logsumexp

from relistan.assess.mixing import mean_error

TARGET_ERROR = 0.015
MOST_PROPOSALS = 20_000
MOST_NUMBERS = 2_000_000  # in the proposals, all of which pass to Stan as text
MOST_ITERATIONS = 500


class EvidenceError(Exception):
    """No trustworthy value can be given. The message says why."""


@dataclass(frozen=True)
class Evidence:
    log_value: float
    error: float
    laplace: float


@dataclass(frozen=True)
class _Normal:
    """Its first `len(root)` coordinates are correlated, and the rest independent."""

    mean: np.ndarray
    sd: np.ndarray
    root: np.ndarray

    @classmethod
    def fitted(cls, points: np.ndarray, correlated: int) -> "_Normal":
        mean, sd = points.mean(axis=0), points.std(axis=0)
        head = ((points - mean) / sd)[:, :correlated]
        return cls(mean, sd, np.linalg.cholesky(head.T @ head / len(head)))

    @property
    def log_peak(self) -> float:
        return -np.log(np.diag(self.root)).sum() - np.log(self.sd * math.sqrt(2 * math.pi)).sum()

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        z = rng.standard_normal((count, len(self.mean)))
        z[:, : len(self.root)] = z[:, : len(self.root)] @ self.root.T
        return self.mean + self.sd * z

    def log_density(self, points: np.ndarray) -> np.ndarray:
        z = (points - self.mean) / self.sd
        z[:, : len(self.root)] = np.linalg.solve(self.root, z[:, : len(self.root)].T).T
        return self.log_peak - (z**2).sum(axis=1) / 2


def _iterate(posterior: np.ndarray, proposal: np.ndarray) -> tuple[float, float]:
    """From the log ratio of target to proposal at each one's draws. The error is Fruehwirth-Schnatter's (2004)."""
    log_odds, value = math.log(posterior.size / proposal.size), float(np.median(posterior))
    for _ in range(MOST_ITERATIONS):
        above, below = proposal - value + log_odds, value - log_odds - posterior
        step = logsumexp(-np.logaddexp(0, -above)) - logsumexp(-np.logaddexp(0, -below))
        if not math.isfinite(step):
            break
        value += step
        if abs(step) < 1e-9:
            above, below = expit(above), expit(below)
            if min(above.sum(), below.sum()) < 10:
                raise EvidenceError("the posterior is too far from normal for bridge sampling")
            return value, math.hypot(above.std() / above.mean() / above.size**0.5, mean_error(below) / below.mean())
    raise EvidenceError("the bridge sampling iteration did not converge")


def estimate_evidence(
    points: np.ndarray,
    log_joint: np.ndarray,
    evaluate: Callable[[np.ndarray], np.ndarray],
    improper: list[str],
    correlated: int,
    rng: np.random.Generator,
) -> Evidence:
    """`points` are chain x draw x dimension, unconstrained. `log_joint` holds, and `evaluate` gives, the log of
    likelihood times prior with every constant. Only the first `correlated` dimensions need be taken as such.
    """
    if improper:
        raise EvidenceError(f"it is undefined under an improper prior, here on {', '.join(improper)}")
    chains, draws, size = points.shape
    # The proposal is fitted to draws of its own: reusing those of the estimate would bias it.
    split = draws // 3
    kept = points[:, split:].reshape(-1, size)
    try:
        is_small = size**2 < chains * split / 10
        proposal = _Normal.fitted(points[:, :split].reshape(-1, size), size if is_small else correlated)
        overall = _Normal.fitted(points.reshape(-1, size), size if 20 * size < chains * draws else correlated)
    except np.linalg.LinAlgError:
        raise EvidenceError("the draws are too few, or stuck") from None
    proposed = proposal.sample(min(2 * len(kept), MOST_PROPOSALS, MOST_NUMBERS // size), rng)
    heights = np.nan_to_num(evaluate(np.vstack([overall.mean, proposed])), nan=-math.inf, neginf=-math.inf)
    at_draws = log_joint[:, split:] - proposal.log_density(kept).reshape(chains, -1)
    value, error = _iterate(at_draws, heights[1:] - proposal.log_density(proposed))
    # As in Ryan and Reese: the normal with the posterior's mean and covariance, matched at that mean.
    return Evidence(float(value), error, float(heights[0] - overall.log_peak))
