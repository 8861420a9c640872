from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

from relistan.families.repairable.predictive import check_periods
from relistan.families.repairable.process import Process
from relistan.families.repairable.records import Stretches
from reporting import drawn, fitted_results, named, numbers_in

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

BLUE_MOUNTAIN = Path(__file__).parents[3] / "data" / "blue_mountain"
PERIODS = {"unit": "unit", "start": "start", "end": "end", "failures": "x"}


def known(rows, is_timed, count, shape):
    """A process without uncertainty, on rows of unit, start, end and failures."""
    unit, start, end, failures = np.array(rows, dtype=float).T
    seen = Stretches(list(map(str, range(len(count)))), unit.astype(int), start, end, failures.astype(int), is_timed)
    return Process(seen, 1.0, np.array(count, dtype=float)[:, None], np.array(shape, dtype=float)[:, None])


def test_exact_times_are_cut_at_the_periods_and_gaps_expect_nothing():
    rows = [(0, 0, 1, 1), (0, 1, 1, 1), (0, 1, 2, 0), (0, 6, 7, 1), (0, 7, 8, 0), (1, 0, 3, 1)]
    process = known(rows, True, count=[1, 5], shape=[2, 1])
    check = check_periods(process)
    assert list(zip(check.start, check.end, strict=True)) == [(0, 2), (2, 4), (6, 8)]
    assert check.observed.tolist() == [2, 1, 1]
    assert check.expected == pytest.approx([4 + 10, 5, 64 - 36])
    assert process.unit_curve(0, np.array([1, 4, 7])) == pytest.approx([1, 4, 4 + 49 - 36])


def test_unequal_counted_periods_are_never_split():
    rows = [(0, 0, 3, 1), (0, 3, 8, 2), (1, 1, 4, 3), (1, 5, 7, 4)]
    check = check_periods(known(rows, False, count=[1, 10], shape=[1, 1]))
    assert check.observed.tolist() == [1 + 3, 2 + 4]
    assert check.expected == pytest.approx([3 + 30, 5 + 20])


def test_a_period_fails_just_past_its_share_of_the_tails():
    low, high = stats.poisson(30).ppf([0.05 / 8, 1 - 0.05 / 8])
    rows = [(0, at, at + 1, count) for at, count in enumerate([low - 1, low, high, high + 1])]
    assert check_periods(known(rows, False, [30], [1])).failed.tolist() == [True, False, False, True]


def test_a_true_model_seldom_fails():
    rng = np.random.default_rng(1)
    tables = [[(0, at, at + 1, count) for at, count in enumerate(rng.poisson(40, 10))] for _ in range(400)]
    alarms = sum(check_periods(known(rows, False, [40], [1])).failed.any() for rows in tables)
    assert 0 < alarms <= stats.binom(400, 0.05).ppf(0.99)


@pytest.mark.stan
def test_blue_mountain_improves_and_fails_its_check_in_three_months(tmp_path):
    study = yaml.safe_load((BLUE_MOUNTAIN / "study.yaml").read_text())
    sections = {key: study[key] for key in ("units", "model", "priors", "ask")}
    table = pd.read_csv(BLUE_MOUNTAIN / "failures.csv")
    shown = drawn(fitted_results(tmp_path, "repairable", table, study["data"], **sections))

    assert shown.answer[0].startswith("The failure rate is falling: shape")
    assert numbers_in(shown.answer[0]) == pytest.approx([0.739, 0.691, 0.786], abs=0.015)  # the paper's Table 2
    assert "858 failures of 48 units" in shown.answer[3]
    assert "unit 21 has the highest" in shown.answer[3]
    assert "fails in months 2, 8 and 9 (" in shown.warnings[0]
    assert named(shown.exhibits, "predictive_check").frame["observed"].tolist() == [
        142,
        160,
        119,
        66,
        71,
        81,
        57,
        142,
        20,
    ]

    _, observed, fitted = named(shown.pictures, "cumulative_failures").figure.axes
    raw, shrunk = (np.array([own[-1, 1] for own in axes.collections[0].get_segments()]) for axes in (observed, fitted))
    assert raw.tolist() == sorted(table.groupby("unit")["failures"].sum())
    assert shrunk.sum() == pytest.approx(858, rel=0.02)
    assert shrunk.std() < 0.7 * raw.std()


@pytest.mark.stan
def test_a_constant_rate_is_reported_as_its_conjugate_posterior(tmp_path):
    columns = {"unit": ["$a", "$a", "$a"], "start": [0, 10, 30], "end": [10, 20, 40], "x": [4, 6, 5]}
    sections = {"model": {"process": "homogeneous"}, "priors": {"count_mean": "gamma(3, 6)"}, "units": {"time": "days"}}
    ask = {"job": {"length": 2, "start": [5]}}
    shown = drawn(fitted_results(tmp_path, "repairable", columns, PERIODS, ask=ask, **sections))
    rates = stats.gamma(3 + 15, scale=1 / (6 + 30)).ppf([0.5, 0.05, 0.95])

    assert "per day" in shown.answer[0]
    assert numbers_in(shown.answer[0]) == pytest.approx([*rates, 1 / rates[0]], rel=0.08)
    assert not shown.warnings
    check, predictive = named(shown.exhibits, "predictive_check").frame, stats.nbinom(18, 36 / 46)
    assert check["end"].tolist() == [10, 20, 40]
    assert check["most_passing"].tolist() == pytest.approx([predictive.ppf(1 - 0.05 / 6)] * 3, abs=1)
    median = named(shown.pictures, "job_reliability").figure.axes[0].lines[0].get_ydata()
    assert median == pytest.approx(100 * np.exp(-2 * rates[0]), rel=0.04)


@pytest.mark.stan
def test_one_system_that_wears_out(tmp_path):
    times = 1000 * np.sort(np.random.default_rng(1).uniform(size=40)) ** (1 / 3)
    shown = drawn(fitted_results(tmp_path, "repairable", {"t": times}, {"time": "t"}, units={"time": "$\\hours{$"}))
    assert shown.answer[0].startswith("The failure rate is rising")
    assert numbers_in(shown.answer[0])[0] == pytest.approx(40 / np.log(times[-1] / times).sum(), rel=0.15)  # Crow's


@pytest.mark.stan
def test_without_failures_there_is_a_bound_and_no_trend(tmp_path):
    columns = {"unit": [1, 2, 3], "t": [50, 80, 100], "event": [0, 0, 0]}
    data = {"unit": "unit", "time": "t", "event": "event"}
    shown = drawn(fitted_results(tmp_path, "repairable", columns, data, sampler={"draws": 200, "retries": 0}))
    assert "is below" in shown.answer[0]
    assert shown.answer[1] == "Without failures, the data cannot show a trend."


@pytest.mark.stan
def test_a_fixed_shape_is_called_an_assumption(tmp_path):
    columns = {"unit": [1, 1, 2], "start": [0, 3, 1], "end": [3, 8, 4], "x": [4, 2, 5]}
    sections = {"model": {"scale": "common"}, "priors": {"shape_mean": "0.5"}}
    shown = drawn(fitted_results(tmp_path, "repairable", columns, PERIODS, **sections))
    assert shown.answer[1] == "The shape is fixed at 0.5, so the failure rate is assumed to fall."
    assert [axes.get_xlabel() for axes in named(shown.pictures, "new_unit").figure.axes] == ["Scale"]
