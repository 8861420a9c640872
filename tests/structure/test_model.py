"""Decision diagrams against enumeration, closed forms, and chapter 5 of the solutions manual."""

import math
from itertools import combinations, islice, product

import numpy as np
import pytest
from scipy import stats

from relistan.errors import InputError
from relistan.structure import model
from relistan.structure.diagram import FAILS
from relistan.structure.model import Gate, Structure
from relistan.structure.network import Conditional, Network
from relistan.structure.parse import parse_structure


def all_states(size):
    return np.array(list(product([False, True], repeat=size)))


def random_structure(rng):
    names, gates = list("abcdefg"), {}
    for name in ["g1", "g2", "g3", "g4", "system"]:
        inputs = dict.fromkeys([names[-1], *rng.choice(names, 3).tolist()])
        gates[name] = Gate(int(rng.integers(1, len(inputs) + 1)), tuple(inputs))
        names.append(name)
    return Structure(gates)


def least_sets(structure, states):
    sets = [{name for name, is_in in zip(structure.components, row, strict=True) if is_in} for row in states]
    return {frozenset(own) for own in sets if not any(other < own for other in sets)}


@pytest.mark.parametrize("seed", range(25))
def test_a_structure_with_repeats_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    structure = random_structure(rng)
    states, p = all_states(len(structure.components)), rng.random((2, 3, len(structure.components)))
    weights, works = np.where(states, p[..., None, :], 1 - p[..., None, :]).prod(axis=-1), structure.works(states)

    for node in structure.nodes:
        assert structure.probability(p, node) == pytest.approx(weights @ structure.works(states, node))
    assert structure.diagram().chance(p, 1 - p, FAILS)[..., 0] == pytest.approx(weights @ ~works)
    given_up, given_down = (weights @ (works[:, None] & own) for own in (states, ~states))
    assert structure.birnbaum(p) == pytest.approx(given_up / p - given_down / (1 - p), abs=1e-12)
    assert set(map(frozenset, structure.paths.cheapest())) == least_sets(structure, states[works])
    assert set(map(frozenset, structure.cuts.cheapest())) == least_sets(structure, ~states[~works])
    costs = dict(zip(structure.components, p[0, 0], strict=True))
    ranked = [sum(map(costs.get, names)) for names in structure.cuts.cheapest(p[0, 0])]
    assert ranked == pytest.approx(sorted(sum(map(costs.get, names)) for names in structure.cuts.cheapest()))


def test_exercise_5_3_has_ten_triples():
    structure, states = parse_structure("at_least(3, x1, x2, x3, x4, x5)"), all_states(5)
    terms = {size: sum(states[:, own].all(axis=1) * 1 for own in combinations(range(5), size)) for size in (3, 4, 5)}
    assert (structure.works(states) == terms[3] - 3 * terms[4] + 6 * terms[5]).all()
    assert sum(structure.paths.counts().values()) == 10
    assert structure.probability([0.9] * 5) == pytest.approx(0.99144)


def test_exercise_5_5_paths_from_cuts():
    structure = parse_structure("cut_sets({2, 3, 5}, {3, 4, 5})")
    x = dict(zip(structure.components, all_states(4).T, strict=True))
    assert sorted(structure.paths.cheapest()) == [("2", "4"), ("3",), ("5",)]
    assert (structure.works(all_states(4)) == 1 - (1 - x["2"] * x["4"]) * (1 - x["3"]) * (1 - x["5"])).all()


def test_exercise_5_6_structural_importance():
    assert parse_structure("series(1, parallel(2, 3))").structural_importance() == pytest.approx([0.75, 0.25, 0.25])


def test_exercise_5_7_k_of_n_is_binomial():
    structure = parse_structure(f"at_least(25, {', '.join(f'c{i}' for i in range(60))})")
    assert structure.probability([0.45] * 60) == pytest.approx(stats.binom.sf(24, 60, 0.45))
    assert structure.cuts.counts() == {36: math.comb(60, 36)}
    assert len(next(structure.cuts.cheapest())) == 36


def test_exercise_5_12_the_weakest_in_series_matters_most():
    p = np.array([0.9, 0.6, 0.8])
    assert parse_structure("series(a, b, c)").birnbaum(p) == pytest.approx(p.prod() / p)


def test_exercise_5_16_a_shared_event_in_a_network():
    both, either = ({state: float(rule(state)) for state in product([True, False], repeat=2)} for rule in (all, any))
    tables = {"AF": (("C", "A"), both), "BF": (("C", "B"), both), "system": (("AF", "BF"), either)}
    network = Network({name: Conditional(*table) for name, table in tables.items()})
    p = np.array([*map({"A": 0.3, "B": 0.6, "C": 0.8}.get, network.components), *network.entries])
    assert network.diagram().chance(p, 1 - p, 1) == pytest.approx([0.8 * (1 - 0.7 * 0.4)])


def test_a_tiny_probability_keeps_its_digits():
    structure, q = parse_structure("series(parallel(a, b), parallel(c, d))"), np.array([1e-6, 1e-6, 1e-20, 0.5])
    assert structure.diagram().chance(1 - q, q, FAILS).item() == pytest.approx(1e-12 + 5e-21, rel=1e-12, abs=0)
    assert structure.birnbaum(1 - q, q)[3] == pytest.approx(1e-20, rel=1e-9, abs=0)


def test_depth_is_not_bound_by_the_stack():
    structure = parse_structure("series(" * 3000 + "a" + "".join(f", c{i})" for i in range(3000)))
    assert structure.probability([0.9999] * 3001) == pytest.approx(0.9999**3001)
    assert structure.cuts.counts() == {1: 3001}
    assert len(list(islice(structure.paths.cheapest(), 2))) == 1


def test_too_large_a_diagram_is_refused(monkeypatch):
    monkeypatch.setattr(model, "WORK_LIMITS", (20, 50))
    with pytest.raises(InputError, match="too large to evaluate exactly"):
        parse_structure(f"at_least(10, {', '.join(f'c{i}' for i in range(20))})").diagram()


@pytest.mark.parametrize(
    "text",
    [
        "series(a, 'fuel pumps' = parallel(b, c))",
        "'fuel pumps' = Parallel(b, c)\nseries(a, \"fuel pumps\")",
        "system = series(a, 'fuel pumps'); 'fuel pumps' = path_sets([b], {c})",
    ],
)
def test_a_subsystem_is_named_in_place_or_apart(text):
    structure = parse_structure(text)
    assert structure.nodes == ["a", "b", "c", "fuel pumps", "system"]
    assert structure.probability([0.9, 0.5, 0.6]) == pytest.approx(0.9 * 0.8)


@pytest.mark.parametrize(
    "text, message",
    [
        ("series(a b)", r"expected ',' or '\)' after 'series\(a', but found 'b'"),
        ("series(a, parallel(b, c)", "found the end"),
        ("series(a, b))", "found '\\)'"),
        ("series()", "expected a component"),
        ("paralel(a, b)", "Did you mean 'parallel'"),
        ("standby(a, b)", "not a kind of structure here"),
        ("at_least(3, a, b)", "from 1 to 2"),
        ("at_least(a, b)", "the number of inputs"),
        ("parallel(a, a)", "one physical item"),
        ("series(x = parallel(a, x), b)", "x > x"),
        ("series(x = a, parallel(x = b, c))", "defined twice"),
        ("x = series(a, b); series(c, d)", "'x' is defined but"),
        ("cut_sets(a, b)", "a set such as"),
    ],
)
def test_a_faulty_text_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_structure(text)
