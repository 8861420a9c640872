"""The log-linear, renewal and modulated processes, against quadrature and the exercises of Bayesian Reliability."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from relistan.errors import InputError
from relistan.families.repairable.process import log_gamma_survival
from relistan.study.priors import parse_prior
from reporting import drawn, fitted_results, named, numbers_in
from support import assert_close, fitted, posed

TIMED = {"time": "t", "event": "x"}
TIMES = [1, 3, 4, 8]


def at(process, eta, phi, kappa, watched_to=None, **sections):
    """The exercises' four failures, and one draw that holds the textbook's parameters."""
    columns = {"t": TIMES + [watched_to] * bool(watched_to), "x": [1] * 4 + [0] * bool(watched_to)}
    problem = posed("repairable", columns, TIMED, model={"process": process, "horizon": 1}, **sections).problem
    return problem, {"theta": np.array([[eta**-phi / kappa, 1, phi, 1, 0, kappa, 1, 1]]), "shape": np.array([[phi]])}


@pytest.mark.parametrize(
    "setting, expected",
    [
        (("homogeneous", 2, 1, 1), stats.expon(scale=2).logpdf([1, 2, 1, 4]).sum()),
        (("renewal", 2, 1, 2), -7.46574),
        (("renewal", 2, 1, 2, 10), -7.77259),
        (("power_law", 2, 1.5, 1, 10), -11.43519),
        (("modulated", 2, 1.5, 1, 10), -11.43519),
        (("modulated", 2, 1.5, 2, 10), -9.01562),
    ],
)
def test_the_likelihoods_of_exercises_6_1_to_6_4(setting, expected):
    problem, draws = at(*setting)
    assert np.vstack([*problem.log_lik(draws)]).sum() == pytest.approx(expected, abs=5e-6)


@pytest.mark.parametrize(
    "setting, expected",
    [
        (("power_law", 2, 1.5, 1), 0.21311),
        (("modulated", 2, 1.5, 1), 0.21311),
        (("modulated", 2, 1.5, 2), 0.54257),
        (("modulated", 2, 1.5, 2, 10), stats.gamma(2).sf(5.5**1.5 - 8) / stats.gamma(2).sf(5**1.5 - 8)),
    ],
)
def test_reliability_from_now_as_in_exercise_6_8(setting, expected):
    problem, draws = at(*setting, ask={"reliability": 1})
    found = problem.quantities({name: own[None] for name, own in draws.items()}, np.random.default_rng(1))
    assert named(found, "reliability").values.item() == pytest.approx(expected, abs=5e-6)
    assert named(found, "scale").values.item() == pytest.approx(2)


def test_the_gammas_tail_does_not_underflow():
    x = np.array([600.0, 700, 5000])
    assert log_gamma_survival(np.array(3.0), x) == pytest.approx(np.log(1 + x + x**2 / 2) - x, abs=1e-4)


def test_a_log_linear_process_integrates_its_rate_and_places_its_counts():
    columns, roles = {"s": [0, 3], "e": [2, 7], "x": [0, 5]}, {"start": "s", "end": "e", "failures": "x"}
    problem = posed("repairable", columns, roles, model={"process": "log_linear", "horizon": 2}).problem
    draws = {"theta": np.array([[1.5, 1, 1, 1, slope, 1, 1, 1] for slope in (-0.4, 0, 0.3)]), "shape": np.ones((3, 1))}

    def area(slope, start, end):
        return integrate.quad(lambda time: np.exp(slope * time), start, end)[0]

    law = stats.poisson([[1.5 * area(b, *span) / area(b, 0, 2) for b in (-0.4, 0, 0.3)] for span in ((0, 2), (3, 7))])
    assert next(problem.log_lik(draws)) == pytest.approx(law.logpmf([[0], [5]]))
    ((low, high, _),) = problem.places(draws)
    assert np.r_[low, high] == pytest.approx(np.r_[law.cdf([[-1], [4]]), law.cdf([[0], [5]])])


@pytest.fixture(scope="module")
def regular(tmp_path_factory):
    """One machine whose failures are far more regular than chance, under each process."""
    rng = np.random.default_rng(1)
    up, down = np.r_[rng.gamma(5, 2, 60), 6], np.r_[rng.gamma(2, 0.5, 60), np.nan]
    priors = {"count_mean": "lognormal(2, 1)", "shape_mean": "lognormal(0, 0.3)", "slope": "normal(0, 0.002)"}
    priors |= {"gap_shape": "lognormal(0, 1)", "down_mean": "inv_gamma(3, 2)", "down_shape": 2}
    variants = {name: {"model": {"process": name}} for name in ("renewal", "modulated", "power_law", "log_linear")}
    sections = {"model": {"horizon": 100}, "priors": priors, "variants": variants, "ask": {"reliability": 4}}
    columns, roles = {"up": up, "down": down, "x": [1] * 60 + [0]}, {"uptime": "up", "downtime": "down", "event": "x"}
    folder = tmp_path_factory.mktemp("regular")
    return up, down[:-1], fitted_results(folder, "repairable", columns, roles, units={"time": "days"}, **sections)


def on_grid(process, up):
    """Likelihood times prior mass, written in the textbook's terms, and the count and gap shape at each node."""
    even, ages = np.linspace(-1, 1, 41), np.r_[0, up.cumsum()]
    axes = [(2.3 + even, stats.norm(2, 1)), (0.7 * even, stats.norm(0, 0.3)), (1.5 + 1.2 * even, stats.norm(0, 1))]
    if process == "log_linear":
        axes[1] = 0.004 * even + 1e-9, stats.norm(0, 0.002)
    used = [True, process != "renewal", process in ("renewal", "modulated")]
    nodes = np.meshgrid(*(x if own else [0] for (x, _), own in zip(axes, used, strict=True)), indexing="ij")
    mass = sum(np.log(law.pdf(n) * (x[1] - x[0])) for (x, law), n, own in zip(axes, nodes, used, strict=True) if own)
    count, trend, kappa = np.exp(nodes[0])[..., None], nodes[1][..., None], np.exp(nodes[2])[..., None]
    if process == "log_linear":
        total = count * np.expm1(trend * ages) / np.expm1(100 * trend)
        intensity = count * trend * np.exp(trend * ages[1:-1]) / np.expm1(100 * trend)
    else:
        total = kappa * count * (ages / 100) ** np.exp(trend)
        intensity = total[..., 1:-1] * np.exp(trend) / ages[1:-1]
    gaps = np.diff(total)
    closed = (kappa - 1) * np.log(gaps[..., :-1]) - gaps[..., :-1] - special.gammaln(kappa) + np.log(intensity)
    return mass + closed.sum(axis=-1) + stats.gamma.logsf(gaps[..., -1], kappa[..., 0]), count[..., 0], kappa[..., 0]


