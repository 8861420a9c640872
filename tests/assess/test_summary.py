import numpy as np
import pytest
from scipy import stats

from relistan.assess.convergence import faults
from relistan.assess.mixing import mixing
from relistan.assess.sensitivity import NOTABLE, prior_sensitivity
from relistan.assess.summary import rests_on_few_draws, summarise

RNG = np.random.default_rng(1)
NORMAL = RNG.normal(size=(4, 1000))


@pytest.fixture(scope="module")
def runs():
    return [summarise(np.random.default_rng(seed).gamma(5, size=(4, 500))) for seed in range(60)]


@pytest.mark.parametrize("statistic", ["mean", "sd", "q05", "median", "q975", "hpd_low", "hpd_high"])
def test_each_monte_carlo_error_is_the_scatter_between_runs(statistic, runs):
    scatter = np.std([run.values[statistic] for run in runs])
    assert np.mean([run.errors[statistic] for run in runs]) == pytest.approx(scatter, rel=0.35)


def test_the_shortest_interval_of_an_exponential_starts_at_zero():
    values = summarise(RNG.exponential(size=(4, 10_000))).values
    assert (values["hpd_low"], values["hpd_high"]) == pytest.approx((0, np.log(10)), abs=0.06)


def test_a_constant_fills_the_mean_alone():
    assert summarise(np.full((4, 10), 2.5)).values == {"mean": 2.5}


def test_a_mean_that_rests_on_few_draws():
    assert rests_on_few_draws(np.exp(4 * NORMAL))
    assert not rests_on_few_draws(np.exp(NORMAL))


def test_the_convergence_rule():
    sound, apart = mixing(NORMAL), mixing(NORMAL + np.array([[0], [0], [0], [0.5]]))
    assert faults(0, {"a": sound, "constant": {"mean": 1}}, {"b": apart}) == []
    assert faults(1, {"a": sound}, {}) == ["1 divergent transition"]
    assert "R-hat of b" in faults(0, {"a": sound, "b": apart}, {})[0]
    assert "bulk ESS of a" in faults(0, {"a": sound | {"ess_bulk": 399}}, {})[0]
    assert "tail ESS of a" in faults(0, {"a": sound | {"ess_tail": np.nan}}, {})[0]
    assert "R-hat of b" in faults(0, {}, {"b": mixing(NORMAL + np.arange(4)[:, None])})[0]


@pytest.mark.parametrize("prior_mean, prior_sd, is_notable", [(0, 10, False), (0, 1, True), (6, 3, True)])
def test_a_prior_that_decides_or_conflicts_is_noticed(prior_mean, prior_sd, is_notable):
    assert (prior_sensitivity(NORMAL, stats.norm.logpdf(NORMAL, prior_mean, prior_sd)) > NOTABLE) == is_notable
