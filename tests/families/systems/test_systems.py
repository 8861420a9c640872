"""Pass/fail systems against closed forms and quadrature. The exercises are those of the solutions manual."""

from itertools import product

import numpy as np
import pytest
from scipy import special, stats

from relistan.bundle import DATA
from relistan.errors import InputError
from relistan.families.posing import pose, read_data
from relistan.fitting.variant import fit_variant
from relistan.study.load import load_study
from support import assert_close, fitted, posed

ROLES = {"node": "node", "successes": "s", "trials": "n"}
PARTS = ["reliability[c1]", "reliability[c2]", "reliability[c3]", "reliability[system]"]
UNIFORM = {"reliability": "beta(1, 1)"}
TREE = "node,kind,inputs,probability\ntop,or,a both,\nboth,and,b c,\na,basic,,1e-12\nb,basic,,1e-6\nc,basic,,2e-6\n"


def rows(*tests):
    return dict(zip(("node", "s", "n"), zip(*tests, strict=True), strict=True))


def exercise(study, variant):
    study = load_study(DATA / "textbook" / study / "study.yaml")
    own = pose(study, read_data(study), variant)
    fit = fit_variant(own.problem, own.sampler)
    assert fit.record.converged
    return fit


def means(fit):
    return {name: summary.values["mean"] for name, summary in fit.record.summaries.items()}


@pytest.fixture
def tree(tmp_path):
    (path := tmp_path / "tree.csv").write_text(TREE)
    return {"fault_tree": str(path)}


@pytest.mark.stan
def test_exercise_5_11_a_series_system_with_a_uniform_prior():
    fit = exercise("ex_5_11", "series")
    for name, mean in zip(PARTS, (0.8684, 0.8607, 0.8882, 0.6625), strict=True):
        assert_close(fit, name, mean, rounding=5e-5)
    for point, value in {"q025": 0.463, "median": 0.667, "q975": 0.834}.items():
        assert_close(fit, PARTS[3], value, point, 5e-4)


@pytest.mark.stan
def test_exercise_5_17_a_parallel_system_and_its_evidence():
    fit = exercise("ex_5_11", "parallel")
    for name, mean in zip(PARTS, (0.6689, 0.6422, 0.5348, 0.9465), strict=True):
        assert_close(fit, name, mean, rounding=5e-5)
    x, w = special.roots_sh_legendre(20)
    a, b, c = np.meshgrid(x, x, x, indexing="ij")
    chances = [a, b, c, 1 - (1 - a) * (1 - b) * (1 - c)]
    likelihood = np.prod([*map(stats.binom.pmf, (8, 7, 3, 10), (10, 9, 4, 12), chances)], axis=0)
    scores = fit.record.comparison
    assert scores["log_evidence"] == pytest.approx(np.log(likelihood @ w @ w @ w), abs=4 * scores["log_evidence_se"])


@pytest.mark.stan
def test_exercise_5_19_a_network_with_a_tested_entry():
    table = dict(zip(map("".join, product("10", repeat=3)), [0.95, 0.8, 0.85, 0.5, "q", 0.4, 0.55, 0.05], strict=True))
    tests = rows(("c1", 8, 10), ("c2", 7, 9), ("c3", 3, 4), ("system", 10, 12), ("q", 6, 20))
    model = {"network": {"system": {"parents": ["c1", "c2", "c3"], "works": table}}}
    priors = {"neg_log_reliability": f"gamma({1 / 3}, 1)", "entry[q]": "uniform(0.35, 0.85)"}
    fit = fitted("systems", tests, ROLES, model=model, priors=priors)
    for name, mean in zip([*PARTS, "entry[q]"], (0.816, 0.785, 0.776, 0.800, 0.424), strict=True):
        assert_close(fit, name, mean, rounding=5e-4)
    for name, ends in {"entry[q]": (0.353, 0.568), PARTS[3]: (0.682, 0.890)}.items():
        for point, end in zip(("q025", "q975"), ends, strict=True):
            assert_close(fit, name, end, point, 5e-4)


def test_exercise_5_13_is_drawn_without_stan():
    fit = exercise("ex_5_13", "main")
    assert "toolchain" not in fit.record.machine
    for name, mean in zip(PARTS, (9 / 12, 8 / 11, 4 / 6, 4 / 11), strict=True):
        assert_close(fit, name, mean)
    for point, value in {"q025": 0.128, "median": 0.357, "q975": 0.637}.items():
        assert_close(fit, PARTS[3], value, point, 5e-4)
    assert_close(fit, "birnbaum[c3]", 9 / 12 * 8 / 11)
    scores, passed, trials = fit.record.comparison, np.array([8, 7, 3]), np.array([10, 9, 4])
    assert scores["log_evidence"] == pytest.approx(-np.log(trials + 1).sum())
    left_out = [own @ np.log(own / (trials + 1)) for own in (passed, trials - passed)]
    assert scores["looic"] == pytest.approx(-2 * sum(left_out), abs=0.5)


