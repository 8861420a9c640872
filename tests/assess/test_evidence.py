import numpy as np
import pytest
from scipy import special

from relistan.assess import evidence
from relistan.assess.evidence import EvidenceError, estimate_evidence

SHAPES = np.array([0.8, 2, 5, 30])


def log_joint(points):
    """Logs of gamma variables, without the normalising constants."""
    return (SHAPES * points - np.exp(points)).sum(axis=-1)


def estimate(seed, evaluate=log_joint, improper=()):
    rng = np.random.default_rng(seed)
    points = np.log(rng.gamma(SHAPES, size=(4, 500, 4)))
    return estimate_evidence(points, log_joint(points), evaluate, list(improper), 4, rng)


def test_the_value_and_its_error_are_right():
    found = [estimate(seed) for seed in range(60)]
    z = np.array([(own.log_value - special.gammaln(SHAPES).sum()) / own.error for own in found])
    assert abs(z.mean()) < 0.5
    assert 0.7 < z.std() < 1.35


def test_laplace_is_matched_at_the_mean():
    exact = log_joint(special.digamma(SHAPES)) + np.log(2 * np.pi * special.polygamma(1, SHAPES)).sum() / 2
    assert estimate(1).laplace == pytest.approx(exact, abs=0.1)


def test_refuses_under_an_improper_prior():
    with pytest.raises(EvidenceError, match=r"improper prior.*location"):
        estimate(1, improper=["location"])


def test_refuses_when_the_proposal_misses_the_posterior():
    with pytest.raises(EvidenceError):
        estimate(1, lambda points: np.full(len(points), np.nan))


def test_refuses_when_the_iteration_has_not_converged(monkeypatch):
    monkeypatch.setattr(evidence, "MOST_ITERATIONS", 1)
    with pytest.raises(EvidenceError, match="did not converge"):
        estimate(1)
