import re

import numpy as np
import pytest

from relistan.errors import InputError
from support import posed

INF = np.inf
STRUCTURE = "series(a, parallel(b, c))"
BY_SYSTEM = {"time": "t", "dead": "dead", "failed": "status"}
BY_COMPONENT = {role: role for role in ("system", "component", "status", "lower", "upper")}


def by_system(*rows, data=BY_SYSTEM, priors=None, **model):
    columns = dict(zip(("t", "status", "dead"), zip(*rows, strict=True), strict=True))
    return posed("autopsy", columns, data, model={"structure": STRUCTURE} | model, priors=priors or {}).problem


def by_component(*rows, **model):
    columns = dict(zip(BY_COMPONENT, zip(*(row.split(",") for row in rows), strict=True), strict=True))
    return posed("autopsy", columns, BY_COMPONENT, model={"structure": STRUCTURE} | model).problem


def test_both_layouts_give_the_four_classes():
    short = by_system((5, "failed", "B; c"), (7, "failed", "a and b"), (9, "running", "c"), (2, "running", "none"))
    long = by_component(
        *("1,a,right_censored,5,", "1,b,last_candidate,0,5", "1,C,Last candidate,,5"),
        *("2,a,last_candidate,0,7", "2,b,left_censored,,7", "2,c,right-censored,7,inf"),
        *("3,a,alive,9,", "3,b,alive,9,", "3,c,interval_censored,0,9"),
        *("4,a,alive,2,", "4,b,alive,2,", "4,c,alive,2,"),
    )
    for lives in (short.lives, long.lives):
        assert lives.lower.tolist() == [[5, 0, 0], [7, 0, 7], [9, 9, 0], [2, 2, 2]]
        assert lives.upper.tolist() == [[INF, 5, 5], [7, 7, INF], [INF, INF, 9], [INF] * 3]
        assert np.argwhere(lives.is_candidate).tolist() == [[0, 1], [0, 2]]
    assert short.failures == long.failures == 2


@pytest.mark.parametrize("cell", ["b c", "b,c", "{c, b}", "B + C", " b ;c; "])
def test_lists_of_dead_components(cell):
    assert by_system((5, "failed", cell)).lives.is_dead.tolist() == [[False, True, True]]


def test_a_component_without_a_row_is_unknown():
    lives = by_component("1,a,exact,3,", "2,b,exact,,4").lives
    assert (lives.lower.tolist(), lives.upper.tolist()) == ([[3, 0, 0], [0, 4, 0]], [[3, INF, INF], [INF, 4, INF]])


@pytest.mark.parametrize(
    "row, said",
    [
        ((5, "failed", "b"), "it works with b dead"),
        ((5, "failed", ""), "it works with nothing dead"),
        ((5, "failed", "a b c"), "whichever of a, b and c died last"),
        ((5, "running", "b c"), "cannot have been working with b and c dead"),
        ((5, "failed", "a, d"), "has no component 'd'"),
    ],
)
def test_an_impossible_autopsy_is_refused_with_its_row(row, said):
    with pytest.raises(InputError, match=rf"t\.csv, row 3, column 'dead'.*{said}"):
        by_system((1, "failed", "a"), row)


def test_without_a_status_a_dead_component_means_a_failure():
    data = {"time": "t", "dead": "dead"}
    assert by_system((1, "", "a"), (2, "", ""), data=data).failures == 1
    with pytest.raises(InputError, match=r"row 2.*name a column `failed`"):
        by_system((1, "", "b"), data=data)


@pytest.mark.parametrize(
    "rows, row, said",
    [
        (["1,a,alive,5,", "1,b,last,0,5", "1,c,alive,5,"], 3, "it still works"),
        (["1,a,left,0,4", "1,b,last,0,5", "1,c,last,0,5"], 3, "would have failed before"),
        (["1,a,alive,4,", "1,b,last,0,5", "1,c,last,0,5"], 3, "depends on a"),
        (["1,a,alive,5,", "1,b,last,0,5", "1,c,last,0,4"], 4, "another candidate of system 1 has 5"),
        (["1,a,alive,5,", "1,b,last,0,5", "1,c,exact,5,5"], 4, "no other was last"),
        (["1,a,alive,5,", "1,A,alive,6,"], 3, "has a row for it already"),
        (["1,a,broken,5,"], 2, "a status is one of"),
        (["1,a,alive,5,6"], 2, "no upper bound"),
        (["1,a,alive,,"], 2, "needs the time that it reached"),
        (["1,a,interval,5,"], 2, "the time by which it died"),
        (["1,a,interval,5,5"], 2, "must be above"),
        (["1,a,exact,4,5"], 2, "has one time"),
        (["1,a,alive,0,"], 2, "no row has a time"),
    ],
)
def test_rows_that_contradict_each_other_are_refused(rows, row, said):
    with pytest.raises(InputError, match=rf"t\.csv, row {row}, .*{said}"):
        by_component(*rows)


def test_ties_stop_the_dirichlet_method_alone():
    rows = (5, "failed", "b c"), (5, "running", ""), (5, "failed", "a")
    assert by_system(*rows).failures == 2
    with pytest.raises(InputError, match=r"row 4, column 't'.*row 2 has a failure at the same time"):
        by_system(*rows, method="dirichlet")


@pytest.mark.parametrize(
    "keys, said",
    [
        ({"structure": "series(a, b"}, "key 'model.structure': expected"),
        ({"structure": "FILL_IN"}, "still says FILL_IN"),
        ({"priors": {"rate": "flat"}}, "rate[a] is improper"),
        ({"priors": {"rate[b]": "lognormal(0, 1)"}, "concentration": 1}, "the dirichlet method needs a gamma"),
        ({"prior_mean_life": {"q10": 5}}, "key 'model.prior_mean_life': give two quantiles"),
        ({"prior_mean_life": {"q10": 5, "q90": 9}, "priors": {"rate[a]": "gamma(1, 1)"}}, "Keep one of them"),
    ],
)
def test_a_bad_model_is_refused(keys, said):
    with pytest.raises(InputError, match=re.escape(said)):
        by_system((5, "failed", "a"), **keys)