def test_a_network_of_two_levels_agrees_with_enumeration():
    network = {
        "x": {"parents": "a", "works": {"1": 0.9, "0": "q"}},
        "y": {"parents": ["a", "b"], "works": {"1 1": 0.2, "1 0": 0.7, "0 1": "q", "0 0": 1}},
        "system": {"parents": ["x", "y"], "works": {"11": 0.99, "10": 0.5, "01": 0.6, "00": 0}},
    }

    def reliability(p_a, p_b):
        total = 0
        for a, b, x, y in product([0, 1], repeat=4):
            chances = [p_a, p_b, [0.3, 0.9][a], [[1, 0.3], [0.7, 0.2]][a][b]]
            total += stats.bernoulli.pmf([a, b, x, y], chances).prod() * [[0, 0.6], [0.5, 0.99]][x][y]
        return total

    priors = {"reliability[a]": 0.8, "probability[b]": 0.4, "entry": 0.3}
    found = means(fitted("systems", None, None, model={"network": network}, priors=priors))
    assert found["reliability[system]"] == pytest.approx(reliability(0.8, 0.6))
    assert found["birnbaum[b]"] == pytest.approx(reliability(0.8, 1) - reliability(0.8, 0))
    assert found["birnbaum[b]"] < 0


@pytest.mark.parametrize(
    "structure, distance",
    [("series(a, b, series(c, d))", 0.03), ("parallel(a, b, c)", 0.03), ("series(a, at_least(2, b, c, d))", 0.07)],
)
def test_the_system_s_prior_is_made_uniform(structure, distance):
    problem = posed("systems", None, None, model={"structure": structure, "system_prior": "uniform"}).problem
    assert stats.kstest(problem.implied_prior, "uniform").statistic < distance
    assert any("only a uniform's mean" in text for text in problem.warnings({})) == ("at_least" in structure)


def test_a_tree_of_point_values_is_exact(tree):
    fit = fitted("systems", None, None, model=tree)
    found = means(fit)
    assert (fit.record.method, found["cut_sets"]) == ("exact", 2)
    assert found["top_probability"] == pytest.approx(3e-12, rel=1e-11, abs=0)
    assert [found[f"criticality[{name}]"] for name in "abc"] == pytest.approx([1 / 3, 2 / 3, 2 / 3])
    without = means(fitted("systems", None, None, model=tree, priors={"probability[b]": 0}))
    assert without["top_probability"] == pytest.approx(1e-12, abs=0)


def test_a_tree_takes_priors_and_tests_of_its_events(tree):
    roles = {"node": "node", "failures": "s", "trials": "n"}
    fit = fitted("systems", rows(("B", 2, 500_000)), roles, model=tree, priors={"probability[c]": "lognormal(-9, 0.5)"})
    assert_close(fit, "probability[b]", 2.5 / 1e6)
    assert_close(fit, "top_probability", 1e-12 + 2.5e-6 * np.exp(-9 + 0.125))


def test_tests_that_conflict_with_fixed_values_are_reported():
    model, priors = {"structure": "parallel(a, b)"}, {"reliability": 0.9}
    said = " ".join(fitted("systems", rows(("system", 45, 50)), ROLES, model=model, priors=priors).record.warnings)
    assert "5 of 50 failed, where the fit expects 0.50" in said
    assert "change nothing" in said


@pytest.mark.parametrize(
    "tests, sections, message",
    [
        ([("pomp", 1, 2)], {}, "row 2, column 'node': found 'pomp'.*Did you mean 'pump'"),
        ([("a", 1, 2), ("pump", 3, 2)], {}, "row 3, column 's'.*more than the trials"),
        ([("system", 1, 2)], {"priors": {"reliability[a]": 0}}, "rule out this result"),
        ([("a", 1, 2)], {"priors": {"reliability[system]": "beta(1, 1)"}}, "only components take a prior"),
        ([("a", 1, 2)], {"priors": {"probability[pomp]": 0.1}}, "no such index"),
        ([("a", 1, 2)], {"priors": UNIFORM | {"probability[a]": 0.1}}, "prior on both"),
        ([("a", 1, 2)], {"priors": {"probability": "reciprocal"}}, "improper"),
        ([("a", 1, 2)], {"ask": {"reliability": 10}}, "no component has a `distribution`"),
        ([("a", 1, 2)], {"model": {"structure": "series(a, A)"}}, "differ only in case"),
        ([("a", 1, 2)], {"model": {"structure": "standby(a, b)"}}, "needs `distribution`"),
        ([("a", 1, 2)], {"model": {"structure": "series(a,"}}, r"study\.yaml: key 'model\.structure': expected"),
        ([("a", 1, 2)], {"model": {}}, "just one of"),
        ([("a", 1, 2)], {"model": {"network": {"system": {"parents": "a", "works": {"1": 1}}}}}, "lacks the row 0"),
    ],
)
def test_bad_input_is_refused(tests, sections, message):
    with pytest.raises(InputError, match=message):
        posed("systems", rows(*tests), ROLES, **{"model": {"structure": "series(a, pump)"}} | sections)
