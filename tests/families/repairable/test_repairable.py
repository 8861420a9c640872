import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from relistan.errors import InputError
from support import assert_close, fitted, posed

TIMED = {"unit": "unit", "time": "time", "event": "event"}
COUNTED = {"unit": "u", "end": "e", "failures": "x"}
COUNTS = {"u": list("aaabbbccc"), "e": [1.0, 2, 4] * 3, "x": [3, 1, 2, 0, 1, 1, 6, 4, 5]}


@pytest.mark.stan
@pytest.mark.parametrize("watched_to", [None, 30.0], ids=["truncated by failure", "truncated by time"])
@pytest.mark.parametrize(
    "shape_prior, law",
    [
        ("uniform(0.3, 3)", stats.uniform(0.3, 2.7)),
        ({"scaled_beta": {"mean": 0.7, "sd": 0.2, "lower": 0.3, "upper": 1.1}}, stats.beta(1.5, 1.5, 0.3, 0.8)),
    ],
)
def test_one_system_priors_against_quadrature(shape_prior, law, watched_to):
    times = np.array([0.4, 1.1, 3, 7.5, 12, 21])
    table = {"time": [*times, *[watched_to] * bool(watched_to)], "event": [1] * 6 + [0] * bool(watched_to)}
    priors = {"count_mean": {"gamma": {"mean": 4, "sd": 2}}, "shape_mean": shape_prior}
    fit = fitted("repairable", table, {"time": "time", "event": "event"}, priors=priors, model={"horizon": 10})

    shape, count = law.ppf((np.arange(2000) + 0.5) / 2000), stats.gamma(4).ppf((np.arange(2000) + 0.5) / 2000)[:, None]
    intensities = np.prod([shape / 10 * (time / 10) ** (shape - 1) for time in times], axis=0) * count**6
    weight = intensities * np.exp(-count * ((watched_to or 21) / 10) ** shape)
    assert_close(fit, "shape", (weight * shape).sum() / weight.sum())
    assert_close(fit, "count_mean", (weight * count).sum() / weight.sum())
    assert fit.record.comparison["log_evidence"] == pytest.approx(np.log(weight.mean()), abs=0.03)


@pytest.mark.stan
def test_valve_seats(external):
    seats = pd.read_csv(external / "public/valve_seats.csv")
    own = posed("repairable", seats, TIMED, model={"scale": "common"})

    def loss(at):
        theta = np.array([[(own.problem.horizon / at[1]) ** at[0], 1, at[0], 1]])
        return -sum(block.sum() for block in own.problem.log_lik({"theta": theta, "shape": theta[:, [2]]}))

    best = optimize.minimize(loss, [1, 500], method="Nelder-Mead")
    assert (*best.x, -best.fun) == pytest.approx((1.39958, 553.643, -346.4903), rel=1e-5)
    fit = fitted("repairable", seats, TIMED, model={"scale": "common"})
    for name, most_likely in {"shape": 1.39958, "scale": 553.643}.items():
        values = fit.record.summaries[name].values
        assert abs(values["median"] - most_likely) < 0.3 * values["sd"]
    assert fitted("repairable", seats, TIMED).record.converged


def test_loo_predicts_a_period_from_its_units_others():
    problem = posed("repairable", COUNTS, COUNTED, model={"horizon": 1}).problem
    (found,) = problem.log_lik({"theta": np.array([[2, 1, 0.8, 1]]), "shape": np.array([[0.8]])})
    growth = 2**0.8 - 1
    shape, rate = 4 + 3 + 2, 2 + 4**0.8 - growth
    assert found[1, 0] == pytest.approx(stats.nbinom.logpmf(1, shape, rate / (rate + growth)))


@pytest.mark.stan
def test_the_unit_of_time_changes_only_the_scale():
    model = {"shape": "varying"}
    hours, seconds = (
        fitted("repairable", COUNTS | {"e": np.array(COUNTS["e"]) * k}, COUNTED, model=model) for k in (1, 3600)
    )
    for name, unit in {"shape_mean": 1, "scale[c]": 3600}.items():
        other = seconds.record.summaries[name]
        assert_close(hours, name, other.values["median"] / unit, "median", 3 * other.errors["median"] / unit)


@pytest.mark.stan
@pytest.mark.parametrize(
    "columns, warning",
    [
        ({"unit": list("abc"), "time": [5, 8, 9], "event": [0, 0, 0]}, "no failures"),
        ({"unit": list("abc"), "time": [5, 8, 9], "event": [0, 0, 1]}, "prior has a notable say"),
        ({"unit": ["a"], "time": [5], "event": [1]}, "prior has a notable say"),
    ],
)
def test_thin_data_give_a_sound_fit_and_a_warning(columns, warning):
    record = fitted("repairable", columns, TIMED).record
    assert record.converged
    assert any(warning in text for text in record.warnings)


@pytest.mark.parametrize(
    "columns, roles, message",
    [
        ({"unit": ["a", "a"], "time": [9, 5], "event": [1, 0]}, TIMED, "row 2, column 'time'.*ended"),
        ({"unit": ["a", "a"], "time": [0, 5], "event": [1, 0]}, TIMED, "row 2, column 'time'.*above zero"),
        ({"u": ["a", "a"], "e": [1, 1], "x": [2, 0]}, COUNTED, "row 3, column 'e'.*overlaps"),
        ({"u": ["a", "a"], "s": [0, 1], "e": [2, 3], "x": [2, 0]}, COUNTED | {"start": "s"}, "row 3.*overlaps"),
    ],
)
def test_bad_tables(columns, roles, message):
    with pytest.raises(InputError, match=message):
        posed("repairable", columns, roles)
