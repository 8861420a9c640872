import numpy as np
import pytest

from relistan.families.autopsy.priors import elicit_rates
from relistan.families.autopsy.survival import finite_moments, mean_lives
from relistan.structure.parse import parse_structure
from relistan.study.elicit import elicit

MIXED = parse_structure("series(a, pair = parallel(b, c))")


def closed_form(rates):
    a, b, c = rates.T
    return 1 / (a + b) + 1 / (a + c) - 1 / (a + b + c)


def test_mean_lives_over_many_orders_of_magnitude():
    rates = np.random.default_rng(1).lognormal(-5, 3, (200, 3))
    pair = (1 / rates[:, 1:]).sum(axis=1) - 1 / rates[:, 1:].sum(axis=1)
    np.testing.assert_allclose(mean_lives(MIXED, rates), np.c_[closed_form(rates), 1 / rates, pair], rtol=1e-6)


def test_the_weakest_path_sets_the_tail():
    assert finite_moments(MIXED, np.array([1, 0.5, 3])).tolist() == [1.5, 1, 0.5, 3, 0.5]


def test_the_elicitation_of_the_c17_engineer():
    prior = elicit_rates(parse_structure("parallel(A, B)"), {"q10": 1300, "q90": 3167})
    assert prior.args == pytest.approx((5.40763, 6070.85), rel=5e-4)


def test_one_component_has_an_inverse_gamma_mean_life():
    stated = {"q05": 10, "median": 40}
    assert elicit_rates(parse_structure("a"), stated).args == pytest.approx(elicit({"inv_gamma": stated}).args, 1e-4)


def test_an_elicited_prior_has_the_stated_quantiles():
    shape, rate = elicit_rates(MIXED, {"q05": 200, "q80": 3000}).args
    lives = closed_form(np.random.default_rng(1).gamma(shape, 1 / rate, (400_000, 3)))
    assert [(lives < 200).mean(), (lives < 3000).mean()] == pytest.approx([0.05, 0.8], abs=4 * (0.16 / 4e5) ** 0.5)
