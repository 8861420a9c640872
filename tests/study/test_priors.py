import math

import numpy as np
import pytest
from scipy import integrate, stats

from relistan import InputError
from relistan.study.priors import Prior, parse_prior

# Densities up to a constant, as Stan's manual writes them, with their supports.
KERNELS = {
    "normal(1, 2)": (lambda x: np.exp(-((x - 1) ** 2) / 8), -np.inf, np.inf),
    "normal(1, 2) T[0, 3]": (lambda x: np.exp(-((x - 1) ** 2) / 8), 0, 3),
    "lognormal(1, 0.5)": (lambda x: np.exp(-2 * (np.log(x) - 1) ** 2) / x, 0, np.inf),
    "gamma(3, 2)": (lambda x: x**2 * np.exp(-2 * x), 0, np.inf),
    "exponential(4) T[1, ]": (lambda x: np.exp(4 - 4 * x), 1, np.inf),
    "inv_gamma(5, 2)": (lambda x: x**-6 * np.exp(-2 / x), 0, np.inf),
    "weibull(2, 3)": (lambda x: x * np.exp(-((x / 3) ** 2)), 0, np.inf),
    "beta(2, 5)": (lambda x: x * (1 - x) ** 4, 0, 1),
    "scaled_beta(3, 2, -1, 2)": (lambda x: (x + 1) ** 2 * (2 - x), -1, 2),
    "student_t(3, 1, 2)": (lambda x: (1 + (x - 1) ** 2 / 12) ** -2, -np.inf, np.inf),
    "cauchy(0, 2) T[, 0]": (lambda x: 1 / (4 + x**2), -np.inf, 0),
    "uniform(-7, 1) T[-2, ]": (lambda x: 1, -2, 1),
    "flat T[2, 6]": (lambda x: 1, 2, 6),
    "reciprocal T[1, 100]": (lambda x: 1 / x, 1, 100),
}


@pytest.mark.parametrize("text", KERNELS)
def test_quantiles_and_density_agree_with_quadrature(text):
    prior, (kernel, low, high) = parse_prior(text), KERNELS[text]
    total = integrate.quad(kernel, low, high)[0]
    assert prior.bounds == (low, high)
    assert str(prior) == text
    for p in (0.05, 0.5, 0.95):
        x = prior.quantile(p)
        assert integrate.quad(kernel, low, x)[0] / total == pytest.approx(p, rel=1e-6)
        assert prior.log_density(x) == pytest.approx(math.log(kernel(x) / total), abs=1e-6)


def test_a_truncation_far_in_the_upper_tail_keeps_its_digits():
    p = [0.05, 0.95, 0.99999]
    assert parse_prior("normal(0, 1) T[7, ]").quantile(p) == pytest.approx(stats.truncnorm.ppf(p, 7, np.inf), rel=1e-9)


@pytest.mark.parametrize(
    "text", ["Normal( 0,2.0 ) t[ -1 , ]", "~ normal(0, 2e0) T[\u22121,];", "normal (0, 2)T[-1, inf]"]
)
def test_notation_is_read_tolerantly(text):
    assert parse_prior(text) == Prior("normal", (0, 2), low=-1)


def test_fixed_and_improper_priors():
    assert parse_prior("-2.5") == parse_prior("fixed(-2.5)")
    assert parse_prior("2.5").quantile([0.05, 0.95]).tolist() == [2.5, 2.5]
    assert not any(parse_prior(text).is_proper for text in ("flat", "flat T[0, ]", "reciprocal", "reciprocal T[1, ]"))


def test_a_prior_is_cut_to_its_parameter_and_renormalised():
    half = parse_prior("normal(0, 2)").within(0, math.inf)
    assert half.quantile(0.95) == pytest.approx(stats.halfnorm.ppf(0.95, scale=2))
    assert half.log_constant == pytest.approx(math.log(2))
    assert parse_prior("uniform(-1, 4)").within(0, math.inf).log_constant == pytest.approx(-math.log(4))


@pytest.mark.parametrize("text", ["0", "uniform(-2, -1)", "normal(-50, 1)", "gamma(2, 1) T[, -1]"])
def test_a_prior_outside_its_parameter_is_refused(text):
    with pytest.raises(InputError, match="leaves no room"):
        parse_prior(text).within(0, math.inf)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gama(1, 1)", "Did you mean 'gamma'"),
        ("normal(0,5, 1)", r"found 3 numbers, but the form is normal\(mean, sd\)"),
        ("normal(0, -1)", "sd of normal must be a positive"),
        ("normal(nan, 1)", "finite"),
        ("uniform(2, 1)", "lower bound"),
        ("normal(0, 1) T[2, 1]", "lower bound"),
        ("normal(0", "in quotes"),
        ("normal(log(10), 1)", "cannot read"),
        ("1/3", "not a number"),
    ],
)
def test_bad_notation_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse_prior(text)