@pytest.mark.stan
@pytest.mark.parametrize("process", ["renewal", "modulated", "power_law", "log_linear"])
def test_every_process_has_the_evidence_of_the_same_data(regular, process):
    up, down, results = regular
    fit, (log_weight, count, _) = results.fits[process], on_grid(process, up)
    mean = np.linspace(0.4, 2.5, 2101)
    of_repairs = stats.gamma.logpdf(down[:, None], 2, scale=mean / 2).sum(axis=0) + stats.invgamma.logpdf(mean, 3, 0, 2)
    exact = special.logsumexp(log_weight) + special.logsumexp(of_repairs) + np.log(0.001)
    scores = fit.record.comparison
    assert scores["log_evidence"] == pytest.approx(exact, abs=4 * scores["log_evidence_se"] + 0.002)
    assert_close(fit, "count_mean", (special.softmax(log_weight) * count).sum())
    assert (scores["rb_share"] < 0.25) == (process in ("renewal", "modulated"))
    assert scores["dic"] == pytest.approx(scores["looic"], abs=4)


@pytest.mark.stan
def test_availability_as_in_exercise_6_20_and_the_report_of_a_renewal(regular):
    up, down, results = regular
    log_weight, count, kappa = on_grid("renewal", up)
    weight, gap = special.softmax(log_weight), stats.gamma(kappa, scale=100 / count / kappa)
    repair = stats.invgamma(3 + 2 * 60, scale=2 + 2 * down.sum()).ppf((np.arange(400) + 0.5) / 400)
    availability = (weight * np.mean([gap.mean() / (gap.mean() + mean) for mean in repair], axis=0)).sum()
    assert_close(results.lead, "availability", availability)
    assert_close(results.lead, "reliability[4]", (weight * gap.sf(6 + 4) / gap.sf(6)).sum())

    shown = drawn(results)
    assert numbers_in(shown.answer[0])[0] == pytest.approx(60 / up.sum(), rel=0.07)
    assert numbers_in(shown.answer[1])[0] == pytest.approx(100 * availability, abs=0.5)
    assert any("more regular than chance" in sentence for sentence in shown.answer)
    fitted_share, observed_share = named(shown.pictures, "gaps").figure.axes[0].lines[1].get_data()
    assert abs(fitted_share - observed_share).max() < 1.36 / np.sqrt(60)


