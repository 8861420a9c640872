"""Both methods against brute force: every choice of last components, and every way to group lives into clusters."""

import math
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest
from scipy import integrate, stats

from support import assert_close, fitted, posed

pytestmark = pytest.mark.stan
INF = math.inf
SHAPE, RATE, ASKED = 4, 6, 0.8
STRUCTURE = "at_least(2, a, b, parallel(c, d))"
# Failures with three candidates, with two and with a known last, and then a survivor.
ROWS = [
    [("last", 0, 1.0), ("alive", 1.0, INF), ("last", 0, 1.0), ("last", 0, 1.0)],
    [("last", 0.3, 1.7), ("last", 0, 1.7), ("interval", 0.2, 1.2), ("alive", 1.7, INF)],
    [("alive", 0.4, INF), ("exact", 0.4, 0.4), ("left", 0, 0.3), ("left", 0, 0.35)],
    [("alive", 0.6, INF), ("alive", 0.6, INF), ("alive", 0.9, INF), ("left", 0, 1.1)],
]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(60)
RATES = 3 * (1 + NODES)
PRIOR = 3 * WEIGHTS * stats.gamma.pdf(RATES, SHAPE, scale=1 / RATE)


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for k in range(len(rest)):
            yield [*rest[:k], [items[0], *rest[k]], *rest[k + 1 :]]


def cluster_mass(ranges):
    """Of one exponential life that lies in all the ranges, at each of RATES."""
    low, high = max(own[0] for own in ranges), min(own[1] for own in ranges)
    if any(own[0] == own[1] for own in ranges):
        return RATES * np.exp(-RATES * high) * (low == high)
    return np.maximum(np.exp(-RATES * low) - np.exp(-RATES * high), 0)


@cache
def marginal(ranges, concentration):
    """Of one component's lives, by Ewens's formula. Without a concentration every life is alone."""
    if concentration is None:
        return PRIOR @ math.prod(cluster_mass([own]) for own in ranges)
    total = sum(
        math.prod(concentration * math.factorial(len(own) - 1) * cluster_mass(own) for own in partition)
        for partition in partitions(list(ranges))
    )
    return PRIOR @ total / math.prod(concentration + i for i in range(len(ranges)))


def enumerated(concentration):
    """The evidence, the probability of each choice of lasts, and a new system's survival function."""
    candidates = [[j for j, cell in enumerate(row) if cell[0] == "last"] or [None] for row in ROWS]
    columns = {
        lasts: [
            tuple((row[j][2],) * 2 if j == last else row[j][1:] for row, last in zip(ROWS, lasts, strict=True))
            for j in range(4)
        ]
        for lasts in product(*candidates)
    }
    joint = {lasts: math.prod(marginal(own, concentration) for own in parts) for lasts, parts in columns.items()}
    chances = {lasts: value / sum(joint.values()) for lasts, value in joint.items()}

    def survival(time):
        total = 0
        for lasts, parts in columns.items():
            a, b, c, d = (marginal((*own, (time, INF)), concentration) / marginal(own, concentration) for own in parts)
            pair = c + d - c * d
            total += chances[lasts] * (a * b + a * pair + b * pair - 2 * a * b * pair)
        return total

    return sum(joint.values()), chances, survival


def fit(concentration):
    cells = [(i, name, *cell) for i, row in enumerate(ROWS) for name, cell in zip("abcd", row, strict=True)]
    roles = "system", "component", "status", "lower", "upper"
    columns, data = dict(zip(roles, zip(*cells, strict=True), strict=True)), {role: role for role in roles}
    model = {"structure": STRUCTURE, "concentration": concentration}
    sections = {"priors": {"rate": f"gamma({SHAPE}, {RATE})"}, "ask": {"reliability": ASKED}}
    return fitted("autopsy", columns, data, model=model, **sections)


@pytest.mark.parametrize("concentration", [0.7, None])
def test_four_components_against_enumeration(concentration):
    found, (evidence, chances, survival) = fit(concentration), enumerated(concentration)
    scores = found.record.comparison
    assert found.record.converged
    assert abs(scores["log_evidence"] - math.log(evidence)) < 4 * scores["log_evidence_se"]
    for i, j in [(0, 0), (0, 2), (0, 3), (1, 0), (1, 1)]:
        assert_close(found, f"last[{i},{'abcd'[j]}]", sum(p for lasts, p in chances.items() if lasts[i] == j))
    assert_close(found, f"reliability[{ASKED}]", survival(ASKED))
    ends = sorted({end for row in ROWS for cell in row for end in cell[1:]} - {INF} | {4, 10, 40, 200})
    mean = sum(
        integrate.fixed_quad(np.vectorize(survival), *piece, n=3 if piece[1] < 2 else 6)[0] for piece in pairwise(ends)
    )
    assert_close(found, "mean_life[system]", mean)
    if concentration:
        assert_close(found, "atom[1]", survival(1 - 1e-9) - survival(1 + 1e-9))


def test_the_interval_is_that_of_the_mean_life_itself():
    """With exact lives and a fixed rate the process is known, and its mean has variance Var(life) / (M + n + 1)."""
    times, model = np.array([0.5, 1.0, 4.0]), {"structure": "a", "concentration": 2}
    found = fitted(
        "autopsy", {"t": times, "d": ["a"] * 3}, {"time": "t", "dead": "d"}, model=model, priors={"rate": 0.5}
    )
    mean, square = (2 * 2 + times.sum()) / 5, (2 * 8 + times @ times) / 5
    assert_close(found, "mean_life[a]", mean, rounding=1e-5)
    assert_close(found, "mean_life[a]", math.sqrt((square - mean**2) / 6), "sd")


def test_a_seed_gives_one_result_on_any_number_of_cores():
    columns, model = {"t": [1, 2], "d": ["a b", "a b"]}, {"structure": "parallel(a, b)", "concentration": 1}
    own = posed("autopsy", columns, {"time": "t", "dead": "d"}, model=model, sampler={"draws": 50})
    first, same, other = (
        own.problem.solve(own.sampler, np.random.default_rng(seed), cores).draws["mean_life"]
        for seed, cores in ((1, 1), (1, 2), (2, 1))
    )
    assert (first == same).all()
    assert (first != other).all()
    assert (first[0] != first[1]).all()


def test_chains_that_keep_their_first_choice_of_last_are_caught():
    model = {"structure": "parallel(a, b)", "concentration": 1}
    problem = posed("autopsy", {"t": [1], "d": ["a b"]}, {"time": "t", "dead": "d"}, model=model).problem
    rng = np.random.default_rng(1)
    draws = {"expected_life": rng.gamma(9, 1, (4, 500, 3)), "last": rng.integers(2, size=(4, 500, 2))}
    assert not problem._faults(draws)
    draws["last"][:2], draws["last"][2:] = (1, 0), (0, 1)
    assert "R-hat of last[1," in problem._faults(draws)[0]
