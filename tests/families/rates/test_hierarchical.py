"""The beta-binomial, the quadrature of the curve, and the scores that condition on the sources' rates."""

import numpy as np
import pytest
from scipy import special, stats

from relistan.errors import InputError
from relistan.families.rates.curve import Mixture, summarise_curve
from relistan.families.rates.populations import Gamma
from support import assert_close, fitted, posed

TRIALS = {"failures": "x", "trials": "n"}
_RNG = np.random.default_rng(1)
N = _RNG.integers(100, 900, 63)
X = _RNG.binomial(N, _RNG.beta(1.5, 100, 63))  # made up, in the image of exercise 4.13's 63 plants
LOG_GRID = np.geomspace(0.2, 20, 120)[:, None], np.geomspace(10, 1000, 120)


def posterior(alpha, beta, log_prior):
    """Weights on an even grid, which sum to the evidence if the prior's hold its steps."""
    return np.exp(log_prior + stats.betabinom.logpmf(X, N, alpha[..., None], beta[..., None]).sum(axis=-1))


@pytest.mark.stan
def test_alpha_and_beta_with_dic_and_the_fit_test():
    """The model of exercise 4.13, whose data the manual does not print."""
    priors = dict.fromkeys(("alpha", "beta"), "inv_gamma(0.1, 0.1) T[0.001, 1000]")
    fit = fitted("rates", {"x": X, "n": N}, TRIALS, priors=priors, sampler={"draws": 500})
    alpha, beta = np.broadcast_arrays(*LOG_GRID)
    weight = posterior(alpha, beta, sum(stats.invgamma.logpdf(own, 0.1, scale=0.1) + np.log(own) for own in LOG_GRID))
    weight /= weight.sum()
    assert_close(fit, "alpha", (weight * alpha).sum())
    assert_close(fit, "rate_mean", (weight * alpha / (alpha + beta)).sum())
    for name, p in {"q025": 0.025, "q95": 0.95}.items():  # the draws alone would be a hundred times less precise
        below = special.betainc(alpha, beta, fit.record.summaries["population_rate"].values[name])
        assert (weight * below).sum() == pytest.approx(p, abs=2e-5)

    a, b = alpha[..., None] + X, beta[..., None] + N - X
    log_lik = X * special.digamma(a) + (N - X) * special.digamma(b) - N * special.digamma(a + b)
    mean_log_lik = (weight[..., None] * log_lik).sum() + np.log(special.comb(N, X)).sum()
    at_mean = stats.binom.logpmf(X, N, (weight[..., None] * a / (a + b)).sum(axis=(0, 1))).sum()
    assert fit.record.comparison["dic"] == pytest.approx(2 * at_mean - 4 * mean_log_lik, abs=2)  # 4 x 2 x 11 / 45
    assert fit.record.comparison["rb_share"] < 0.13

    pooled = fitted("rates", {"x": X, "n": N}, TRIALS, model={"population": "none"}).record.comparison
    assert pooled["dic"] == pytest.approx(2 - 2 * stats.binom.logpmf(X, N, X.sum() / N.sum()).sum(), abs=0.2)
    assert pooled["rb_share"] > 0.9


@pytest.mark.stan
def test_mean_and_size():
    """The form of exercise 3.6."""
    sections = {"priors": {"rate_mean": "beta(0.5, 0.5)", "size": "gamma(5, 0.1)"}, "sampler": {"draws": 500}}
    fit = fitted("rates", {"x": X, "n": N}, TRIALS, ask={"between": [0.01, 0.03], "forecast": 100}, **sections)
    mean, size = np.broadcast_arrays(np.linspace(0.005, 0.03, 101)[:, None], np.linspace(5, 305, 101))
    log_prior = stats.beta.logpdf(mean, 0.5, 0.5) + stats.gamma.logpdf(size, 5, scale=10) + np.log(0.00025 * 3)
    law = mean * size, (1 - mean) * size
    weight = posterior(*law, log_prior)
    assert fit.record.comparison["log_evidence"] == pytest.approx(np.log(weight.sum()), abs=0.04)
    between = stats.beta.cdf(0.03, *law) - stats.beta.cdf(0.01, *law)
    exact = {"size": size, "population_rate": mean, "rate_between[0.01,0.03]": between, "forecast[100]": 100 * mean}
    for name, values in exact.items():
        assert_close(fit, name, np.average(values, weights=weight))


def test_the_two_forms_of_the_beta_cannot_be_mixed():
    with pytest.raises(InputError, match="Keep one pair"):
        posed("rates", {"x": X, "n": N}, TRIALS, priors={"alpha": "gamma(2, 1)", "size": "gamma(5, 1)"})


def test_a_quadrature_that_contradicts_the_draws_is_not_believed():
    drawn = Gamma(np.random.default_rng(1).gamma(100, 0.04, (2, 200)), np.ones((2, 200)))
    wrong = Mixture(Gamma(np.full((3, 5), 5.0), np.ones((3, 5))), np.ones((3, 5)))
    assert summarise_curve(drawn, 2, wrong).values == summarise_curve(drawn, 2).values


@pytest.mark.stan
@pytest.mark.parametrize("total, points", [(227, (4.056, 5.047)), (250, (4.492, 5.532))])
def test_exercise_3_2(total, points):
    """One rate under vague hyperpriors. Their funnel cannot be sampled soundly, but barely touches the rate."""
    sections = {"model": {"population": "gamma"}, "priors": dict.fromkeys(("alpha", "beta"), "gamma(0.001, 0.001)")}
    sampler = {"draws": 500, "warmup": 150, "max_depth": 5, "retries": 0}
    fit = fitted("rates", {"x": [total], "t": [50]}, {"failures": "x", "exposure": "t"}, sampler=sampler, **sections)
    for statistic, point in zip(("q05", "q95"), points, strict=True):
        assert_close(fit, "rate[1]", point, statistic, 5e-4)
