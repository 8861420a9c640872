"""Closed forms, against quadrature and the recomputed exercises of Hamada et al., Bayesian Reliability."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from relistan.bundle import DATA
from relistan.errors import InputError
from relistan.families.posing import pose, read_data
from relistan.families.results import Results
from relistan.fitting.variant import fit_variant
from relistan.report.published import read_published
from relistan.report.scorecard import scorecard
from relistan.study.load import load_study
from support import assert_close, fitted, posed

COUNTS, TRIALS = {"failures": "x", "exposure": "t"}, {"failures": "x", "trials": "t"}
POOLED = {"model": {"population": "none"}, "sampler": {"draws": 250}}
INTERVAL = ("q025", "q975")


def figures(record, statistics, quantity="rate"):
    return [record.summaries[quantity].values[name] for name in statistics]


def exercise(name):
    """A bundled study's problems and records, and its verdicts."""
    study = load_study(DATA / "textbook" / name / "study.yaml")
    table = read_data(study)
    own = {variant: pose(study, table, variant) for variant in study.variants}
    records = {variant: fit_variant(each.problem, each.sampler).record for variant, each in own.items()}
    verdicts = scorecard(read_published(study), Results(study, table, records, {}, [], {}, []))["verdict"].tolist()
    return {variant: each.problem for variant, each in own.items()}, records, verdicts


def test_exercises_2_1_and_2_2():
    problems, records, verdicts = exercise("ex_2_2")
    assert problems["elicited"].scalars[0].prior.args == pytest.approx((3.0878, 3.0878), abs=5e-5)
    assert problems["printed"].scalars[0].prior.quantile([0.025, 0.975]) == pytest.approx([222e-6, 0.999778], abs=5e-7)
    assert str(problems["printed"].posterior) == "beta(11.374, 9.374)"
    assert figures(records["printed"], INTERVAL) == pytest.approx([0.3370, 0.7506], abs=5e-5)
    assert figures(records["elicited"], INTERVAL) == pytest.approx([0.3496, 0.7212], abs=5e-5)
    evidence = {name: math.exp(record.comparison["log_evidence"]) for name, record in records.items()}
    assert [evidence["uniform"], evidence["printed"]] == pytest.approx([0.047619, 0.025556], abs=5e-7)
    assert evidence["uniform"] / evidence["printed"] == pytest.approx(1.8633, abs=5e-5)
    assert evidence["uniform"] / evidence["elicited"] == pytest.approx(0.5829, abs=5e-5)
    assert verdicts == ["matches", "matches", "differs", "differs", "differs"]


def test_exercise_2_8():
    problems, records, verdicts = exercise("ex_2_8")
    assert str(problems["main"].posterior) == "gamma(51, 27)"
    assert figures(records["main"], ["mean"], "rate_between[1.535,2.464]") == pytest.approx([0.896], abs=5e-4)
    assert verdicts == ["differs"]


def test_exercise_3_4():
    _, records, _ = exercise("ex_3_4")
    assert figures(records["main"], ["mean", "sd"]) == pytest.approx([0.31375, 0.11907], abs=5e-6)


@pytest.mark.parametrize(
    "prior, points", [("beta(293, 0.5)", [0.99504, 0.99955, 1]), ("beta(1, 1)", [0.98283, 0.99675, 0.99988])]
)
def test_exercise_4_1(prior, points):
    record = fitted("rates", {"x": [212], "t": [212]}, TRIALS, priors={"rate": prior}, **POOLED).record
    assert figures(record, ["q025", "median", "q975"]) == pytest.approx(points, abs=5e-6)


