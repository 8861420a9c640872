import numpy as np
import pytest
from scipy import stats

from reporting import drawn, fitted_results, named, numbers_in

pytestmark = [pytest.mark.stan, pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")]

COUNTS = {"failures": "x", "exposure": "t"}


def test_a_pooled_rate_is_reported_as_its_conjugate_posterior(tmp_path):
    columns = {"x": [3, 0, 5], "t": [10, 5, 25]}
    sections = {"model": {"population": "none"}, "priors": {"rate": "gamma(2, 10)"}, "units": {"exposure": "years"}}
    shown = drawn(fitted_results(tmp_path, "rates", columns, COUNTS, **sections))
    exact = stats.gamma(2 + 8, scale=1 / (10 + 40))

    assert shown.answer[0].startswith("The failure rate is")
    assert "per year (" in shown.answer[0]
    assert numbers_in(shown.answer[0]) == pytest.approx(exact.ppf([0.5, 0.05, 0.95]), rel=0.1)
    assert "8 failures in 40 years, from 3 sources" in shown.answer[1]
    rates, below = named(shown.pictures, "population_curves").figure.axes[1].lines[0].get_data()
    assert below == pytest.approx(exact.cdf(rates), abs=0.06)
    alone = named(shown.exhibits, "sources").frame
    assert alone["q95"].tolist() == pytest.approx(stats.gamma([3.5, 0.5, 5.5]).ppf(0.95) / [10, 5, 25])


def test_a_known_population_gives_its_own_curve_and_lognormal(tmp_path):
    columns = {"x": [3, 0, 5], "t": [10, 5, 25], "site": ["$\\frac{$", "<b>", "ポンプ" + "x" * 150]}
    sections = {"priors": {"mu": "-2", "sigma": "1.5"}, "ask": {"new_source": {"failures": 4, "exposure": 20}}}
    shown = drawn(fitted_results(tmp_path, "rates", columns, COUNTS | {"source": "site"}, **sections))
    exact = stats.lognorm(1.5, scale=np.exp(-2))

    density, cumulative = (axes.lines[0] for axes in named(shown.pictures, "population_curves").figure.axes)
    assert cumulative.get_ydata() == pytest.approx(exact.cdf(cumulative.get_xdata()))
    rates = density.get_xdata()
    assert density.get_ydata() == pytest.approx(exact.pdf(rates) * rates * np.log(10), abs=0.002)

    export = named(shown.exhibits, "risk_tools")
    assert "matched at the 5% and 95% points" in export.caption
    population, new = export.frame.to_dict("records")
    found = [population[f"lognormal_{key}"] for key in ("median", "error_factor", "mean")]
    assert found == pytest.approx([exact.median(), exact.ppf(0.95) / exact.median(), exact.mean()], rel=1e-4)

    grid = np.linspace(1e-4, 2, 20_000)
    updated = np.cumsum(exact.pdf(grid) * stats.poisson.pmf(4, 20 * grid))
    points = np.interp([0.05, 0.5, 0.95], updated / updated[-1], grid)
    assert [new["q05"], new["median"], new["q95"]] == pytest.approx(points, rel=0.1)
    assert "Given its own 4 failures in 20 units of exposure" in shown.answer[2]


def test_one_source_without_failures_gives_an_upper_bound(tmp_path):
    data, sampler = {"failures": "x", "trials": "n"}, {"draws": 2000}
    shown = drawn(
        fitted_results(tmp_path, "rates", {"x": [0], "n": [59]}, data, priors={"rate": "beta(1, 1)"}, sampler=sampler)
    )
    assert shown.answer[0].startswith("The failure probability is below")
    assert numbers_in(shown.answer[0]) == pytest.approx([1 - 0.05 ** (1 / 60)], rel=0.1)


def test_many_pass_fail_sources_and_several_variants(tmp_path):
    rng = np.random.default_rng(1)
    columns = {"x": rng.binomial(40, rng.beta(2, 20, 60)), "n": [40] * 60}
    variants = {"_own": {}, "one": {"model": {"population": "none"}}}
    shown = drawn(fitted_results(tmp_path, "rates", columns, {"failures": "x", "trials": "n"}, variants=variants))

    (legend,) = named(shown.pictures, "population_curves").figure.legends
    assert [text.get_text().lstrip("\u200b") for text in legend.get_texts()] == ["_own (beta)", "one (pooled)"]
    sources = named(shown.exhibits, "sources").frame
    assert sources["raw_rate"].tolist() == (columns["x"] / 40).tolist()
    assert sources["median"].std() < sources["raw_rate"].std()
    raw = next(
        own for own in named(shown.pictures, "source_rates").figure.axes[0].lines if own.get_label() == "Raw rate"
    )
    assert sorted(raw.get_xdata()) == sorted(columns["x"][columns["x"] > 0] / 40)
