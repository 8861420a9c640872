"""Degradation against the textbook's recomputed fits, closed forms, quadrature and simulated units."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

from relistan.errors import InputError
from relistan.families.degradation.paths import Path
from relistan.families.degradation.population import log_marginal
from relistan.fitting.bayes import sample_posterior
from relistan.fitting.checks import add_scores
from relistan.fitting.variant import program_for
from reporting import drawn, fitted_results, named
from support import assert_close, fitted, posed

ROLES = {"unit": "u", "time": "t", "reading": "y"}
VAGUE = dict.fromkeys(("log_rate", "log_exponent", "coef"), "normal(0, 10)")
VAGUE |= dict.fromkeys(("log_rate_sd", "log_exponent_sd", "noise"), "normal(0, 1)")
SHORT = {"chains": 2, "draws": 500, "retries": 0}


def table(direction=1, units=6):
    rng, time = np.random.default_rng(1), np.tile([0, 1, 2, 4.0], units)
    rate, start = rng.lognormal(-2, 0.3, units).repeat(4), rng.normal(2, 0.05, units).repeat(4)
    reading = rng.normal(start + direction * rate * time, 0.02)
    return {"u": np.arange(units).repeat(4), "t": time, "y": reading, "x": np.arange(units).repeat(4) % 2}


def without_evidence(columns, data, **sections):
    """The evidence would take several times the draws."""
    own = posed("degradation", columns, data, **sections)
    fit, draws = sample_posterior(program_for(own.problem), own.problem, own.sampler, evidence=False)
    add_scores(fit, own.problem, draws, np.random.default_rng(1))
    return fit


def assert_means(fit, expected):
    """To the printed digits, and the reference's own Monte Carlo error, which is taken as equal to ours."""
    assert fit.record.comparison["divergences"] == 0
    for name, printed in expected.items():
        rounding = 0.5 * 10.0 ** -len(printed.partition(".")[2]) + 1.7 * fit.record.summaries[name].errors["mean"]
        assert_close(fit, name, float(printed), rounding=rounding)


def assert_share(fit, expected):
    assert fit.record.comparison["rb_share"] == pytest.approx(
        expected, abs=4 * (expected * (1 - expected) / 800) ** 0.5
    )


@pytest.mark.stan
def test_exercise_8_14(external):
    data = {"unit": "unit", "time": "hours", "reading": "luminosity"}
    model = {"path": "logistic", "threshold": 0.5, "formula": "arrhenius(celsius)", "reference": {"time": 5000}}
    sections = {"model": model, "priors": VAGUE | {"start": 1}, "sampler": SHORT | {"draws": 400}, "ask": {"life": []}}
    fit = without_evidence(pd.read_csv(external / "textbook/luminosity.csv"), data, **sections)
    means = {"log_rate": "-0.742", "log_exponent": "-0.414", "log_rate_sd": "0.427", "log_exponent_sd": "0.176"}
    assert_means(fit, means | {"coef[arrhenius(celsius)]": "0.303", "noise": "0.01604"})
    assert_share(fit, 0.035)


@pytest.mark.stan
def test_exercise_8_16(external):
    data = {"unit": "specimen", "time": "megacycles", "reading": "inches"}
    model = {"path": "paris", "threshold": 1.6, "reference": {"reading": 1}}
    sections = {"model": model, "priors": VAGUE, "sampler": SHORT | {"draws": 1500}, "ask": {"reliability": 0.1}}
    fit = without_evidence(pd.read_csv(external / "textbook/alloya.csv"), data, **sections)
    means = {"log_rate": "1.298", "log_exponent": "0.432", "log_rate_sd": "0.213", "log_exponent_sd": "0.174"}
    assert_means(fit, means | {"noise": "0.00620"})
    assert_share(fit, 0.124)
    for statistic, life, reliability in (("q025", 0.079, 0.66), ("median", 0.093, 0.83), ("q975", 0.104, 0.93)):
        assert_close(fit, "life[0.1]", life, statistic, 5e-4)
        assert_close(fit, "reliability[0.1]", reliability, statistic, 5e-3)


