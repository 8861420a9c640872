"""Plans against the textbook's recomputed figures, brute force and simulated tests."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from relistan.bundle import DATA
from relistan.commands.summary import summary
from relistan.errors import InputError
from relistan.families.planning.lognormal import LifePrior, LifeTest
from relistan.families.planning.options import Stress
from relistan.families.posing import pose, read_data
from relistan.fitting.variant import fit_variant
from relistan.report.study import write_study
from relistan.study.load import load_study
from relistan.study.priors import Prior
from reporting import drawn, fitted_results, section
from support import fitted, posed

LIMITS = {"acceptable": 0.95, "rejectable": 0.85}
RATES = {"acceptable": 0.001, "rejectable": 0.003}
WEIBULL = {"test": "weibull", "mission": 100}
FEW = {"chains": 2, "draws": 250}
SIMULATED = 400_000


def values(fit):
    return {name: own.values["mean"] for name, own in fit.record.summaries.items()}


def plan(columns=None, data=None, **sections):
    return values(fitted("planning", columns, data, **sections))


def exercise(variant):
    study = load_study(DATA / "textbook/ex_9_planning")
    own = pose(study, read_data(study), variant)
    return values(fit_variant(own.problem, own.sampler))


def earlier(folder, converged="true", **draws):
    attrs = {"inference_library": "relistan", "method": "bayes", "converged": converged}
    attrs["distribution"] = "weibull" if "shape" in draws else "lognormal"
    posterior = xr.Dataset({name: (("chain", "draw"), own.reshape(4, -1)) for name, own in draws.items()}, attrs=attrs)
    xr.DataTree.from_dict({"posterior": posterior}).to_netcdf(folder / "posterior.nc", engine="h5netcdf")
    return str(folder / "posterior.nc")


def test_exercise_9_1():
    found = exercise("ex_9_1")
    assert found["sample_size"] == 2701
    assert found["chance"] == pytest.approx(0.90007, abs=5e-6)
    assert [found["length[377]"], found["length[3000]"]] == pytest.approx([0.1000, 0.0356], abs=5e-5)


@pytest.mark.parametrize(
    "successes, trials, jeffreys, uniform",
    [(5, 10, 1522, 1522), (50, 100, 1434, 1433), (9, 10, 1210, 1300), (90, 100, 641, 661)],
)
def test_exercise_9_2_from_earlier_tests(successes, trials, jeffreys, uniform):
    tests = {"s": [successes - 1, 1], "n": [trials - 1, 1]}, {"successes": "s", "trials": "n"}
    ask = {"interval": {"length": 0.05}}
    assert plan(*tests, ask=ask)["sample_size"] == jeffreys
    assert plan(*tests, ask=ask, priors={"reliability": "uniform(0, 1)"})["sample_size"] == uniform


def test_exercise_9_3():
    assert exercise("ex_9_3")["test_time"] == pytest.approx(14152, abs=2)


def test_exercise_9_4():
    found = exercise("ex_9_4")
    assert found["sample_size"] in (80, 81)
    prior = [found[f"prior_reliability[{p}]"] for p in (0.025, 0.5, 0.975)]
    assert prior == pytest.approx([0.790, 0.874, 0.940], abs=5e-4)


@pytest.mark.parametrize("a, b, length", [(30, 0.5, 0.05), (0.5, 0.5, 0.3), (2, 12, 0.2), (60, 1, 0.04), (1, 25, 0.08)])
def test_the_least_sample_is_found_though_larger_ones_miss(a, b, length):
    def chance(n):
        y = np.arange(n + 1)
        low, high = stats.beta.interval(0.95, a + y, b + n - y)
        return stats.betabinom.pmf(y, n, a, b) @ (high - low <= length)

    found = plan(priors={"reliability": f"beta({a}, {b})"}, ask={"interval": {"length": length}})
    assert found["sample_size"] == next(n for n in range(1, 1000) if chance(n) >= 0.9)
    assert found["chance"] == pytest.approx(chance(int(found["sample_size"])))


def test_a_very_reliable_product_needs_few_steps_of_the_search():
    """Its sawtooth has teeth thousands of units wide."""
    fit = fitted("planning", None, None, priors={"reliability": "beta(500, 0.5)"}, ask={"interval": {"length": 0.001}})
    size, failures = values(fit)["sample_size"], np.arange(300)
    for n, meets in ((size - 1, False), (size, True)):
        low, high = stats.beta.interval(0.95, 0.5 + failures, 500 + n - failures)
        assert (stats.betabinom.pmf(failures, n, 0.5, 500) @ (high - low <= 0.001) >= 0.9) == meets


def test_a_poisson_plan_does_not_depend_on_the_unit_of_time():
    hours, thousands = (
        plan(
            {"x": [3], "t": [5000 / k]},
            {"failures": "x", "exposure": "t"},
            model={"test": "poisson"},
            ask={"interval": {"length": 5e-4 * k}},
        )
        for k in (1, 1000)
    )
    assert hours["test_time"] == pytest.approx(1000 * thousands["test_time"])


def test_an_accelerated_tests_interval_against_a_grid():
    """Raw lives are simulated, and their posterior is found on a grid of location, slope and spread."""
    rng, stress = np.random.default_rng(1), Stress(use=0, levels=[1, 2, 3], scale="linear")
    test = LifeTest(LifePrior(np.array([4, -1]), np.diag([0.4, 0.2]), Prior("gamma", (8, 16)), 1), 30, stress)
    units, x = np.array([6, 3, 3]), np.repeat([1, 2, 3], [6, 3, 3])
    axes = np.linspace(2.2, 5.8, 36), np.linspace(-1.9, -0.1, 36), np.linspace(0.08, 1.4, 30)
    a, b, s = (own.ravel() for own in np.meshgrid(*axes))
    order = np.argsort(reliability := stats.norm.cdf((a - np.log(30)) / s))
    prior = stats.norm.logpdf(a, 4, 0.4) + stats.norm.logpdf(b, -1, 0.2) + stats.gamma.logpdf(s, 8, scale=1 / 16)
    lengths = []
    for _ in range(500):
        y = rng.normal(rng.normal(4, 0.4) + rng.normal(-1, 0.2) * x, rng.gamma(8, 1 / 16))
        squares = y @ y - 2 * a * y.sum() - 2 * b * (x @ y) + 12 * a**2 + 2 * a * b * x.sum() + b**2 * (x @ x)
        below = np.exp(prior - 12 * np.log(s) - squares / 2 / s**2)[order].cumsum()
        lengths.append(np.ptp(np.interp([0.025, 0.975], below / below[-1], reliability[order])))
    assert stats.ks_2samp(lengths, test.lengths(units, 0.95, rng.random((4000, 6)))).pvalue > 0.001


def test_no_other_allocation_leaves_the_location_better_known():
    stress = Stress(use=30, levels=[90, 60, 120], scale="arrhenius", least=2)
    test = LifeTest(LifePrior(np.array([9, 0.6]), np.diag([1, 0.2]), Prior("fixed", (0.5,)), 1), 1000, stress)
    x = np.column_stack([np.ones(3), 11604.518 * (1 / (np.array(stress.levels) + 273.15) - 1 / 303.15)])
    every = [(i, j, 40 - i - j) for i in range(2, 37) for j in range(2, 39 - i)]
    best = min(every, key=lambda units: np.linalg.inv(np.diag([1, 25]) + x.T * units @ x / 0.25)[0, 0])
    assert tuple(test.allocation(40)) == best


def test_the_reference_assurance_test():
    found = plan(priors={"reliability": "beta(10, 1)"}, ask={"assurance": LIMITS})
    assert (found["sample_size"], found["failures_allowed"]) == (21, 2)
    assert [found["producer_risk"], found["consumer_risk"]] == pytest.approx([0.0289, 0.0465], abs=5e-5)


def test_classical_plans_are_the_least():
    def meets(n, c):
        return (stats.binom.sf(c, n, 0.05) <= 0.05) & (stats.binom.cdf(c, n, 0.15) <= 0.05)

    found = plan(ask={"assurance": LIMITS | {"risks": "classical"}})
    assert found["sample_size"] == next(n for n in range(1, 200) if meets(n, np.arange(n)).any())
    found = plan(model={"test": "poisson"}, ask={"assurance": RATES | {"risks": "classical"}})
    allowed = next(c for c in range(50) if stats.chi2.ppf(0.95, 2 * c + 2) <= 3 * stats.chi2.ppf(0.05, 2 * c + 2))
    assert found["test_time"] == pytest.approx(stats.chi2.ppf(0.95, 2 * allowed + 2) / 0.006, rel=1e-6)


def test_the_classical_weibull_test_without_failures():
    demand = {"acceptable": 0.999, "rejectable": 0.9, "consumer_risk": 0.1, "risks": "classical"}
    found = plan(model=WEIBULL | {"sample_size": 5}, priors={"shape": 2}, ask={"assurance": demand})
    assert found["test_time"] == pytest.approx(100 * (np.log(0.1) / 5 / np.log(0.9)) ** 0.5, rel=1e-6)


def simulate(kind, found, rng):
    """Failures, and whether quality was acceptable or rejectable."""
    if kind in ("gamma", "lognormal"):
        rate = rng.gamma(2, 1e-3, SIMULATED) if kind == "gamma" else rng.lognormal(-6.5, 1, SIMULATED)
        return rng.poisson(rate * found["test_time"]), rate <= 0.001, rate >= 0.003
    good = rng.uniform(0.7, 1, SIMULATED) if kind == "uniform" else rng.beta(10, 1, SIMULATED)
    shape, time = rng.gamma(40, 1 / 20, SIMULATED), {"duration": 150, "units": found.get("test_time")}.get(kind, 100)
    fails = stats.weibull_min.cdf(time, shape, scale=100 / (-np.log(good)) ** (1 / shape))
    return rng.binomial(int(found.get("sample_size", 60)), fails), good >= 0.95, good <= 0.85


@pytest.mark.parametrize("risks", ["posterior", "average"])
@pytest.mark.parametrize(
    "kind, model, priors",
    [
        ("beta", {}, {"reliability": "beta(10, 1)"}),
        ("uniform", {}, {"reliability": "uniform(0.7, 1)"}),
        ("gamma", {"test": "poisson"}, {"rate": "gamma(2, 1000)"}),
        ("lognormal", {"test": "poisson"}, {"rate": "lognormal(-6.5, 1)"}),
        ("duration", WEIBULL | {"duration": 150}, {"reliability": "beta(10, 1)", "shape": "gamma(40, 20)"}),
        ("units", WEIBULL | {"sample_size": 60}, {"reliability": "beta(10, 1)", "shape": "gamma(40, 20)"}),
    ],
)
def test_risks_against_simulated_tests(kind, model, priors, risks):
    limits = RATES if "rate" in priors else LIMITS
    found = plan(model=model, priors=priors, ask={"assurance": limits | {"risks": risks}})
    failures, good, bad = simulate(kind, found, np.random.default_rng(1))
    passed = failures <= found["failures_allowed"]
    events = (good[~passed], bad[passed]) if risks == "posterior" else (~passed[good], passed[bad])
    for name, event in zip(("producer_risk", "consumer_risk"), events, strict=True):
        assert found[name] <= 0.05
        assert found[name] == pytest.approx(event.mean(), abs=4 * stats.sem(event))


def test_a_search_that_runs_out_of_failures_claims_no_more():
    demand = {"acceptable": 0.95, "rejectable": 0.949, "risks": "classical"}
    record = fitted("planning", None, None, model={"most": 10**6}, ask={"assurance": demand}).record
    assert record.warnings[0].startswith("No test of up to 500 failures")


def test_quadrature_agrees_with_the_exact_sums():
    tests = {"f": [2], "n": [15]}, {"failures": "f", "trials": "n"}
    exact, numeric = (
        plan(*tests, priors={"reliability": prior}, ask={"assurance": LIMITS})
        for prior in ("beta(3, 0.5)", "scaled_beta(3, 0.5, 0, 1)")
    )
    assert numeric == pytest.approx(exact, rel=1e-5)


def test_an_earlier_posterior_gives_the_plan_of_its_law(tmp_path):
    model = {"earlier": earlier(tmp_path, population_rate=np.random.default_rng(1).beta(1, 10, 40_000))}
    summaries = fitted("planning", None, None, model=model, ask={"assurance": LIMITS}).record.summaries
    assert summaries["sample_size"].values["mean"] == 21
    risk = summaries["consumer_risk"].values
    assert abs(risk["mean"] - 0.0465) < 4 * risk["mcse"] < 0.005
    ask = {"interval": {"length": 0.1}}
    exact = plan(priors={"reliability": "beta(10, 1)"}, ask=ask)["sample_size"]
    assert plan(model=model, ask=ask)["sample_size"] == pytest.approx(exact, rel=0.03)


def test_earlier_lives_give_the_plan_of_their_law(tmp_path):
    rng, ask = np.random.default_rng(1), {"assurance": LIMITS}
    shape, good = rng.gamma(40, 1 / 20, 8000), rng.beta(10, 1, 8000)
    model = WEIBULL | {"duration": 150}
    file = earlier(tmp_path, shape=shape, spread=1 / shape, scale=100 / (-np.log(good)) ** (1 / shape))
    exact = plan(model=model, priors={"reliability": "beta(10, 1)", "shape": "gamma(40, 20)"}, ask=ask)
    assert plan(model=model | {"earlier": file}, ask=ask)["sample_size"] == pytest.approx(exact["sample_size"], abs=1)

    model, ask = {"test": "lognormal", "mission": 24}, {"interval": {"length": 0.15}}
    file = earlier(tmp_path, location=rng.normal(4, 0.2, 8000), spread=rng.lognormal(-0.4, 0.15, 8000))
    exact = plan(
        model=model, priors={"location": "normal(4, 0.2)", "spread": "lognormal(-0.4, 0.15)"}, ask=ask, sampler=FEW
    )
    found = plan(model=model | {"earlier": file}, ask=ask, sampler=FEW)
    assert found["sample_size"] == pytest.approx(exact["sample_size"], rel=0.05)


def test_an_earlier_fit_that_is_unsound_or_unreadable_is_refused(tmp_path):
    file = earlier(tmp_path, "false", population_rate=np.linspace(0, 0.2, 400))
    with pytest.raises(InputError, match="did not converge"):
        posed("planning", None, None, model={"earlier": file}, ask={"assurance": LIMITS})
    (tmp_path / "posterior.nc").write_text("variant,quantity\n")
    with pytest.raises(InputError, match="cannot be read"):
        posed("planning", None, None, model={"earlier": file}, ask={"assurance": LIMITS})


@pytest.mark.parametrize(
    "sections, message",
    [
        ({}, "either `interval"),
        ({"ask": {"assurance": {"acceptable": 95, "rejectable": 85}}}, "1 > acceptable > rejectable"),
        ({"ask": {"assurance": LIMITS}, "priors": {"reliability": "uniform(0, 0.9)"}}, "rules out acceptable"),
        ({"ask": {"assurance": RATES}, "model": {"test": "poisson"}}, "'priors.rate' is missing"),
        ({"ask": {"assurance": LIMITS | {"risks": "classical"}}, "model": WEIBULL | {"duration": 5}}, "known shape"),
        ({"ask": {"assurance": LIMITS}, "model": WEIBULL}, "either `duration`"),
        ({"ask": {"interval": {"length": 0.1}}, "priors": {"reliability": "uniform(0.5, 1)"}}, "needs a beta prior"),
        ({"ask": {"interval": {"length": 5}}}, "Write 5% as 0.05"),
    ],
)
def test_refusals(sections, message):
    with pytest.raises(InputError, match=message):
        posed("planning", None, None, **sections)


def test_the_report_gives_plans_and_speaks_of_no_sampling(tmp_path):
    variants = {
        "least": {},
        "bounded": {"model": {"most": 15}},
        "known": {"priors": {"reliability": "beta(60, 1)"}},
        "wide": {"model": {"most": 15}, "ask": {"assurance": None, "interval": {"length": 0.1}}},
    }
    sections = {"priors": {"reliability": "beta(9, 1)"}, "ask": {"assurance": LIMITS}, "variants": variants}
    results = fitted_results(tmp_path, "planning", {"s": [1], "n": [1]}, {"successes": "s", "trials": "n"}, **sections)
    least, bounded, known, wide = drawn(results).exhibits[0].frame["plan"]
    assert least == "Test 21 units, and allow at most 2 failures."
    assert bounded.startswith("No test of up to 15 units") and wide.startswith("No test of up to 15 units")
    assert known == "No test is needed."
    assert "sample_size" not in results.records["bounded"].summaries
    page = write_study(results)["report.html"]
    said = " ".join([*summary(results), *(section(page, name) for name in ("answer", "warnings", "tables"))])
    assert not any(word in said for word in ("converge", "LOOIC", "median", "R-hat"))
    assert 'id="diagnostics"' not in page and 'id="comparison"' not in page


def test_a_flat_prior_on_a_reliability_is_the_uniform():
    ask = {"interval": {"length": 0.3}}
    assert plan(priors={"reliability": "flat"}, ask=ask) == plan(priors={"reliability": "beta(1, 1)"}, ask=ask)
