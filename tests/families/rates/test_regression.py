"""Logistic and Poisson regression, against closed forms and the recomputed exercises of Bayesian Reliability."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from relistan.errors import InputError
from relistan.families.posing import pose_all
from relistan.study.load import to_study
from relistan.study.table import Table
from reporting import drawn, fitted_results, named
from support import assert_close, fitted, posed

COUNTS = {"failures": "x", "exposure": "t"}
LOTS = {"x": [2, 7, 12, 20, 0], "t": [10.0, 20, 10, 15, 0], "lot": list("aabbc"), "volts": [1, 2, 3, 5, 9]}
VAGUE = {"intercept": "normal(0, 1000)", "coef": "normal(0, 1000)"}
# The mean and sd of each coefficient of exercise 7.14, by importance sampling.
VALVES = {
    "system": [(0.968, 0.553), (1.1, 0.526), (1.28, 0.577), (0.384, 0.604)],
    "operator": [(0.606, 0.596), (-1.204, 0.25), (-2.562, 0.498)],
    "valve": [(0.251, 0.813), (0.651, 0.839), (3.12, 0.65), (1.95, 0.659), (0.906, 1.031)],
    "size": [(0.014, 0.287), (1.647, 0.325)],
    "mode": [(-0.212, 0.192)],
}


@pytest.mark.stan
def test_exercise_7_2(external):
    """Post hoc, the covariates are centred on the rows that have trials."""
    ingots = pd.read_csv(external / "textbook/ingots.csv").query("total > 0")
    h, s = "center(heat)", "center(soak)"
    model = {"formula": f"{h} * {s} + square({h}) + square({s})"}
    fit = fitted("rates", ingots, {"failures": "not_ready", "trials": "total"}, model=model, priors=VAGUE)
    assert fit.record.converged
    assert_close(fit, "intercept", -3.147, rounding=5e-4)
    terms = {h: (0.1254, 0.993), s: (0.131, 0.616), f"{h}:{s}": (-0.0745, 1 - 0.906)}
    terms |= {f"square({h})": (-0.0043, 1 - 0.938), f"square({s})": (-0.623, 1 - 0.921)}
    for term, (mean, positive) in terms.items():
        assert_close(fit, f"coef[{term}]", mean, rounding=5e-5)
        assert_close(fit, f"chance_positive[{term}]", positive, rounding=5e-4)


@pytest.mark.stan
def test_exercise_7_14(external):
    """Post hoc, exposure is in hundreds of hours."""
    valves = pd.read_csv(external / "textbook/valves.csv").eval("t = 438 * time")
    model = {"formula": " + ".join(VALVES), "baselines": dict.fromkeys(VALVES, 1)}
    ask = {"at": {"system": 3, "operator": 1, "valve": 5, "size": 2, "mode": 1}, "forecast": 876}
    fit = fitted("rates", valves, {"failures": "failures", "exposure": "t"}, model=model, priors=VAGUE, ask=ask)
    assert fit.record.converged
    assert_close(fit, "intercept", -10.139, rounding=5e-4)
    for factor, levels in VALVES.items():
        for level, (mean, sd) in enumerate(levels, 2):
            assert_close(fit, f"coef[{factor}={level}]", mean, rounding=5e-3)
            assert_close(fit, f"coef[{factor}={level}]", sd, "sd", 5e-3)
    assert fit.record.summaries["upper_bound[876]"].values["mean"] == 2
    assert_close(fit, "forecast[876]", 0.758, rounding=5e-4)
    failures = named(fit.quantities, "forecast").values
    assert [np.mean(failures <= most) for most in range(3)] == pytest.approx([0.475, 0.823, 0.956], abs=0.03)
    assert fit.record.comparison["rb_share"] == pytest.approx(0.74, abs=0.03)
    assert any("does not fit" in warning for warning in fit.record.warnings)


@pytest.mark.stan
def test_a_factor_under_flat_priors_gives_each_level_its_gamma(tmp_path):
    columns = {name: values[:4] for name, values in LOTS.items()}
    sections = {"model": {"formula": "lot"}, "priors": dict.fromkeys(VAGUE, "flat"), "units": {"exposure": "years"}}
    results = fitted_results(tmp_path, "rates", columns, COUNTS, ask={"at": {"lot": "b"}, "forecast": 5}, **sections)
    shown, first, second = drawn(results), stats.gamma(9, scale=1 / 30), stats.gamma(32, scale=1 / 25)
    assert_close(results.lead, "rate", second.ppf(0.95), "q95")
    assert_close(results.lead, "coef[lot=b]", np.log(stats.f(64, 18).median() * (32 / 25) / (9 / 30)), "median")
    assert shown.answer[0].startswith("At lot = b, the failure rate is 1.")
    assert f"at most {stats.nbinom(32, 25 / 30).ppf(0.9):.0f} failures" in shown.answer[2]
    assert shown.answer[3].startswith("Failures are more likely with lot=b (over 99%).")

    residuals = named(shown.exhibits, "residuals").frame
    x, fit = np.array(columns["x"]), np.repeat([first.median(), second.median()], 2) * columns["t"]
    deviance = np.sign(x - fit) * np.sqrt(2 * (stats.poisson.logpmf(x, x) - stats.poisson.logpmf(x, fit)))
    assert residuals["row"].tolist() == [2, 3, 4, 5]
    assert residuals["residual"].tolist() == pytest.approx(deviance, abs=0.15)
    assert residuals["expected"].tolist() == pytest.approx([3, 6, 12.8, 19.2], rel=0.05)


@pytest.mark.stan
def test_the_units_of_exposure_and_of_a_covariate_change_only_the_scale():
    sections = {"model": {"formula": "volts"}, "sampler": {"draws": 500}}
    scaled = LOTS | {"t": np.array(LOTS["t"]) * 3600, "volts": np.array(LOTS["volts"]) * 1e6 + 1e9}
    plain, other = (fitted("rates", columns, COUNTS, **sections) for columns in (LOTS, scaled))
    for name, factor in {"coef[volts]": 1e6, "rate": 3600}.items():
        summary = other.record.summaries[name]
        assert_close(plain, name, factor * summary.values["mean"], rounding=3 * factor * summary.errors["mean"])


def test_loo_leaves_out_all_the_rows_of_a_source():
    problem = posed("rates", LOTS, COUNTS | {"source": "lot"}, model={"formula": "volts"}, priors=VAGUE).problem
    rows = stats.poisson.logpmf(LOTS["x"], LOTS["t"] * np.exp(-2 + 0.5 * np.array(LOTS["volts"])))
    (found,) = problem.log_lik({"theta": np.array([[-2, 0.5]])})
    assert found[:, 0] == pytest.approx([rows[:2].sum(), rows[2:].sum()])


def test_an_extrapolation_and_a_level_without_failures_are_warned_of():
    sections = {"model": {"formula": "lot + volts"}, "ask": {"at": {"Volts": 20}}}
    beyond, quiet = posed("rates", LOTS | {"t": [9] * 5}, COUNTS, **sections).problem.warnings({})
    assert "volts runs only from 1 to 9" in beyond
    assert "lot = c" in quiet


@pytest.mark.parametrize(
    "sections, message",
    [
        ({"model": {"formula": "volts", "population": "gamma"}}, "cannot be combined"),
        ({"model": {"formula": "lot"}}, "'lot=c' never occurs in the exposed part"),
        ({"model": {"formula": "volts"}, "ask": {"at": {"amps": 1}}}, "no column 'amps'"),
        ({"model": {"formula": "volts"}, "ask": {"new_source": {"failures": 1, "exposure": 2}}}, "use `ask.at`"),
    ],
)
def test_bad_models(sections, message):
    with pytest.raises(InputError, match=message):
        posed("rates", LOTS, COUNTS, **sections)


@pytest.mark.parametrize("model", [{}, {"formula": "volts"}])
def test_what_was_left_out_is_noted_once_for_all_variants(model):
    study = {"format": 1, "family": "rates", "data": {"file": "t.csv"} | COUNTS, "model": model}
    study = to_study(study | {"variants": {"first": {}, "second": {}}}, Path("study.yaml"))
    _, notes = pose_all(study, Table.from_frame(pd.DataFrame(LOTS), "t.csv"))
    assert sum("never exposed" in note for note in notes) == 1
