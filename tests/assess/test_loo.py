import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import special, stats

from relistan.assess.loo import psis_loo


def normal_model(y, draws=4000):
    mean = np.random.default_rng(1).normal(y.mean(), len(y) ** -0.5, draws)
    return stats.norm.logpdf(y[:, None], mean)


def test_equals_arviz_even_for_an_outlier():
    log_lik = normal_model(np.r_[np.random.default_rng(2).normal(size=9), 12])
    log_weights, k = array_stats.psislw(log_lik)
    loo = psis_loo([log_lik[:4], log_lik[4:]], np.ones(10))
    assert k.max() > 0.7
    np.testing.assert_allclose(loo.pareto_k, k, atol=1e-8)
    np.testing.assert_allclose(loo.elpd, special.logsumexp(log_weights + log_lik, axis=1), atol=1e-8)


def test_equals_leaving_each_one_out():
    y = np.random.default_rng(3).normal(size=30)
    exact = stats.norm.logpdf(y, (y.sum() - y) / 29, np.sqrt(1 + 1 / 29))
    assert psis_loo([normal_model(y, 40_000)], np.ones(30)).looic == pytest.approx(-2 * exact.sum(), abs=0.05)


def test_a_weight_stands_for_repeated_rows():
    log_lik, weights = normal_model(np.array([0.0, 1, 2])), np.array([1, 4, 2])
    weighted, repeated = psis_loo([log_lik], weights), psis_loo([log_lik.repeat(weights, axis=0)], np.ones(7))
    assert (weighted.looic, weighted.looic_se) == pytest.approx((repeated.looic, repeated.looic_se))


def test_an_observation_that_tells_nothing_is_no_alarm():
    loo = psis_loo([np.full((1, 1000), -0.25)], np.ones(1))
    assert (loo.elpd[0], loo.pareto_k[0]) == pytest.approx((-0.25, 0))
