"""The marginal correlations, against lives simulated one pair at a time."""

import math

import numpy as np
import pytest

from relistan.errors import InputError
from relistan.families.lifetimes.laws import Form
from relistan.families.lifetimes.marginal import Life, correlation, correlations_within, summaries
from relistan.families.lifetimes.state import State
from support import posed

PAIRS = 400_000
COLUMNS = {"t": [1, 2, 3, 4, 5, 6], "mode": list("aaabbb"), "x": [0, 1, 2] * 2, "load": ["low", "high"] * 3}
ROLES = {"time": "t", "mode": "mode", "coordinates": ["x"]}


def simulated(first, second, link):
    rng = np.random.default_rng(1)
    effects = rng.multivariate_normal([0, 0], [[1, link], [link, 1]], PAIRS).T
    lives = []
    for life, effect in zip((first, second), effects, strict=True):
        noise = [-rng.gumbel(size=PAIRS), rng.normal(size=PAIRS), rng.logistic(size=PAIRS)][life.form.law - 1]
        spread, gap, weight = life.form.mixture or (0, 0, 1)
        own = np.where(rng.random(PAIRS) < weight, life.form.spread * noise, gap + spread * noise)
        lives.append(np.exp(life.location + life.site_sd * effect + own))
    return np.array(lives)


def assert_matches(found, lives):
    batches = [np.corrcoef(batch)[0, 1] for batch in np.array_split(lives, 40, axis=1)]
    assert found == pytest.approx(np.corrcoef(lives)[0, 1], abs=4 * np.std(batches) / math.sqrt(40))


@pytest.mark.parametrize(("law", "link"), [(1, 0.9), (1, 1.0), (2, -0.6), (3, 0.5)])
def test_both_correlations_match_a_simulation(law, link):
    first, second = Life(1.8, Form(law, 0.15), 0.3), Life(1.6, Form(law, 0.1, (0.2, 0.5, 0.6)), 0.2)
    lives = simulated(first, second, link)
    assert_matches(correlation(first, second, link), lives)
    assert_matches(correlations_within(first, second, [link], 6)[0], lives[:, (lives <= 6).all(axis=0)])


def test_a_far_horizon_changes_nothing():
    first, second = Life(0, Form(1, 0.5), 0.4), Life(1, Form(1, 1.5), 0.7)
    assert correlations_within(first, second, [0.7], 1e9) == pytest.approx([correlation(first, second, 0.7)], 1e-5)


def test_a_heavy_tail_has_a_correlation_only_within_a_horizon():
    life = Life(0, Form(3, 0.6), 0.5)
    lives = simulated(life, life, 0.8)
    assert math.isnan(correlation(life, life, 0.8))
    assert_matches(correlations_within(life, life, [0.8], 2)[0], lives[:, (lives <= 2).all(axis=0)])


def summed_up(sites, **asked):
    model = {"distribution": "lognormal", "formula": "load", "sites": sites}
    problem = posed("lifetimes", COLUMNS, ROLES, model=model, ask={"correlation": asked}).problem
    two = np.array([0.5, 1.5])  # draws whose mean is 1
    coef, corr = np.array([[1, 0.5], [1.2, 0]])[..., None] * two, np.array([[1, 0.6], [0.6, 1]])[..., None] * two
    forms = [Form(2, 0.3 * two), Form(2, 0.4 * two)]
    state = State(coef, forms, np.zeros((2, 3, 2)), np.outer([0.2, 0.5], two), corr, 2 * two, two)
    return {name: own.values["mean"] for name, own in summaries(problem, state).items()}


def test_quantities_are_named_and_use_the_posterior_means():
    found = summed_up("exponential", horizon=4, at=[{"load": "low"}], distance=[1])
    names = ["mode_correlation[a,b", "distance_correlation[a,1", "distance_correlation[b,1"]
    assert list(found) == [name + end for name in names for end in ("]", ",load=low]")]
    # Two lognormal lives have the correlation expm1(covariance) over the root of each expm1(variance).
    assert found["mode_correlation[a,b]"] == pytest.approx(np.expm1(0.06) / np.sqrt(np.expm1(0.13) * np.expm1(0.41)))
    assert found["distance_correlation[b,1]"] == pytest.approx(np.expm1(0.25 * np.exp(-0.5)) / np.expm1(0.41))
    lives = simulated(Life(1.5, Form(2, 0.3), 0.2), Life(1.2, Form(2, 0.4), 0.5), 0.6)
    assert_matches(found["mode_correlation[a,b,load=low]"], lives[:, (lives <= 4).all(axis=0)])


def test_only_shared_effects_correlate_lives():
    assert summed_up("none") == {}
    assert summed_up("independent", distance=[1])["distance_correlation[a,1]"] == 0


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"at": [{"load": "low"}]}, "Add `horizon`"),
        ({"horizon": 1, "at": [{"lod": "low"}]}, "ask.correlation.at: the formula has no column 'lod'"),
        ({"horizon": 1, "at": [{"load": "mid"}]}, "ask.correlation.at: column 'load' has no level 'mid'"),
    ],
)
def test_a_bad_question_is_refused_before_sampling(asked, message):
    with pytest.raises(InputError, match=message):
        posed("lifetimes", COLUMNS, ROLES, model={"formula": "load"}, ask={"correlation": asked})
