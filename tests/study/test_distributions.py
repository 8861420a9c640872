import numpy as np
import pytest
from scipy import stats

from relistan.study.priors import DISTRIBUTIONS, parse_prior

SCIPY = {
    "uniform(-7, 1)": stats.uniform(-7, 8),
    "normal(1, 2)": stats.norm(1, 2),
    "lognormal(1, 0.5)": stats.lognorm(0.5, scale=np.e),
    "gamma(3, 2)": stats.gamma(3, scale=0.5),
    "gamma(0.2, 0.001)": stats.gamma(0.2, scale=1000),
    "exponential(4)": stats.expon(scale=0.25),
    "inv_gamma(5, 2)": stats.invgamma(5, scale=2),
    "weibull(2, 3)": stats.weibull_min(2, scale=3),
    "weibull(0.5, 3)": stats.weibull_min(0.5, scale=3),
    "beta(0.5, 500)": stats.beta(0.5, 500),
    "scaled_beta(3, 2, -1, 2)": stats.beta(3, 2, -1, 3),
    "student_t(3, 1, 2)": stats.t(3, 1, 2),
    "cauchy(0, 2)": stats.cauchy(0, 2),
}
SHARES = np.array([0, 1e-9, 0.05, 0.4, 0.95, 1 - 1e-6, 1])


@pytest.mark.parametrize("text", SCIPY)
def test_each_equals_scipys_in_the_tails_at_the_ends_and_beyond(text):
    prior, expected = parse_prior(text), SCIPY[text]
    law, x = DISTRIBUTIONS[prior.name].law(*prior.args), np.r_[expected.ppf(SHARES), -20, 20]
    assert law.support() == expected.support()
    for name, at in {"ppf": SHARES, "isf": SHARES, "cdf": x, "sf": x, "logpdf": x[np.isfinite(x)]}.items():
        assert getattr(law, name)(at) == pytest.approx(getattr(expected, name)(at), rel=1e-7, abs=0), name
    assert law.logpdf([-np.inf, np.inf]).tolist() == [-np.inf, -np.inf]