@pytest.mark.stan
def test_exact_destructive_readings_are_a_lognormal_sample():
    """Exercise 8.17: without noise, start - reading is lognormal, so the posterior and the evidence are conjugate."""
    rng, time = np.random.default_rng(2), np.tile([1.0, 2, 4], 5)
    logs = rng.normal(0.5, 0.3, 15)
    priors = {"start": 50, "noise": 1e-5, "log_rate": "normal(0, 1)", "log_rate_sd": 0.3}
    columns, data = {"t": time, "y": 50 - np.exp(logs) * time}, {"time": "t", "reading": "y"}
    fit = fitted(
        "degradation",
        columns,
        data,
        model={"threshold": 40},
        priors=priors,
        ask={"reliability": 5},
        sampler=SHORT | {"draws": 1500},
    )
    assert not fit.record.faults
    variance = 1 / (1 + 15 / 0.09)
    mean = variance * logs.sum() / 0.09
    assert_close(fit, "log_rate", mean)
    assert_close(fit, "reliability[5]", stats.norm.cdf(np.log(2), mean, np.sqrt(variance + 0.09)))
    jacobian, scores = (logs + np.log(time)).sum(), fit.record.comparison
    evidence = stats.multivariate_normal(cov=1 + 0.09 * np.eye(15)).logpdf(logs) - jacobian
    assert scores["log_evidence"] == pytest.approx(evidence, abs=4 * scores["log_evidence_se"] + 1e-3)
    others = 1 / (1 + 14 / 0.09)
    left_out = stats.norm.logpdf(logs, others * (logs.sum() - logs) / 0.09, np.sqrt(others + 0.09)).sum() - jacobian
    assert scores["looic"] == pytest.approx(-2 * left_out, abs=0.5)
    assert "remaining_life[2]" not in fit.record.summaries


@pytest.mark.stan
def test_the_evidence_of_varying_starts_and_exponents_against_simulated_units():
    """With the population known, each unit's evidence is an average over new units. Paris paths need a Jacobian."""
    rng, time = np.random.default_rng(3), np.array([0.2, 1, 2])
    reading = np.array([[2.1, 2.5, 3.4], [1.9, 2.3, 2.5]])
    known = {
        "start": 2,
        "start_sd": 0.05,
        "log_rate": -1.8,
        "log_rate_sd": 0.3,
        "log_exponent": 0,
        "log_exponent_sd": 0.3,
    }
    start, rate, b = rng.lognormal([np.log(2), -1.8, 0], [0.05, 0.3, 0.3], (200_000, 3)).T[..., None]
    path = 2 * np.maximum((start / 2) ** -b - b * rate * time, 1e-9) ** (-1 / b)
    noise = rng.lognormal(-3, 0.2, (len(path), 1))
    likelihoods = [stats.lognorm.pdf(own, noise, scale=path).prod(axis=1) for own in reading]
    bins = np.argsort(noise[:, 0]).reshape(40, -1)  # the two units share the noise
    evidence = np.log(np.prod([own[bins].mean(axis=1) for own in likelihoods], axis=0).mean())
    columns = {"u": np.repeat([1, 2], 3), "t": np.tile(time, 2), "y": reading.ravel()}
    model = {"path": "paris", "threshold": 4, "start": "varying", "reference": {"reading": 2}}
    sections = {
        "model": model,
        "priors": known | {"noise": "lognormal(-3, 0.2)"},
        "sampler": SHORT,
        "ask": {"life": []},
    }
    scores = fitted("degradation", columns, ROLES, **sections).record.comparison
    assert scores["log_evidence"] == pytest.approx(evidence, abs=4 * np.hypot(scores["log_evidence_se"], 0.01))


def test_a_paris_path_solves_its_equation():
    grown = integrate.solve_ivp(lambda s, y: 0.3 * y * (y / 2) ** 1.5, (0, 2), [1.2], rtol=1e-10).y[0, -1]
    path = Path("paris", 1, np.log(2))
    assert np.exp(path.level(np.log(1.2), np.log(0.3), 1.5, np.log(2))) == pytest.approx(grown)
    assert np.exp(path.log_age(np.log(1.2), np.log(0.3), 1.5, np.log(grown))) == pytest.approx(2)