@pytest.mark.parametrize(
    "prior, expected", [("gamma(5, 1)", [2.854, 2.396, 3.352]), ("uniform(0, 20)", [2.830, 2.369, 3.331])]
)
def test_exercise_4_4(external, prior, expected):
    table, roles = pd.read_csv(external / "textbook/supercomputer.csv"), {"failures": "failures", "exposure": "months"}
    record = fitted("rates", table, roles, priors={"rate": prior}, **POOLED).record
    assert figures(record, ["mean", *INTERVAL]) == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(
    "roles, prior, law",
    [
        (TRIALS, "beta(2, 5)", stats.beta(2, 5)),
        (TRIALS, "uniform(0.3, 0.6)", stats.uniform(0.3, 0.3)),
        (TRIALS, "reciprocal T[0.01, 0.2]", stats.loguniform(0.01, 0.2)),
        (COUNTS, "gamma(2, 10)", stats.gamma(2, scale=0.1)),
        (COUNTS, "exponential(3) T[0.5, ]", stats.expon(0.5, 1 / 3)),
    ],
)
def test_a_closed_form_needs_no_program_and_is_exact(roles, prior, law):
    """Exercises 2.4 to 2.6 and 4.3 derive these updates."""
    columns, amount = {"x": [3, 0, 4], "t": [10, 5, 25]}, "trials" if roles is TRIALS else "exposure"
    ask = {"between": [0.15, 0.55], "forecast": 20, "new_source": {"failures": 9, amount: 10}}
    own = posed("rates", columns, roles, priors={"rate": prior}, ask=ask, **POOLED)
    assert own.problem.program == ""
    record = fit_variant(own.problem, own.sampler).record

    edges = np.linspace(*law.ppf([0, 1 - 1e-9]), 40_001)
    rate = (edges[1:] + edges[:-1]) / 2

    def count(exposure):
        return stats.binom(exposure, rate) if roles is TRIALS else stats.poisson(exposure * rate)

    weight = np.diff(law.cdf(edges)) * np.prod([count(t).pmf(x) for x, t in zip(*columns.values(), strict=True)], 0)
    assert record.comparison["log_evidence"] == pytest.approx(np.log(weight.sum()), abs=1e-5)
    weight /= weight.sum()
    below, mean = np.r_[0, weight.cumsum()], weight @ rate
    expected = [mean, np.sqrt(weight @ (rate - mean) ** 2), *np.interp([0.05, 0.975], below, edges)]
    assert figures(record, ["mean", "sd", "q05", "q975"]) == pytest.approx(expected, rel=1e-4)
    shortest = (np.interp(below + 0.9, below, edges) - edges)[below <= 0.1].min()
    assert np.ptp(figures(record, ["hpd_low", "hpd_high"])) == pytest.approx(shortest, rel=1e-3)
    mass = np.diff(np.interp([0.15, 0.55], edges, below))
    assert figures(record, ["mean"], "rate_between[0.15,0.55]") == pytest.approx(mass, abs=1e-5)
    bound = next(most for most in range(99) if weight @ count(20).cdf(most) >= 0.9)
    assert figures(record, ["mean"], "upper_bound[20]") == [bound]
    updated = np.average(rate, weights=weight * count(10).pmf(9))
    assert figures(record, ["mean"], "new_source_rate") == pytest.approx([updated], rel=1e-4)


def test_a_vague_prior_without_failures_survives_underflow():
    record = fitted("rates", {"x": [0], "t": [8]}, COUNTS, priors={"rate": "gamma(0.001, 0.001)"}, **POOLED).record
    assert figures(record, ["mean", "q05"]) == pytest.approx([0.001 / 8.001, 0])
    assert record.comparison["log_evidence"] == pytest.approx(0.001 * np.log(0.001 / 8.001))


def test_an_improper_prior_has_a_posterior_and_no_evidence():
    record = fitted("rates", {"x": [4], "t": [8]}, COUNTS, priors={"rate": "reciprocal"}, **POOLED).record
    assert figures(record, ["mean", "sd"]) == pytest.approx([4 / 8, 2 / 8])
    assert "improper" in record.no_evidence
    assert "log_evidence" not in record.comparison


@pytest.mark.stan
def test_any_other_prior_is_sampled():
    sections = {"priors": {"rate": "lognormal(-1, 0.5) T[, 0.6]"}, "ask": {"between": [0, 0.4]}}
    fit = fitted("rates", {"x": [4], "t": [8]}, COUNTS, **sections)
    rate = np.linspace(0, 0.6, 60_001)
    weight = stats.lognorm.pdf(rate, 0.5, scale=np.exp(-1)) * stats.poisson.pmf(4, 8 * rate)
    assert_close(fit, "rate", np.average(rate, weights=weight))
    assert_close(fit, "rate_between[0,0.4]", np.average(rate < 0.4, weights=weight))


@pytest.mark.parametrize(
    "ask, message",
    [
        ({"between": [0.5]}, "ask.between.*lower rate and a higher"),
        ({"between": [0.5, 0.2]}, "ask.between.*lower rate and a higher"),
        ({"between": [5, 20]}, "ask.between.*from 0 to 1"),
        ({"forecast": [2.5]}, "ask.forecast.*whole"),
    ],
)
def test_bad_questions(ask, message):
    with pytest.raises(InputError, match=message):
        posed("rates", {"x": [1], "t": [5]}, TRIALS, ask=ask)
