import numpy as np
import pytest
from scipy import stats

from relistan import InputError
from relistan.study.elicit import elicit
from relistan.study.priors import DISTRIBUTIONS

SCIPY = {
    "normal": stats.norm,
    "uniform": lambda a, b: stats.uniform(a, b - a),
    "lognormal": lambda m, s: stats.lognorm(s, scale=np.exp(m)),
    "gamma": lambda a, b: stats.gamma(a, scale=1 / b),
    "inv_gamma": lambda a, b: stats.invgamma(a, scale=b),
    "weibull": lambda a, b: stats.weibull_min(a, scale=b),
    "beta": stats.beta,
}


@pytest.mark.parametrize("name", SCIPY)
@pytest.mark.parametrize(("low", "high"), [(0.2, 0.7), (1e-7, 1e-3), (0.9, 0.999), (0.499, 0.501), (0.001, 0.999)])
def test_two_quantiles_are_met(name, low, high):
    law = SCIPY[name](*elicit({name: {"q95": high, "q025": low}}).args)
    assert law.cdf([low, high]) == pytest.approx([0.025, 0.95], rel=1e-6)


@pytest.mark.parametrize("name", SCIPY)
@pytest.mark.parametrize(("mean", "sd"), [(0.3, 0.1), (1e-5, 3e-5), (0.9, 0.001)])
def test_mean_and_sd_are_met(name, mean, sd):
    law = SCIPY[name](*elicit({name: {"mean": mean, "sd": sd}}).args)
    assert (law.mean(), law.std()) == pytest.approx((mean, sd), rel=1e-6)


@pytest.mark.parametrize(
    ("q05", "q95", "shape", "scale"),
    [(0.5, 15, 1.20, 5.99), (0.01, 5, 0.654, 0.935), (0.01, 1.35, 0.829, 0.359)],
)
def test_blue_mountain_priors_are_as_ryan_and_reese_print_them(q05, q95, shape, scale):
    assert [float(f"{value:.3g}") for value in elicit({"weibull": {"q05": q05, "q95": q95}}).args] == [shape, scale]


def test_their_fourth_prior_does_not_follow_from_its_stated_quantiles():
    assert elicit({"weibull": {"q05": 0.3, "q95": 3}}).args == pytest.approx((1.766, 1.612), abs=5e-4)
    assert elicit({"weibull": {"shape": 4.07, "scale": 0.623}}).quantile([0.05, 0.95]) == pytest.approx(
        [0.300, 0.816], abs=5e-4
    )


def test_the_other_forms():
    assert elicit({"exponential": {"mean": "0.25"}}).args == (4,)
    assert elicit({"Exponential": {"Median": 2}}).args == pytest.approx([np.log(2) / 2])
    assert elicit({"cauchy": {"q25": -1, "q75": 5}}).args == pytest.approx((2, 3))
    a, b, *ends = elicit({"scaled_beta": {"lower": -1, "upper": 3, "mean": 0, "sd": 0.5}}).args
    assert stats.beta.stats(a, b, -1, 4) == pytest.approx((0, 0.25))
    assert ends == [-1, 3]


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ({"q05": 1, "q95": 2}, "write an elicited prior as"),
        ({"weibul": {"q05": 1, "q95": 2}}, "Did you mean 'weibull'"),
        ({"weibull": {"q05": 2, "q95": 1}}, "higher quantile"),
        ({"weibull": {"q5": 1, "q95": 2}}, "'q5' is not a quantile"),
        ({"uniform": {"q05": 1, "q100": 2}}, "'q100' is not a quantile"),
        ({"gamma": {"q05": 0, "q95": 2}}, "outside the range"),
        ({"gamma": {"q05": 1}}, "Give two quantiles"),
        ({"gamma": {"mean": "inf", "sd": 1}}, "positive number"),
        ({"beta": {"mean": 0.5, "sd": 0.6}}, "no beta distribution"),
        ({"scaled_beta": {"mean": 0.5, "sd": 0.1}}, "needs `lower`"),
    ],
)
def test_an_impossible_statement_is_explained(statement, message):
    with pytest.raises(InputError, match=message):
        elicit(statement)


@pytest.mark.parametrize("name", [name for name in DISTRIBUTIONS if name not in ("flat", "fixed", "exponential")])
def test_every_distribution_can_be_had_from_quantiles(name):
    more = {"student_t": {"df": 4}, "scaled_beta": {"lower": -1, "upper": 2}}.get(name, {})
    assert elicit({name: {"q10": 0.3, "q90": 0.7} | more}).quantile([0.1, 0.9]) == pytest.approx([0.3, 0.7])


def test_exercise_2_1():
    assert elicit({"beta": {"median": 0.5, "q90": 0.75}}).args == pytest.approx((3.0878, 3.0878), abs=5e-5)
