"""Components that age, against closed forms and quadrature. The exercises are those of the solutions manual."""

import numpy as np
import pytest
from scipy import integrate, stats

from relistan.errors import InputError
from relistan.fitting.mode import find_coordinates
from relistan.fitting.variant import program_for
from support import assert_close, fitted, posed


def known(structure, distribution, priors, times=(1,)):
    sections = {"model": {"structure": structure, "distribution": distribution}, "ask": {"reliability": list(times)}}
    return posed("systems", None, None, priors=priors, **sections).problem


def figures(problem):
    return {name: summary.values["mean"] for name, summary in problem.summaries({}).items()}


def test_exercise_5_8_hazards_add_in_series():
    problem = known("series(a, b)", "weibull", {"shape[a]": 0.7, "shape[b]": 3, "scale[a]": 5, "scale[b]": 2})
    t = np.array([0.1, 1, 3])
    works = problem.evaluator.chances(["system"], problem.middle, t)[0].ravel()
    hazard = problem.evaluator.density("system", problem.middle, t)[0] / works
    assert hazard == pytest.approx(0.7 * 5**-0.7 * t**-0.3 + 3 * 2**-3 * t**2)


def test_exercise_5_9_mean_lives_add_in_standby():
    priors = {"shape": 0.8, "scale": 10, "location": 1, "spread": 1.2, "rate": 2}
    found = figures(known("standby(a, b, c)", {"a": "weibull", "b": "lognormal", "c": "exponential"}, priors))
    lives = [stats.weibull_min(0.8, scale=10).mean(), np.exp(1 + 0.72), 0.5]
    assert [found[f"mean_life[{name}]"] for name in "abc"] == pytest.approx(lives, rel=1e-7)
    assert found["mean_life[system]"] == pytest.approx(sum(lives), rel=1e-4)


def test_exercise_5_10_exponential_standby_is_gamma():
    found = figures(known("standby(a, b, c, d)", "exponential", {"rate": 2}, [0.001, 1, 5]))
    life = stats.gamma(4, scale=0.5)
    assert [found[f"reliability[system,{t}]"] for t in (1, 5)] == pytest.approx(life.sf([1, 5]), rel=1e-6)
    assert found["top_probability"] == pytest.approx(life.cdf(0.001), rel=1e-6, abs=0)


@pytest.mark.parametrize("shape, scale, mean", [(5, 2, 0.3302), (2, 0.44721, 0.2131)])
def test_exercise_5_14_a_series_system_lasts_the_shorter_life(shape, scale, mean):
    problem = known("series(a, b)", {"a": "exponential", "b": "weibull"}, {"rate": 3, "shape": shape, "scale": scale})
    assert figures(problem)["mean_life[system]"] == pytest.approx(mean, abs=5e-5)


def test_exercise_5_18_density_and_mean():
    problem, t = known("series(1, parallel(2, 3))", "exponential", {"rate": 0.5}), np.array([0.2, 1, 4])
    assert problem.evaluator.density("system", problem.middle, t)[0] == pytest.approx(
        2 * np.exp(-t) - 1.5 * np.exp(-1.5 * t)
    )
    assert figures(problem)["mean_life[system]"] == pytest.approx(2 / (3 * 0.5))


def test_a_switch_that_may_fail_and_uncertain_rates():
    model = {
        "structure": "series(valve, pumps = standby(main, series(switch, spare)))",
        "distribution": dict.fromkeys(["valve", "main", "spare"], "exponential"),
    }
    priors = {"rate": 1, "rate[valve]": "gamma(20, 40)", "reliability": "beta(8, 2)"}
    fit = fitted("systems", None, None, model=model, priors=priors, ask={"reliability": 2}, sampler={"draws": 200})
    assert_close(fit, "reliability[system,2]", (40 / 42) ** 20 * np.exp(-2) * (1 + 0.8 * 2))
    assert_close(fit, "mean_life[pumps]", 1.8)
    life = integrate.quad(lambda t: (1 + t / 40) ** -20 * np.exp(-t) * (1 + 0.8 * t), 0, np.inf)[0]
    assert_close(fit, "mean_life[system]", life)
    assert "mean_life[switch]" not in fit.record.summaries


@pytest.mark.stan
def test_stan_and_loo_use_the_likelihood_of_mixed_tests():
    columns = {
        "node": ["a", "a", "system", "system", "d", "system", "pair"],
        "t": [1.5, 2, 0.7, 3, None, 1, 2.5],
        "failed": [1, 0, 1, 0, None, None, 1],
        "s": [None] * 4 + [9, 4, None],
        "n": [None] * 4 + [10, 6, None],
    }
    roles = {"node": "node", "time": "t", "failed": "failed", "successes": "s", "trials": "n"}
    laws = {"a": "weibull", "b": "lognormal", "c": "exponential"}
    model = {"structure": "series(d, pair = parallel(a, b), parallel(a, c))", "distribution": laws}
    problem = posed("systems", columns, roles, model=model, priors={"probability": "beta(1, 4)"}).problem
    program = program_for(problem)
    at = find_coordinates(program, problem)
    mode = program.optimize(at.apply(problem.stan_data()))
    theta = mode["theta"][0]
    q, shape, scale, location, spread, rate = theta[0]
    a, b = stats.weibull_min(shape, scale=scale), stats.lognorm(spread, scale=np.exp(location))

    def system(t):
        return (1 - q) * (a.sf(t) + a.cdf(t) * b.sf(t) * np.exp(-rate * t))

    terms = [a.pdf(1.5), a.sf(2), (system(0.7 - 1e-5) - system(0.7 + 1e-5)) / 2e-5, system(3)]
    terms += [
        (1 - q) ** 9 * q,
        system(1) ** 4 * (1 - system(1)) ** 2,
        a.pdf(2.5) * b.cdf(2.5) + a.cdf(2.5) * b.pdf(2.5),
    ]
    expected = np.log(terms).sum()
    priors = sum(scalar.log_prior(value) for scalar, value in zip(problem.scalars, theta[0], strict=True))
    assert mode["log_density"].item() - priors == pytest.approx(expected)
    assert problem.total_log_lik({"theta": theta}) == pytest.approx([expected + np.log(10 * 15)])


@pytest.mark.parametrize(
    "structure, node, time, message",
    [
        ("standby(a, b)", "system", 5, "standby inside it"),
        ("series(a, standby(a, b))", "a", 5, "'a' is in a standby group and also elsewhere"),
        ("series(a, b)", "b", 5, "no life distribution"),
        ("series(a, b)", "a", None, "needs a `time`"),
    ],
)
def test_bad_life_tests_are_refused(structure, node, time, message):
    columns, roles = {"node": ["a", node], "t": [3, time], "f": [0, 1]}, {"node": "node", "time": "t", "failed": "f"}
    with pytest.raises(InputError, match=message):
        posed("systems", columns, roles, model={"structure": structure, "distribution": {"a": "weibull"}})
