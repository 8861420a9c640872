import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from relistan.bundle import DATA
from relistan.families.posing import pose, read_data
from relistan.fitting.variant import fit_variant
from relistan.study.load import load_study
from support import assert_close, fitted

pytestmark = pytest.mark.stan
ROLES = {"time": "t", "failed": "f"}
CAGE = {"time": "hours", "failed": "failed", "count": "count"}
SOME = {"t": np.r_[100 * np.random.default_rng(1).weibull(2, 30), [150.0] * 10], "f": [1] * 30 + [0] * 10}


def means(fit):
    return {name: summary.values["mean"] for name, summary in fit.record.summaries.items()}


def test_a_known_shape_is_conjugate_with_late_entry_and_counts():
    """With shape 1, the inverse of the scale has a gamma posterior, and every answer a closed form."""
    table = {"t": [40.0, 90, 100, 120], "f": [1, 1, 0, 0], "e": [0, 30, 0, 50], "n": [2, 3, 10, 5]}
    roles, ask = ROLES | {"entry": "e", "count": "n"}, {"reliability": [50], "forecast": [60], "life": [0.1]}
    fit = fitted("lifetimes", table, roles, priors={"shape": 1, "scale": "inv_gamma(2, 300)"}, ask=ask)
    shape, rate = 2 + 5, 300 + 80 + 180 + 1000 + 350
    assert_close(fit, "mean_life", rate / (shape - 1))
    assert_close(fit, "life[0.1]", -np.log(0.9) * rate / (shape - 1))
    assert_close(fit, "reliability[50]", (rate / (rate + 50)) ** shape)
    first, second = ((rate / (rate + 60 * k)) ** shape for k in (1, 2))
    assert_close(fit, "forecast[60]", 15 * (1 - first))
    assert_close(fit, "forecast[60]", np.sqrt(15 * (first - second) + 225 * (second - first**2)), "sd")
    # Leaving out one item of the second row takes away one failure and its 60 hours after entry.
    assert fit.record.elpd[1] == pytest.approx(stats.lomax.logpdf(60, shape - 1, scale=rate - 60), abs=0.02)


def test_bearing_cage_by_maximum_likelihood(external):
    cage = pd.read_csv(external / "public/bearing_cage.csv")
    fit = fitted("lifetimes", cage, CAGE, model={"method": "em"}, ask={"forecast": 300})
    assert fit.record.converged
    assert means(fit)["forecast[300]"] == pytest.approx(5.05821, 1e-3)
    assert [means(fit)[name] for name in ("shape", "scale", "life[0.1]")] == pytest.approx(
        [2.03532, 11792.2, 3903], 1e-3
    )
    known = fitted(
        "lifetimes", cage, CAGE, priors={"shape": 2.03532, "scale": "normal(11792.2, 0.1)"}, ask={"forecast": 300}
    )
    assert_close(known, "forecast[300]", 5.05821)


def test_bearing_cage_against_quadrature(external):
    cage = pd.read_csv(external / "public/bearing_cage.csv")
    fit = fitted("lifetimes", cage, CAGE, ask={"reliability": [2000]})
    location, log_spread = np.meshgrid(np.linspace(7, 30, 900), np.linspace(-2.5, 2, 300))
    life = stats.weibull_min(np.exp(-log_spread), scale=np.exp(location))
    weight = stats.norm.pdf(location, np.log(cage.hours.max()), 4) * stats.norm.pdf(log_spread, np.log(0.6))
    weight *= np.exp(sum(n * (life.logpdf if failed else life.logsf)(t) for t, failed, n in cage.to_numpy()))
    assert_close(fit, "shape", np.average(np.exp(-log_spread), weights=weight))
    assert_close(fit, "reliability[2000]", np.average(life.sf(2000), weights=weight))


