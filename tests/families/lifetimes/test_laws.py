"""The gamma, inverse Gaussian and threshold laws, hazards and residuals, against SciPy and the textbook's exercises."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from relistan.errors import InputError
from relistan.families.lifetimes import answers
from relistan.families.lifetimes.laws import Form
from relistan.families.lifetimes.likelihood import pointwise
from relistan.families.lifetimes.records import Lives
from relistan.families.lifetimes.residuals import deviance
from support import assert_close, fitted, posed

ONE = np.ones(1)
LAWS = {  # each with a location of log 2, a spread of 0.5 and a threshold of 1
    1: stats.weibull_min(2, 1, 2),
    2: stats.lognorm(0.5, 1, 2),
    3: stats.fisk(2, 1, 2),
    4: stats.gamma(4, 1, 0.5),
    5: stats.invgauss(0.25, 1, 8),
}


def lives(lower, upper):
    lower, upper = np.array(lower, float), np.array(upper, float)
    zero = np.zeros(len(lower), int)
    return Lives(lower, upper, 0.0 * zero, np.where(np.isinf(upper), -1, 0), zero, zero, zero + 1)


@pytest.mark.parametrize("code", LAWS)
def test_answers_with_a_threshold(code):
    law, model = LAWS[code], ([np.log(2) * ONE], [Form(code, 0.5 * ONE, threshold=ONE)])
    for time in (0.5, 1.05, 3, 25):
        assert answers.reliability(time, *model) == pytest.approx(law.sf(time), rel=1e-8)
        assert answers.hazard_rate(time, *model) == pytest.approx(law.pdf(time) / law.sf(time), rel=1e-8)
    for share in (1e-6, 0.1, 0.999):
        assert np.exp(answers.log_life(share, *model)) == pytest.approx(law.ppf(share), rel=1e-8)
    assert answers.average_hazard(0, 4, *model) == pytest.approx(-law.logsf(4) / 4)
    assert answers.mean_life(*model) == pytest.approx(law.mean())


def test_far_tails():
    assert Form(4, 0.5**0.5 * ONE).hazard(np.log(500 * ONE)) == pytest.approx(1000 - np.log(1001), rel=1e-10)
    assert Form(5, 0.05 * ONE).hazard(np.log(30 * ONE)) == pytest.approx(-stats.invgauss.logsf(30, 0.0025, scale=400))


def test_exercise_1_7():
    log_lik = pointwise(lives([6, 5, 20], [6, 10, np.inf]), [np.full((3, 1), np.log(10))], [Form(1, ONE)])
    assert np.exp(log_lik[:, 0]) == pytest.approx([0.054881, 0.238651, 0.135335], abs=5e-7)


def test_exercise_3_1():
    form = Form(2, ONE)
    assert [form.moment(1), form.moment(2) - form.moment(1) ** 2] == pytest.approx([1.6487, 4.6708], abs=5e-5)
    points = [np.exp(answers.log_life(p, [0 * ONE], [form])) for p in (0.025, 0.5, 0.975)]
    assert points == pytest.approx([0.1409, 1, 7.099], rel=3e-4)


def test_deviance_residuals():
    """For a gamma they are those of exercise 7.17, times the root of the shape."""
    y, three = np.array([0.1, 1.9, 7]), np.full(3, np.log(2))
    expected = np.sign(y - 2) * np.sqrt(2 * ((y - 2) / 2 - np.log(y / 2)))
    assert deviance(lives(y, y), 0, three, Form(4, np.float64(0.5))) == pytest.approx(2 * expected, abs=1e-3)
    found = deviance(lives([3, 3, 0], [3, np.inf, 3]), 0, three, Form(2, np.float64(0.5)))
    z = np.log(1.5) / 0.5
    assert found == pytest.approx(
        [z, (-2 * stats.norm.logsf(z)) ** 0.5, -((-2 * stats.norm.logcdf(z)) ** 0.5)], abs=1e-3
    )


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"ask": {"average_hazard": [5, 2]}}, "ask.average_hazard.*start and its later end"),
        ({"model": {"threshold": True}, "priors": {"threshold": 3}}, "priors.threshold.*no room between 0 and 3"),
    ],
)
def test_refusals(sections, message):
    with pytest.raises(InputError, match=message):
        posed("lifetimes", {"t": [3.0, 4, 6]}, {"time": "t"}, **sections)


@pytest.mark.stan
def test_a_threshold_weibull_and_its_evidence_against_quadrature():
    """The stated prior reaches beyond the first failure, and the evidence pays for that."""
    times = 5 + 10 * stats.weibull_min(2).ppf((np.arange(15) + 0.5) / 15)
    priors = {"threshold": "uniform(0, 20)", "shape": 2, "scale": "lognormal(2, 1)"}
    ask = {"hazard": 12, "average_hazard": [8, 12]}
    fit = fitted("lifetimes", {"t": times}, {"time": "t"}, model={"threshold": True}, priors=priors, ask=ask)
    start, scale = times[0] * (np.arange(400) + 0.5) / 400, stats.lognorm(1, scale=np.e**2).ppf(np.c_[0.5:900] / 900)
    likelihood = np.exp(stats.weibull_min.logpdf(times[:, None, None], 2, start, scale).sum(axis=0))
    assert fit.record.converged
    assert fit.record.comparison["log_evidence"] == pytest.approx(np.log(likelihood.mean() * times[0] / 20), abs=0.05)
    for name, value in {"threshold": start, "hazard[12]": 2 * (12 - start) / scale**2}.items():
        assert_close(fit, name, (likelihood * value).sum() / likelihood.sum())
    assert_close(fit, "average_hazard[8,12]", (likelihood * 2 * (10 - start) / scale**2).sum() / likelihood.sum())


@pytest.mark.stan
def test_exercise_2_3():
    z = special.ndtri((np.arange(50) + 0.5) / 50)
    priors = {"location": f"uniform({np.log(6)}, {np.log(7.4)})", "spread": "reciprocal"}
    columns, model = {"t": np.exp(2 + 0.5 * z / z.std(ddof=1))}, {"distribution": "lognormal"}
    fit = fitted("lifetimes", columns, {"time": "t"}, model=model, priors=priors)
    for statistic, value in {"mean": 1.9445, "q025": 1.8422, "median": 1.9532, "q975": 1.9992}.items():
        assert_close(fit, "location", value, statistic, rounding=5e-5)
    spread = fit.record.summaries["spread"].values
    assert spread["mean"] ** 2 + spread["sd"] ** 2 == pytest.approx(0.2603, abs=4 * spread["mcse"])


@pytest.mark.stan
def test_exercise_4_12(external):
    table, vague = pd.read_csv(external / "textbook/repairtimes.csv"), "gamma(0.001, 0.001)"
    sections = {"model": {"distribution": "inverse_gaussian"}, "ask": {"reliability": [1, 5]}}
    fit = fitted("lifetimes", table, {"time": table.columns[-1]}, priors={"scale": vague, "shape": vague}, **sections)
    assert fit.record.converged
    expected = {"scale": (2.585, 3.818, 7.79), "shape": (1.016, 1.593, 2.354)}
    expected |= {"reliability[1]": (0.606, 0.696, 0.776), "reliability[5]": (0.142, 0.208, 0.291)}
    for name, values in expected.items():
        points = ("q05", "median", "q95") if "[" in name else ("q025", "median", "q975")
        for statistic, value in zip(points, values, strict=True):
            assert_close(fit, name, value, statistic, rounding=5e-4)
    assert fit.record.comparison["rb_share"] == pytest.approx(0.013, abs=0.02)


@pytest.mark.stan
@pytest.mark.parametrize(
    ("prior", "expected"),
    [({"precision": "gamma(0.001, 0.001)"}, (0.336, 0.551, 0.751)), ({"spread": "reciprocal"}, (0.629, 0.844, 0.957))],
    ids=["post hoc", "uninformative"],
)
def test_exercise_8_1(prior, expected):
    """Normal slopes are the logs of lognormal lives, and an LED lasts 300 hours if its slope is below 0.01."""
    slopes = np.array([4246, 7738, 7844, 7461, 9606, 6429, 7638, 8719, 11470]) / 1e6
    sections = {"model": {"distribution": "lognormal"}, "ask": {"reliability": np.exp(0.01)}}
    fit = fitted("lifetimes", {"t": np.exp(slopes)}, {"time": "t"}, priors={"location": "flat"} | prior, **sections)
    assert fit.record.converged
    name = next(name for name in fit.record.summaries if name.startswith("reliability"))
    for statistic, value in zip(("q95", "median", "q05"), expected, strict=True):
        assert_close(fit, name, 1 - value, statistic, rounding=5e-4)
    for statistic, value in {"q025": 0.0108, "median": 0.0166, "q975": 0.0305}.items() if "precision" in prior else ():
        assert_close(fit, "spread", value, statistic, rounding=5e-5)
