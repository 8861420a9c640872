from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

from relistan.errors import InputError
from relistan.families.rates.curve import as_lognormal, summarise_curve
from relistan.families.rates.log_rate import LogRate
from relistan.families.rates.populations import Gamma, Lognormal
from support import assert_close, fitted, posed

COUNTS, ROLES = {"x": [0, 3, 12, 1, 7], "t": [2.0, 10, 30, 40, 9]}, {"failures": "x", "exposure": "t"}
PUMPS = {"model": {"population": "gamma"}, "priors": {"alpha": "exponential(1)", "beta": "gamma(0.1, 1)"}}


@pytest.mark.parametrize("failures, exposure", [(0, 0.01), (0, 1105), (1, 150), (332, 590)])
@pytest.mark.parametrize("sigma", [0.01, 1, 2.5, 5])
def test_the_lognormal_marginal_likelihood(failures, exposure, sigma):
    u = np.linspace(-5 - 12 * max(sigma, 0.1), 12, 400_001)
    terms = failures * u - exposure * np.exp(u) + stats.norm.logpdf(u, -5, sigma)
    found = Lognormal(np.array([-5.0]), np.array([float(sigma)])).log_marginal(failures, exposure)
    assert found == pytest.approx(special.logsumexp(terms) + np.log(u[1] - u[0]), abs=1e-4)


@pytest.mark.parametrize("failures, exposure", [(0, 0.01), (0, 1105), (1, 150), (332, 590)])
@pytest.mark.parametrize("sigma", [0.01, 2.5, 40])
def test_a_sources_own_lognormal_rate_is_drawn_exactly(failures, exposure, sigma):
    u = np.linspace(-5 - 8 * max(sigma, 0.1), 12, 400_001)
    cdf = special.softmax(failures * u - exposure * np.exp(u) + stats.norm.logpdf(u, -5, sigma)).cumsum()
    population = Lognormal(np.full((2, 20_000), -5.0), np.full((2, 20_000), float(sigma)))
    draws = np.log(population.sample(np.random.default_rng(1), failures, exposure)).ravel()
    assert stats.kstest(np.interp(draws, u, cdf), "uniform").pvalue > 1e-3


@pytest.mark.parametrize("mu, sigma", [(-5, 1e-170), (-5, 2), (-800, 600), (10, 0.01)])
@pytest.mark.parametrize("failures", [0, 3, 1e4, 1e9])
def test_a_rate_takes_few_tries_whatever_its_count(failures, mu, sigma):
    rng = Mock(wraps=np.random.default_rng(1))
    draws = LogRate.given(np.full(2000, float(mu)), np.full(2000, float(sigma)), failures, 50).sample(rng)
    assert np.isfinite(draws).all()
    assert sum(len(call.args[0]) for call in rng.uniform.call_args_list) < 1.5 * 2000
    if failures > 1000 and sigma > 1:
        assert (draws - np.log(failures / 50)).std() == pytest.approx(failures**-0.5, rel=0.06)
        assert draws.mean() == pytest.approx(np.log(failures / 50), abs=0.2 * failures**-0.5)


def test_a_known_population_updates_each_source_alone():
    fit = fitted("rates", COUNTS, ROLES, model={"population": "gamma"}, priors={"alpha": 2, "beta": 5})
    x, t = np.array(COUNTS["x"]), np.array(COUNTS["t"])
    assert fit.record.converged
    assert fit.record.comparison["log_evidence"] == pytest.approx(stats.nbinom(2, 5 / (5 + t)).logpmf(x).sum())
    assert_close(fit, "rate[3]", (2 + 12) / (5 + 30))


def test_a_curve_of_one_law_is_that_law():
    law, values = (
        stats.gamma(4, scale=0.5),
        summarise_curve(Gamma(np.full((2, 9), 4.0), np.full((2, 9), 2.0)), 2).values,
    )
    assert [values[name] for name in ("mean", "sd", "q05", "q975")] == pytest.approx(
        [2, 1, *law.ppf([0.05, 0.975])], 1e-5
    )
    assert law.pdf(values["hpd_low"]) == pytest.approx(law.pdf(values["hpd_high"]), rel=0.02)


def test_a_lognormal_is_exported_as_itself():
    law = stats.lognorm(1.3, scale=0.02)
    exported = as_lognormal(*law.ppf([0.05, 0.95]))
    assert list(exported.values()) == pytest.approx([0.02, law.ppf(0.95) / 0.02, law.mean()])