def test_leukaemia(external):
    patients, roles = pd.read_csv(external / "public/leuksurv.csv"), {"time": "days", "failed": "died"}
    model = {"formula": "age + sex + wbc + tpi"}
    found = means(fitted("lifetimes", patients, roles, model=model | {"method": "em"}))
    on_hazard = [
        -found[name] * found["shape"] for name in ("location", "coef[age]", "coef[sex]", "coef[wbc]", "coef[tpi]")
    ]
    assert [*on_hazard, found["shape"]] == pytest.approx(
        [-5.42038, 0.030017, 0.06717, 0.002928, 0.025144, 0.57529], 2e-3
    )

    centres = patients.groupby("district")[["xcoord", "ycoord"]].transform("mean")
    roles |= {"site": "district", "coordinates": ["xcoord", "ycoord"]}
    for sites in ("independent", "exponential"):
        fit = fitted("lifetimes", patients.assign(**centres), roles, model=model | {"sites": sites})
        assert fit.record.converged
        # There is no reference with districts, which move this by about one of the plain model's standard errors.
        assert -means(fit)["coef[age]"] * means(fit)["shape"] == pytest.approx(0.030017, abs=2 * 0.002073)
        assert fit.record.comparison["looic"] < 2 * (5996.727 + 6)  # districts do better than the plain model's AIC


@pytest.mark.parametrize("site_sd", [0.001, None], ids=["negligible site effects", "real ones"])
def test_em_equals_direct_maximum_likelihood(site_sd):
    """Lognormal lives without censoring are a linear mixed model, whose likelihood has a closed form."""
    rng = np.random.default_rng(1)
    site, x = np.arange(400) % 20, rng.normal(size=400)
    y = 2 + 0.5 * x + rng.normal(0, site_sd or 0.3, 20)[site] + rng.normal(0, 0.4, 400)
    model = {"distribution": "lognormal", "formula": "x", "method": "em"}
    table, priors = {"t": np.exp(y), "x": x, "s": site}, {"site_sd": site_sd}
    fit = fitted("lifetimes", table, {"time": "t", "site": "s"}, model=model, priors=priors)

    def loss(at):
        covariance = at[2] ** 2 * np.eye(400) + (0 if site_sd else at[3]) ** 2 * ((site[:, None] == site) - 1 / 20)
        residual = y - at[0] - at[1] * x
        return np.linalg.slogdet(covariance)[1] + residual @ np.linalg.solve(covariance, residual)

    best = optimize.minimize(loss, [2, 0.5, 0.4, site_sd or 0.3]).x
    assert fit.record.converged
    # Their standard errors are 0.02, 0.02, 0.015 and 0.05.
    assert [means(fit)[name] for name in ("location", "coef[x]", "spread", "site_sd")] == pytest.approx(best, abs=0.006)


def test_an_arrhenius_coefficient_is_in_electronvolts():
    celsius = np.repeat([85, 125, 150], 100)
    hours = np.exp(-14 + 0.7 * 11604.518 / (celsius + 273.15) + np.random.default_rng(1).normal(0, 0.3, 300))
    model, ask = {"distribution": "lognormal", "formula": "arrhenius(c)"}, {"life": 0.5, "at": {"c": 40}}
    record = fitted("lifetimes", {"t": hours, "c": celsius}, {"time": "t"}, model=model, ask=ask).record
    for name, truth in {"coef[arrhenius(c)]": 0.7, "life[0.5]": np.exp(-14 + 0.7 * 11604.518 / 313.15)}.items():
        assert abs(record.summaries[name].values["mean"] - truth) < 3 * record.summaries[name].values["sd"]
    assert any("extrapolate to c = 40" in warning for warning in record.warnings)


def test_hours_to_seconds_changes_only_the_scale():
    table = {"t": np.array([100.0, 250, 300, 400, 400]), "f": [1, 1, 0, 0, 0]}  # so few that the prior matters
    hours, seconds = (fitted("lifetimes", table | {"t": table["t"] * unit}, ROLES) for unit in (1, 3600))
    for name, unit in {"shape": 1, "life[0.1]": 3600}.items():
        other = seconds.record.summaries[name]
        assert_close(hours, name, other.values["median"] / unit, "median", 3 * other.errors["median"] / unit)