@pytest.mark.stan
def test_a_log_linear_fleet_is_reported_with_its_doubling_time(tmp_path):
    end = np.tile(np.arange(1, 9), 3)
    counts = np.round(np.repeat([20, 30, 60], 8) * (2 ** (end / 4) - 2 ** ((end - 1) / 4)))
    columns, roles = {"u": np.repeat(list("abc"), 8), "e": end, "x": counts}, {"unit": "u", "end": "e", "failures": "x"}
    model = {"process": "log_linear", "horizon": 8}  # so that the counts' priors say nothing of the slope
    sections = {"model": model, "ask": {"reliability": 0.01}, "units": {"time": "years"}}
    results = fitted_results(tmp_path, "repairable", columns, roles, priors={"count_sd": 60}, **sections)
    shown = drawn(results)
    assert shown.answer[0].startswith("The failure rate is rising: slope")
    slope, prior = np.linspace(0, 0.4, 4000), parse_prior(results.lead.record.priors["slope"])
    given_totals = special.log_softmax(np.outer(slope, end), axis=1) @ counts  # a unit's counts are then multinomial
    median = np.interp(0.5, special.softmax(given_totals + prior.log_density(slope)).cumsum(), slope)
    assert numbers_in(shown.answer[0])[-1] == pytest.approx(np.log(2) / median, abs=0.1)  # it is shown to 0.1
    assert named(shown.exhibits, "predictive_check").frame["expected"].sum() == pytest.approx(counts.sum(), rel=0.02)
    assert_close(results.lead, "unit_reliability[c,0.01]", np.exp(-0.01 * 60 * np.log(2)), rounding=0.015)


@pytest.mark.stan
def test_dic_conditions_on_each_units_count():
    """With the population fixed, each count's posterior is a gamma."""
    x, roles = np.array([0, 2, 3, 9, 4, 1, 6, 5, 2, 12]), {"unit": "u", "end": "e", "failures": "x"}
    sections = {"model": {"process": "homogeneous"}, "priors": {"count_mean": "normal(4, 0.0001)", "count_sd": 2}}
    scores = fitted("repairable", {"u": range(10), "e": [1] * 10, "x": x}, roles, **sections).record.comparison
    mean_log_lik = (x * (special.digamma(4 + x) - np.log(2)) - (4 + x) / 2 - special.gammaln(x + 1)).sum()
    assert scores["dic"] == pytest.approx(2 * stats.poisson.logpmf(x, (4 + x) / 2).sum() - 4 * mean_log_lik, abs=0.6)
    assert scores["rb_share"] < 0.25


RENEWAL, TABLE = {"model": {"process": "renewal"}}, {"t": [2, 5, 9], "x": [1, 1, 0]}


@pytest.mark.parametrize(
    "columns, roles, sections, message",
    [
        (TABLE, {"end": "t", "failures": "x"}, RENEWAL, "renewal describes the gaps.*counts by period"),
        (TABLE | {"s": [1, None, None]}, TIMED | {"start": "s"}, RENEWAL, "row 2, column 's'.*from time zero"),
        (TABLE | {"t": [2, 2, 9]}, TIMED, RENEWAL, "row 3, column 't'.*same time"),
        (TABLE, TIMED, RENEWAL | {"ask": {"job": {"length": 1, "start": 3}}}, "Use `ask.reliability`"),
        (TABLE, TIMED, {"model": {"process": "log_linear", "shape": "varying"}}, "one slope"),
        (TABLE | {"d": [1, 0, None]}, TIMED | {"downtime": "d"}, {}, "row 3, column 'd'.*takes some time"),
        (TABLE | {"d": [1, 2, 3]}, TIMED | {"downtime": "d"}, {}, "row 4, column 'd'.*no repair"),
        (TABLE | {"d": [None, None, 0]}, TIMED | {"downtime": "d"}, {}, "no repair has a time"),
        (TABLE, {"end": "t", "failures": "x", "downtime": "t"}, {}, "a row per failure"),
        (TABLE, TIMED | {"uptime": "t"}, {}, "in place of `time`"),
    ],
)
def test_what_a_process_cannot_take_is_refused(columns, roles, sections, message):
    with pytest.raises(InputError, match=message):
        posed("repairable", columns, roles, **sections)


def test_up_times_are_added_up_within_each_unit():
    columns = {"u": list("babab"), "up": [5, 1, 2, 4, 0], "x": [1, 1, 1, 1, 0]}
    seen = posed("repairable", columns, {"unit": "u", "uptime": "up", "event": "x"}, **RENEWAL).problem.stretches
    assert (seen.end.tolist(), seen.last_failure.tolist()) == ([1, 5, 5, 7, 7], [5, 7])
