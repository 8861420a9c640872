import pytest
from scipy import stats

from relistan.errors import InputError
from support import fitted, posed

COUNTS, ROLES = {"x": [6], "t": [3.0]}, {"failures": "x", "exposure": "t"}


def test_a_near_prior_gives_its_own_posterior_and_a_far_one_says_that_it_cannot():
    others = {"near": {"rate": "gamma(4, 3)"}, "far": {"rate": "gamma(400, 60)"}, "idle": {"sigma": "gamma(1, 1)"}}
    record = fitted("rates", COUNTS, ROLES, priors={"rate": "gamma(2, 1)"}, sensitivity=others).record
    near, far = record.reweighted.values()
    exact = stats.gamma(10, scale=1 / 6)
    error = exact.std() / near.useful_draws**0.5
    assert near.is_sound
    assert near.estimates["rate"]["mean"] == pytest.approx(exact.mean(), abs=4 * error)
    assert near.estimates["rate"]["q95"] == pytest.approx(exact.ppf(0.95), abs=12 * error)
    assert not far.is_sound
    assert [text[:22] for text in record.warnings if "keep weight" in text] == ["Under the priors 'far'"]


@pytest.mark.parametrize(
    ("priors", "other", "message"),
    [
        ({"spread": "uniform(0.2, 2)"}, {"spread": "gamma(2, 2)"}, "allows values that uniform"),
        ({}, {"shape": "gamma(2, 2)"}, "must be on the parameters"),
        ({}, {"spread": 1}, "spread is fixed"),
        ({}, {"location": "normal(0, 1)"}, "applies at other covariates"),
        ({}, {"spred": "gamma(2, 2)"}, "no such parameter"),
    ],
)
def test_what_weights_cannot_show_is_refused(priors, other, message):
    columns, sections = {"t": [3.0, 4, 6], "x": [1, 2, 4]}, {"model": {"formula": "x"}, "sensitivity": {"other": other}}
    with pytest.raises(InputError, match=f"key 'sensitivity.other.*{message}"):
        posed("lifetimes", columns, {"time": "t"}, priors=priors, **sections)