def test_ample_data_raise_no_warning():
    assert fitted("lifetimes", SOME | {"e": [0] * 40}, ROLES | {"entry": "e"}).record.warnings == []


INTERVALS = {"time": "t", "upper": "u"}
HARD = {
    "no failures": ({"t": [100.0, 200, 500], "f": [0] * 3}, ROLES, {}, "no failures"),
    "none among thousands": ({"t": [1000.0], "f": [0], "n": [5000]}, ROLES | {"count": "n"}, {}, "no failures"),
    "one failure, the longest": ({"t": [100.0, 200, 500], "f": [0, 0, 1]}, ROLES, {}, "prior has a notable say"),
    "all tied": ({"t": [100.0] * 40, "f": [1] * 40}, ROLES, {}, "tied"),
    "heavy ties": ({"t": [100.0] * 40 + [200] * 3, "f": [1] * 40 + [0] * 3}, ROLES, {}, "tied"),
    "wide intervals": ({"t": [0, 1e-3, 1, 10, 0], "u": [1e4, 1e3, 1e6, 1e7, 0.1]}, INTERVALS, {}, "notable say"),
    "one wide interval": ({"t": [1.0] * 5, "u": [1e5] * 5}, INTERVALS, {}, "notable say"),
    "only left-censored": ({"t": [0.0] * 3, "u": [10, 20, 30]}, INTERVALS, {}, "notable say"),
    "one unit": ({"t": [100.0], "f": [1]}, ROLES, {}, "one failure"),
    "a level without failures": (SOME | {"g": list("ab") * 15 + ["c"] * 10}, ROLES, {"formula": "g"}, "g = c"),
    "two sites at one point": (
        SOME | {"s": list("abcd") * 10, "x": [0, 0, 1, 3] * 10},
        ROLES | {"site": "s", "coordinates": "x"},
        {"sites": "gaussian"},
        "",
    ),
}


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize("case", HARD)
def test_hard_data_give_a_sound_fit_and_the_warning_that_is_due(case, distribution):
    table, roles, model, warning = HARD[case]
    record = fitted("lifetimes", table, roles, model=model | {"distribution": distribution}).record
    assert record.faults == []
    assert warning in " ".join(record.warnings)


def test_a_fit_that_cannot_converge_says_so_and_gives_no_evidence():
    record = fitted("lifetimes", SOME, ROLES, sampler={"draws": 50, "chains": 2, "retries": 1}).record
    assert (len(record.runs), record.converged, "log_evidence" in record.comparison) == (2, False, False)


@pytest.mark.slow
def test_titan_agrees_with_an_independent_implementation(external):
    """The reference is a separate Stan program in other coordinates, with a Monte Carlo error of 0.03 sd."""
    study = load_study(DATA / "titan/study.yaml")
    own = pose(study, read_data(study), "weibull_pexp")
    assert [own.problem.facts()[name] for name in ("units", "failures by OTB", "failures by DBE")] == [
        "18,837",
        "1,382",
        "3,645",
    ]
    fit = fit_variant(own.problem, own.sampler)
    reference = {"spread[OTB]": 0.2323, "spread[DBE,1]": 0.1621, "spread[DBE,2]": 1.856, "mixture_gap[DBE]": 10.17}
    reference |= {"mixture_weight[DBE]": 0.6228, "site_sd[OTB]": 0.1692, "site_sd[DBE]": 0.1323}
    reference |= {"site_corr[OTB,DBE]": 0.9067, "site_range": 0.4474, "site_power": 1.4025}
    reference |= {"coef[OTB,cage=0]": 0.7853, "coef[DBE,node=0]": -0.2625}
    assert fit.record.converged
    for name, mean in reference.items():
        assert_close(fit, name, mean, rounding=0.09 * fit.record.summaries[name].values["sd"])
    assert "improper" in fit.record.no_evidence
    # From about a thousand draws, LOOIC has a Monte Carlo error of 2.
    assert fit.record.comparison["looic"] == pytest.approx(30_842, abs=4 * 2)
