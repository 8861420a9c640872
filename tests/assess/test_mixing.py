import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import signal, special, stats

from relistan.assess.mixing import mean_error, mixing
from relistan.assess.sensitivity import POWER, prior_sensitivity

NOISE = np.random.default_rng(1).normal(size=(4, 501))
CHAINS = {
    "independent": NOISE,
    "sticky": signal.lfilter([1], [1, -0.95], NOISE),
    "antithetic": signal.lfilter([1], [1, 0.6], NOISE),
    "apart": NOISE + np.arange(4)[:, None],
    "one wider": NOISE * np.array([[1], [1], [1], [3]]),
    "counts": np.floor(np.exp(NOISE)),
}


@pytest.mark.parametrize("draws", CHAINS.values(), ids=CHAINS)
def test_equals_arviz(draws):
    expected = {
        "ess_bulk": array_stats.ess(draws, method="bulk"),
        "ess_tail": array_stats.ess(draws, method="tail", prob=(0.05, 0.95)),
        "r_hat": array_stats.rhat(draws),
    }
    assert mixing(draws) == pytest.approx({name: float(value) for name, value in expected.items()}, rel=1e-6)
    assert mean_error(draws) == pytest.approx(array_stats.mcse(draws), rel=1e-6)


def test_a_draw_that_is_no_number_fails_the_rule():
    assert np.isnan(list(mixing(np.where(NOISE > 3, np.nan, NOISE)).values())).all()


def test_sensitivity_equals_arviz():
    log_prior, powers = stats.norm.logpdf(NOISE, 2, 1.5), (1 / POWER, POWER)
    weights = [special.softmax((power - 1) * log_prior) for power in powers]
    expected = array_stats.power_scale_sense(stats.rankdata(NOISE).reshape(NOISE.shape), *weights, *powers)
    assert prior_sensitivity(NOISE, log_prior) == pytest.approx(expected, rel=0.01)
