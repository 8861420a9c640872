import numpy as np
import pytest
from scipy import stats

from relistan.assess.goodness import POOR_SHARE, dic, rb_share

RNG = np.random.default_rng(1)


@pytest.mark.parametrize("items", [1, 3, 200], ids="each row is {} items".format)
def test_items_that_could_be_anywhere_are_rejected_at_the_level(items):
    rows = 600 // items
    places = np.zeros((rows, 4000)), np.ones((rows, 4000)), np.full(rows, items)
    assert rb_share([places], 600, RNG) == pytest.approx(0.05, abs=4 * (0.05 * 0.95 / 4000) ** 0.5)


def test_counts_pass_under_their_own_law_and_fail_when_overdispersed():
    def share(counts):
        rate = RNG.gamma(counts.sum(), 1 / len(counts), 500)
        low, high = (stats.poisson.cdf(counts[:, None] - step, rate) for step in (1, 0))
        return rb_share([(low, high, np.ones(len(counts)))], len(counts), RNG)

    levels = (np.arange(200) + 0.5) / 200
    assert share(stats.poisson.ppf(levels, 3)) < 0.05
    assert share(stats.nbinom.ppf(levels, 3, 0.5)) > POOR_SHARE


def test_dic_counts_one_parameter_for_a_normal_mean():
    y = RNG.normal(size=20)
    log_lik = stats.norm.logpdf(y[:, None], RNG.normal(y.mean(), 20**-0.5, 40_000)).sum(axis=0)
    best = stats.norm.logpdf(y, y.mean()).sum()
    assert dic(log_lik, best) == pytest.approx(-2 * best + 2, abs=4 * 2 * (2 / 40_000) ** 0.5)
