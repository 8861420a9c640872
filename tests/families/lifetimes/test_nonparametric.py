"""The estimates without a model, against SciPy, a general optimiser and worked cases."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from relistan.families.lifetimes.nonparametric import estimate, unwatched
from relistan.families.lifetimes.records import Lives


def lives(lower, mode, upper=None, entry=0, count=1):
    lower, mode, entry, count = np.broadcast_arrays(np.array(lower, float), mode, entry, count)
    upper = np.where(mode < 0, np.inf, lower if upper is None else upper)
    return Lives(lower, upper, entry.astype(float), mode, 0 * mode, 0 * mode, count)


def test_ties_and_counts_give_scipys_kaplan_meier():
    rng = np.random.default_rng(1)
    time, failed, count = rng.integers(1, 15, 60), rng.random(60) < 0.6, rng.integers(1, 5, 60)
    expected = stats.ecdf(stats.CensoredData.right_censored(time.repeat(count), ~failed.repeat(count))).cdf
    at = np.arange(0, 16, 0.5)
    assert estimate(lives(time, failed - 1, count=count), 1).failed_by(at, 0) == pytest.approx(expected.evaluate(at))


def test_a_mode_counts_the_others_failures_as_survivors():
    rng = np.random.default_rng(2)
    time, mode = rng.exponential(size=80), rng.integers(-1, 2, 80)
    curve = estimate(lives(time, mode), 2)
    for k, failed in ((0, mode == 0), (1, mode == 1), (None, mode >= 0)):
        expected = stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).cdf
        assert curve.failed_by(time, k) == pytest.approx(expected.evaluate(time))


def test_an_item_is_at_risk_only_after_it_enters():
    # At risk: two at time 2, since the one that enters then is not yet; three at 4; two at 5.
    curve = estimate(lives([2, 4, 5, 6], [0, 0, 0, -1], entry=[0, 1, 2, 3]), 1)
    assert 1 - curve.failed_by(np.array([2, 4, 5]), 0) == pytest.approx([1 / 2, 1 / 3, 1 / 6])


def test_the_estimate_goes_on_after_a_gap_in_the_watch():
    own = lives([2, 5, 6], [0, 0, -1], entry=[1, 3, 4])
    assert estimate(own, 1).rise(0) == pytest.approx([1, np.log(2)])
    assert np.array(unwatched(own)).T.tolist() == [[0, 1], [2, 3]]


def test_one_inspection_of_each_item_gives_isotonic_regression():
    rng = np.random.default_rng(3)
    seen = np.sort(rng.uniform(0.1, 3, 60))
    failed = rng.exponential(size=60) < seen
    curve = estimate(lives(np.where(failed, 0, seen), failed - 1, upper=seen), 1)
    assert curve.failed_by(seen, 0) == pytest.approx(optimize.isotonic_regression(failed).x, abs=2e-3)


def test_intervals_with_late_entry_maximise_the_likelihood():
    lower, upper = np.array([0, 0, 1, 1, 2, 1, 2, 2, 3]), np.array([1, 2, 2, 3, 3, 4, 4, 3, 4])
    mode, entry = np.array([0, 0, 0, 0, 0, -1, -1, 0, -1]), np.array([0, 0, 1, 0, 1, 0, 1, 2, 1])
    count = np.array([3, 4, 5, 2, 4, 3, 2, 3, 6])

    def failed_by(free):
        return np.r_[0, np.cumsum(special.softmax(np.r_[free, 0]))]

    def loss(free):
        below = failed_by(free)
        return -count @ np.log((below[upper] - below[lower]) / (1 - below[entry]))

    expected = failed_by(optimize.minimize(loss, np.zeros(3)).x)[:4]
    found = estimate(lives(lower, mode, upper, entry, count), 1).failed_by(np.arange(4.0), 0)
    assert found == pytest.approx(expected, abs=1e-4)


def test_modes_within_overlapping_intervals_recover_their_own_distributions():
    rng = np.random.default_rng(4)
    latent = np.array([8 * rng.weibull(2, 40_000), rng.exponential(15, 40_000)])
    time, period = latent.min(axis=0), rng.integers(1, 4, 40_000)
    lower = np.minimum(time // period * period, 12)
    curve = estimate(lives(lower, np.where(time < 12, latent.argmin(axis=0), -1), lower + period).merged()[0], 2)
    at = np.arange(1.0, 10)
    assert curve.failed_by(at, 0) == pytest.approx(stats.weibull_min(2, scale=8).cdf(at), abs=0.012)
    assert curve.failed_by(at, 1) == pytest.approx(stats.expon(scale=15).cdf(at), abs=0.012)


def test_a_complete_sample_is_plotted_at_hazens_positions():
    times, hazard = estimate(lives([4, 1, 3, 2], 0), 1).positions(0)
    assert times.tolist() == [1, 2, 3, 4]
    assert -np.expm1(-hazard) == pytest.approx([1 / 8, 3 / 8, 5 / 8, 7 / 8])


def test_an_interval_is_plotted_at_its_end_and_spread_over_its_length():
    curve = estimate(lives([0, 10], [0, -1], upper=10, count=[1, 3]), 1)
    assert np.ravel(curve.positions(0)) == pytest.approx([10, -np.log(0.75)])
    assert curve.failed_by(np.array([0, 4, 10, 20]), 0) == pytest.approx([0, 0.1, 0.25, 0.25])


def test_without_failures_there_is_nothing_to_plot():
    curve = estimate(lives([5], -1), 1)
    assert curve.positions(0)[0].size == 0
    assert curve.failed_by(np.array([1.0, 9]), None).tolist() == [0, 0]
