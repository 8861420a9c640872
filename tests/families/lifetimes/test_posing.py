import numpy as np
import pytest
from scipy import integrate

from relistan.errors import InputError
from relistan.families.lifetimes import answers
from relistan.families.lifetimes.basis import dense_basis, grid_basis
from relistan.families.lifetimes.laws import Form
from relistan.families.lifetimes.records import Lives
from relistan.families.lifetimes.sites import Sites
from relistan.families.lifetimes.wall import MARGIN, inverse_largest_range
from support import posed

ROLES = {"time": "t", "failed": "f"}
TABLE = {"t": [5.0, 8, 9], "f": [1, 1, 0]}


def grid(rows, columns, period=np.inf, scale=(7, 12)):
    position = np.random.default_rng(1).permutation(np.argwhere(np.ones((rows, columns)))) * 1.0
    return Sites([""] * len(position), ["a", "b"], position, np.array(scale), np.array([np.inf, period]))


@pytest.mark.parametrize("sites", [grid(8, 25, 25), grid(3, 6, 6), grid(5, 4), grid(1, 7), grid(2, 5, 7)])
def test_the_grids_blocks_have_the_dense_matrixs_eigenvalues(sites):
    assert grid_basis(sites).block_size.max() < len(sites) - 1
    for at in [(0.3, 1.0), (0.9, 1.8)]:
        assert grid_basis(sites).smallest_eigenvalue(*at) == pytest.approx(dense_basis(sites).smallest_eigenvalue(*at))


def test_sites_that_are_no_full_even_grid_take_the_dense_path():
    full = grid(3, 4)
    for position in (full.position[1:], full.position**2):
        assert grid_basis(Sites([""] * len(position), full.axes, position, full.scale, full.period)) is None


@pytest.mark.parametrize("power, largest", [(1, 0.773), (1.4, 0.516), (1.9, 0.429), (2, 0.257)])
def test_titans_wall(power, largest):
    assert 1 / inverse_largest_range(grid_basis(grid(8, 25, 25)), power) / MARGIN == pytest.approx(largest, abs=0.001)


@pytest.mark.parametrize("law", [1, 2, 3])
def test_answers_under_competing_modes_and_a_mixture(law):
    one = np.ones(1)
    locations, forms = (
        [2 * one, 1.5 * one],
        [Form(law, 0.3 * one), Form(law, 0.15 * one, (1.5 * one, 4 * one, 0.6 * one))],
    )
    b10 = np.exp(answers.log_life(0.1, locations, forms))
    assert answers.reliability(b10, locations, forms) == pytest.approx(0.9)
    mean = integrate.quad(lambda t: answers.reliability(t, locations, forms)[0], 0, np.inf)[0]
    assert answers.mean_life(locations, forms) == pytest.approx(mean, rel=1e-6)


def test_a_loglogistic_mean_may_be_infinite():
    assert answers.mean_life([np.zeros(2)], [Form(3, np.array([0.5, 1.2]))]) == pytest.approx([np.pi / 2, np.inf])


def test_a_forecast_over_many_rows_keeps_the_mean_and_variance():
    age, none = np.linspace(0, 2, 3000), np.zeros(3000, int)
    survivors, forms = Lives(age, age + np.inf, none, none - 1, none, none, none + 1), [Form(1, np.full(2000, 0.5))]
    drawn = answers.forecast(
        survivors, [0.5], lambda own: [np.zeros((len(own), 2000))], forms, np.random.default_rng(1)
    )
    p = 1 - np.exp(age**2 - (age + 0.5) ** 2)
    assert (drawn.mean(), drawn.std()) == pytest.approx((p.sum(), np.sqrt(p @ (1 - p))), abs=2)


def test_identical_rows_are_merged():
    problem = posed("lifetimes", {"t": [5.0, 9, 5, 9, 9], "f": [1, 0, 1, 0, 1]}, ROLES).problem
    assert sorted(problem.lives.count) == [1, 2, 2]
    assert problem.facts()["total exposure"] == "37"


def test_dates_stand_in_for_a_duration():
    table = {"a": ["2024-01-01", "2024-02-01"], "b": ["2024-01-15", ""]}
    lives = posed(
        "lifetimes", table, {"start": "a", "end": "b", "as_of": "2024-02-08"}, units={"time": "weeks"}
    ).problem.lives
    assert (lives.lower.tolist(), lives.mode.tolist()) == ([1, 2], [-1, 0])


@pytest.mark.parametrize(
    "columns, roles, sections, message",
    [
        ({"t": [5, -1, 9]}, {}, {}, "row 3, column 't'.*negative"),
        ({"t": [0, 8, 9]}, {}, {}, "row 2, column 't'.*above zero"),
        ({"e": [0, 0, 10]}, {"entry": "e"}, {}, "row 4, column 'e'"),
        ({"u": [4, 9, None]}, {"upper": "u"}, {}, "row 2, column 'u'"),
        ({"u": [6, 9, 12]}, {"upper": "u"}, {}, "row 4, column 'u'.*survived"),
        ({"m": ["a", "", ""]}, {"mode": "m"}, {}, "row 3, column 'm'"),
        ({"m": ["a", "b", ""]}, {"mode": "m"}, {"model": {"mixture": "c"}}, "model.mixture"),
        ({}, {}, {"model": {"sites": "gaussian"}}, "data.coordinates"),
        ({"s": list("aab"), "x": [1, 2, 3]}, {"site": "s", "coordinates": "x"}, {}, "row 3, column 'x'"),
        ({"x": [1, 2, 3], "y": [2, 4, 6]}, {}, {"model": {"formula": "x + y"}}, "y"),
        ({}, {}, {"priors": {"shape": 2, "spread": 0.5}}, "both shape and spread"),
        ({}, {}, {"priors": {"spread": "uniform(-2, -1)"}}, "priors.spread"),
        ({}, {}, {"ask": {"at": {"volts": 3}}}, "ask.at"),
        ({}, {}, {"ask": {"life": [10]}}, "ask.life"),
    ],
)
def test_bad_input_names_its_place(columns, roles, sections, message):
    with pytest.raises(InputError, match=message):
        posed("lifetimes", TABLE | columns, ROLES | roles, **sections)