@pytest.mark.parametrize(
    "population, priors, is_finite",
    [
        ("lognormal", {"sigma": "uniform(1, 3.5)"}, True),
        ("lognormal", {"sigma": "gamma(2, 1)"}, False),
        ("lognormal", {"sigma": "normal(0, 0.9)"}, True),
        ("lognormal", {"sigma": "normal(0, 1.1)"}, False),
        ("gamma", {"beta": "gamma(0.01, 0.01)"}, False),
        ("gamma", {"beta": "gamma(0.01, 0.01)", "alpha": "uniform(0.3, 1)"}, True),
        ("gamma", {"beta": "lognormal(0, 2)"}, True),
    ],
)
def test_which_means_exist(population, priors, is_finite):
    problem = posed("rates", COUNTS, ROLES, model={"population": population}, priors=priors).problem
    assert (problem.why_infinite(1) is None) == is_finite


def test_rows_of_one_source_are_summed():
    sources = posed("rates", COUNTS | {"s": ["007", "NA", "007", "b", "B "]}, ROLES | {"source": "s"}).problem.sources
    assert (sources.labels, sources.failures.tolist(), sources.exposure.tolist()) == (
        ["007", "NA", "b"],
        [12, 3, 8],
        [32, 10, 49],
    )


@pytest.mark.parametrize(
    "columns, roles, message",
    [
        ({"x": [1, 5], "n": [3, 4]}, {"failures": "x", "trials": "n"}, "row 3, column 'x'.*more failures"),
        ({"x": [1, 5], "t": [0, 4]}, ROLES, "row 2, column 't'"),
        ({"x": [1, 0.5], "t": [1, 4]}, ROLES, "row 3, column 'x'.*whole"),
        (COUNTS, {"failures": "x"}, "`exposure`"),
    ],
)
def test_bad_tables(columns, roles, message):
    with pytest.raises(InputError, match=message):
        posed("rates", columns, roles)


@pytest.mark.stan
def test_pumps(external):
    pumps = pd.read_csv(external / "public/pumps.csv")
    fit = fitted("rates", pumps, {"failures": "events", "exposure": "khours", "source": "pump"}, **PUMPS)
    for name, exact in {"alpha": 0.69717, "beta": 0.92681, "rate[1]": 0.059818, "rate[10]": 1.98983}.items():
        assert_close(fit, name, exact)
    assert fit.record.comparison["log_evidence"] == pytest.approx(-36.5777, abs=0.03)


@pytest.mark.stan
@pytest.mark.parametrize("population", ["gamma", "lognormal"])
def test_a_new_source_gets_what_it_would_as_one_more_row(population):
    priors = {"mu": "normal(-1, 2)", "alpha": "exponential(1)", "beta": "lognormal(1, 1)"}
    sections = {"model": {"population": population}, "priors": priors}
    asked = fitted("rates", COUNTS, ROLES, ask={"new_source": {"failures": 1, "exposure": 25}}, **sections)
    added = fitted("rates", {"x": [*COUNTS["x"], 1], "t": [*COUNTS["t"], 25]}, ROLES, **sections).record.summaries[
        "rate[6]"
    ]
    for statistic in ("mean", "q05", "q95"):
        assert_close(asked, "new_source_rate", added.values[statistic], statistic, 3 * added.errors[statistic])


@pytest.mark.stan
def test_loo_leaves_out_a_source_with_its_rate_integrated_out():
    fit = fitted("rates", COUNTS, ROLES, priors={"mu": "normal(-1, 1)", "sigma": 1.2})
    mu, u = np.linspace(-7, 5, 601), np.linspace(-15, 10, 2001)[:, None]
    own = [
        stats.poisson.pmf(x, t * np.exp(u)) * stats.norm.pdf(u, mu, 1.2) for x, t in zip(*COUNTS.values(), strict=True)
    ]
    own = integrate.trapezoid(own, u[:, 0], axis=1)
    joint = stats.norm.pdf(mu, -1, 1) * own.prod(axis=0)
    np.testing.assert_allclose(fit.record.elpd, np.log(joint.sum() / (joint / own).sum(axis=1)), atol=0.07)


@pytest.mark.stan
@pytest.mark.parametrize("population", ["lognormal", "gamma", "none"])
def test_no_failures_give_a_sound_fit_and_a_warning(population):
    record = fitted("rates", COUNTS | {"x": [0] * 5}, ROLES, model={"population": population}).record
    assert record.converged
    assert any("no failures" in warning for warning in record.warnings)


@pytest.mark.stan
def test_the_unit_of_exposure_changes_only_the_scale():
    hours, seconds = (fitted("rates", COUNTS | {"t": np.array(COUNTS["t"]) * unit}, ROLES) for unit in (1, 3600))
    median = seconds.record.summaries["population_rate"]
    assert_close(hours, "population_rate", 3600 * median.values["median"], "median", 3 * 3600 * median.errors["median"])