@pytest.mark.parametrize(
    "path, threshold", [("linear", 1), ("exponential", 3), ("power", 3), ("logistic", 1), ("paris", 3)]
)
def test_reliability_and_life_against_simulated_units(path, threshold):
    model = {"path": path, "threshold": threshold, "formula": "x", "reference": {"time": 2, "reading": 1}}
    problem = posed("degradation", table(np.sign(threshold - 2)), ROLES, model=model, ask={"at": {"x": 0}}).problem
    lives = problem.lives(np.array([[2, -1, 0.2, 0.15, 0.3, 0.2, 0.01, 0.8]]))
    scatter, rate, b = np.random.default_rng(1).normal([0, -1, 0.2], [0.15, 0.3, 0.2], (200_000, 3)).T
    rate, b = np.exp(rate), np.exp(b)
    for share in (0.01, 0.5):
        time = lives.quantile(share).item()
        s = time / 2 / np.exp(0.8 * -0.5)
        failed = {
            "linear": 2 + scatter - rate * s <= 1,
            "exponential": 2 * np.exp(scatter + rate * s) >= 3,
            "power": 2 + scatter + rate * s**b >= 3,
            "logistic": (2 + scatter) / (1 + rate * s**b) <= 1,
            "paris": (2 * np.exp(scatter)) ** -b - b * rate * s <= 3**-b,
        }[path]
        assert failed.mean() == pytest.approx(share, abs=4 * stats.sem(failed))
        assert lives.reliability(time).item() == pytest.approx(1 - share, abs=1e-5)


@pytest.mark.parametrize(
    "reading, noise, log_age", [(1.3, 0.002, 0), (1.3, 0.3, 0), (0.95, 0.05, -2), (1.1, 0.1, -1e6)]
)
def test_an_only_readings_density_against_a_fine_sum(reading, noise, log_age):
    log_rate, step = np.linspace(-6, 4, 200_001, retstep=True)
    terms = stats.norm.logpdf(log_rate, -1, 0.5) + stats.norm.logpdf(
        reading, 1 + np.exp(log_rate + 0.7 * log_age), noise
    )
    found = log_marginal(Path("power"), *(np.array([own]) for own in (reading, log_age, 1, 0.7, -1, 0.5, noise)))
    assert found.item() == pytest.approx(special.logsumexp(terms) + np.log(step), abs=1e-3)


def test_default_priors_follow_the_units_of_time_and_reading():
    own, other = (
        posed(
            "degradation",
            table() | {"t": table()["t"] * k, "y": table()["y"] * k},
            ROLES,
            model={"path": "paris", "threshold": 3 * k},
        ).problem
        for k in (1, 1000)
    )
    first, second = (np.array([scalar.prior.quantile([0.1, 0.9]) for scalar in each.scalars]) for each in (own, other))
    np.testing.assert_allclose(second, np.vstack([first[0] * 1000, first[1] - np.log(1000), first[2:]]))


@pytest.mark.parametrize(
    "change, model, message",
    [
        ({}, {}, "'model.threshold' is missing"),
        ({}, {"threshold": 1}, "move away from it"),
        ({}, {"threshold": 3, "path": "logistic"}, "only falls"),
        ({"y": table()["y"] - 2.2}, {"threshold": 3, "path": "paris"}, "row 2, column 'y'.*above zero"),
        ({"x": np.arange(24)}, {"threshold": 3, "formula": "x"}, "row 3, column 'x'.*one setting"),
        ({"t": np.ones(24)}, {"threshold": 3}, "State `start`"),
    ],
)
def test_refusals(change, model, message):
    with pytest.raises(InputError, match=message):
        posed("degradation", table() | change, ROLES, model=model)


@pytest.mark.stan
def test_the_report_and_each_units_remaining_life(tmp_path):
    columns = table(units=10)
    sections = {"model": {"threshold": 3, "formula": "x"}, "ask": {"reliability": 50, "at": {"x": 3}}, "sampler": SHORT}
    results = fitted_results(tmp_path, "degradation", columns, ROLES, **sections)
    shown = drawn(results)
    assert "These figures hold for x = 3." in shown.answer
    assert sum("extrapolate" in text for text in results.lead.record.warnings) == 2
    remaining = named(shown.exhibits, "remaining_life").frame.set_index("unit")
    for unit, own in pd.DataFrame(columns).groupby("u"):
        slope, start = np.polyfit(own.t, own.y, 1)
        assert remaining.q05[str(unit)] <= max((3 - start) / slope - 4, 0) <= remaining.q95[str(unit)]
