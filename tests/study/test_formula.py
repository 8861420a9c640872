import numpy as np
import pandas as pd
import pytest

from relistan.errors import InputError
from relistan.study.formula import build_design
from relistan.study.table import Table

AGE = np.array([1.0, 4, 2, 8, 5, 7, 3, 9, 6, 12, 10, 15])
CAGE = np.array([0, 2, 10] * 4)
FRAME = pd.DataFrame(
    {
        "Age": AGE,
        "cage": CAGE,
        "maker": ["b", "b", "b", "a", "a", "a"] * 2,
        "temp (C)": AGE**2,
        "months": 12 * AGE + 1,
        "rack": [f"r{cage}" for cage in CAGE],
        "sealed": ["yes", "no"] * 6,
        "same": 3,
        "built": "2024-01-02",
    }
)
TABLE = Table.from_frame(FRAME, "t.csv")


@pytest.mark.parametrize("formula", [None, "", "1", "~ 1", "age - age"])
def test_no_covariates(formula):
    design = build_design(TABLE, formula, {"cage": "unused"})
    assert (design.terms, design.matrix.shape, design.at({}).shape) == ([], (12, 0), (0,))


def test_factors_and_interactions():
    design = build_design(TABLE, "~ cage*age + maker", {"CAGE": "2.0"})
    assert design.terms == ["cage=0", "cage=10", "age", "cage=0:age", "cage=10:age", "maker=b"]
    low, high = CAGE == 0, CAGE == 10
    expected = np.column_stack([low, high, AGE, low * AGE, high * AGE, FRAME["maker"] == "b"])
    np.testing.assert_array_equal(design.matrix, expected)
    assert design.factors == {"cage": ["2", "0", "10"], "maker": ["a", "b"]}
    assert design.ranges == {"age": (1, 15)}
    assert design.typical == {"cage": "2", "age": AGE.mean(), "maker": "a"}
    assert design.at({"Cage": 10, "age": 3}).tolist() == [0, 1, 3, 0, 3, 0]


@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        ("cage", ["cage"]),
        ("factor(cage)", ["cage=2", "cage=10"]),
        ("maker:age", ["maker=a:age", "maker=b:age"]),
        ("age:maker + AGE", ["age:maker=b", "age"]),
        ("age*maker - maker + 1", ["age", "age:maker=b"]),
        ("(age + cage):sealed + age + cage", ["age:sealed=yes", "cage:sealed=yes", "age", "cage"]),
        ("maker:rack", ["rack=r2", "rack=r10", "maker=b:rack=r0", "maker=b:rack=r2", "maker=b:rack=r10"]),
    ],
)
def test_term_names(formula, terms):
    assert build_design(TABLE, formula, {}).terms == terms


def test_transforms():
    design = build_design(TABLE, "arrhenius(`temp (c)`) + power(age) + sqrt(age) + square(center(age))", {})
    assert design.terms == ["arrhenius(temp (c))", "power(age)", "sqrt(age)", "square(center(age))"]
    expected = [11604.518 / (AGE**2 + 273.15), np.log(AGE), np.sqrt(AGE), (AGE - AGE.mean()) ** 2]
    np.testing.assert_allclose(design.matrix, np.column_stack(expected))
    np.testing.assert_allclose(design.at({"age": 4, "temp (C)": 16}), design.matrix[1])


def test_numeric_levels_have_one_spelling():
    table = Table.from_frame(pd.DataFrame({"cage": ["2,0", "2", "0,5", "10,0"], "on": ["yes", "no", "no", "yes"]}))
    assert build_design(table, "cage", {"cage": "2"}).terms == ["cage=0.5", "cage=10"]
    assert build_design(table, "on", {"on": "True"}).terms == ["on=no"]


@pytest.mark.parametrize(
    ("formula", "baselines", "message"),
    [
        ("print('a')", {}, "not a transform"),
        ("np.log(age)", {}, "not a transform"),
        ("{age}", {}, "only column names"),
        ("log(age + 1)", {}, "one column"),
        ("age^2", {}, "square"),
        ("months ~ age", {}, "left side"),
        *((formula, {}, "intercept") for formula in ["age - 1", "-1 + age", "0 + age", "age - (1)", "1:age"]),
        ("(age", {}, "not closed"),
        ("age +", {}, "ends"),
        ("(" * 50 + "age" + ")" * 50, {}, "nested"),
        ("*".join(["age"] * 40), {}, "limit"),
        ("makr", {}, "Did you mean 'maker'"),
        ("log(cage)", {}, r"t.csv, row 2, column 'cage'.*above zero"),
        ("log(maker)", {}, "row 2"),
        ("log(cage)", {"cage": "2"}, "makes 'cage' a factor"),
        ("built", {}, "dates"),
        ("age + same", {}, "'same' is 3 in every row"),
        ("factor(same)", {}, "'3' in every row"),
        ("age + maker + months", {}, "'months' is collinear with 'age':"),
        ("factor(cage) + rack", {}, "'rack=r2' is collinear with 'cage=2'"),
        ("factor(age) + cage", {}, "12 rows"),
        ("cage", {"cage": "3"}, "no level '3'"),
        ("cage", {"cag": "2"}, "model.baselines.*Did you mean 'cage'"),
    ],
)
def test_refusals(formula, baselines, message):
    with pytest.raises(InputError, match=message):
        build_design(TABLE, formula, baselines)


def test_a_column_name_is_never_evaluated():
    table = Table.from_frame(pd.DataFrame({"1/0 {x}": AGE}))
    assert build_design(table, "`1/0 {x}`", {}).matrix[:, 0].tolist() == AGE.tolist()


def test_levels_are_limited():
    with pytest.raises(InputError, match="501 levels"):
        build_design(Table.from_frame(pd.DataFrame({"serial": range(501)})), "factor(serial)", {})


@pytest.mark.parametrize("values", [{"ages": 1}, {"maker": "c"}, {"age": "old"}, {"age": 0}, {"age": np.nan}])
def test_bad_covariate_values_mention_the_key(values):
    with pytest.raises(InputError, match=r"ask\.at"):
        build_design(TABLE, "log(age) + maker", {}).at(values)
