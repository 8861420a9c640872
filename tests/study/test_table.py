"""Columns read as numbers, labels, statuses and dates."""

import numpy as np
import pandas as pd
import pytest

from relistan.errors import InputError
from relistan.study.dialect import Dialect
from relistan.study.labels import match_label, sort_labels
from relistan.study.table import Table, read_table


@pytest.fixture
def column(tmp_path):
    """A table whose column x holds `values`, separated by bars; `y` fills a second column."""

    def column(values, y="a", delimiter=";", header="x", **keys):
        lines = [f"{header}{delimiter}y", *(f'"{value}"{delimiter}"{y}"' for value in values.split("|"))]
        (tmp_path / "t.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_table(tmp_path / "t.csv", Dialect(**keys))

    return column


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        ("1,234|2,5", {}, [1.234, 2.5]),
        ("1,234|2.5", {}, [1234, 2.5]),
        ("1.234|0,125", {}, [1234, 0.125]),
        ("1,234|1,234,567|12,34,567", {}, [1234, 1234567, 1234567]),
        ("1.234.567,5|1\u202f234,5", {}, [1234567.5, 1234.5]),
        ("1'234.5|1\u2019234|\u22122|+.5", {}, [1234.5, 1234, -2, 0.5]),
        ("1,5E+03|2e-2", {}, [1500, 0.02]),
        ("1.234", {"delimiter": ","}, [1.234]),
        ("1.234", {"delimiter": "\t"}, [1.234]),
        ("1.234", {"delimiter": "\t", "y": "0,5"}, [1234]),
        ("1,234", {"y": "0.5"}, [1234]),
        ("1.234", {"decimal": ","}, [1234]),
    ],
)
def test_numbers(column, values, options, expected):
    assert column(values, **options).numbers("x").tolist() == expected


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ("5|1,234", {"delimiter": ","}, "`decimal"),
        ("5|1.234", {}, "`decimal"),
        ("5|1.234", {"y": "01.02.2024"}, "`decimal"),
        ("1.5|2,5", {}, "one decimal mark"),
        ("5|2,5", {"decimal": "."}, "decimal mark is a point"),
        ("5|", {}, "empty cell"),
        *((f"5|{bad}", {}, "number is needed") for bad in ["nan", "inf", "1e999", "1_0", "12 h", "1 2", "10²", "1-2"]),
    ],
)
def test_bad_numbers_name_their_row(column, values, options, message):
    with pytest.raises(InputError, match=f"t.csv, row 3, column 'x'.*{message}"):
        column(values, **options).numbers("x")


def test_a_thousands_separator_that_could_be_a_decimal_mark_is_noted(column):
    table = column("1.234|2,5")
    table.numbers("x")
    assert table.notes == ["Column 'x': read '1.234' as 1234, as row 3 has '2,5'."]


def test_blanks_and_bounds(column):
    assert column("2||NA|-|Inf").numbers("x", above=0, blank=np.inf).tolist() == [2, *[np.inf] * 4]
    assert column("2.0|").counts("x", blank=1).tolist() == [2, 1]
    for values, message in [("1|-1", "negative"), ("1|1.5", "whole"), ("1|1e30", "too large")]:
        with pytest.raises(InputError, match=f"row 3.*{message}"):
            column(values).counts("x")
    with pytest.raises(InputError, match=r"row 3.*greater than 0"):
        column("1|0").numbers("x", above=0)


def test_require_counts_the_other_rows(column):
    with pytest.raises(InputError) as error:
        column("1|12|13").require(np.array([True, False, False]), "X", "there were only 10 trials")
    assert str(error.value) == (
        "t.csv, row 3, column 'x': found '12', but there were only 10 trials. 1 more row has this problem."
    )


def test_labels_stay_as_typed(column):
    assert column('007|7|NA|N/R|1 12|11 2|=""08""').labels("x").tolist() == [
        "007",
        "7",
        "NA",
        "N/R",
        "1 12",
        "11 2",
        "08",
    ]
    table = column("pump a| Pump A|PumpA|Pump A|")
    assert table.labels("x", blank="none").tolist() == [*["Pump A"] * 4, "none"]
    assert "'pump a' as 'Pump A'" in table.notes[0]
    with pytest.raises(InputError, match="row 6"):
        table.labels("x")


def test_matching_and_sorting_labels():
    assert match_label("2", ["20", "2.0"]) == "2.0"
    assert match_label("n / r", ["N/R"]) == "N/R"
    assert match_label("7", ["007"]) is None
    assert match_label("1.10", ["1.1", "1.10"]) == "1.10"
    assert sort_labels(["p10", "10", "P2", "2", "-1", "0.5", "0.25", "2"]) == [
        "-1",
        "0.25",
        "0.5",
        "2",
        "10",
        "P2",
        "p10",
    ]


@pytest.mark.parametrize("values", ["1|0", "1.0|0,0", "Yes|no", "Y|N", "TRUE|FALSE", "T|F", "F|S", "Failure|running"])
def test_flags(column, values):
    assert column(values).flags("x").tolist() == [True, False]


@pytest.mark.parametrize(
    ("values", "censored", "expected"),
    [
        ("kaputt|gut|Gut", "gut", [True, False, False]),
        ("0|1.0", "1", [True, False]),
        ("yes|no", "False", [True, False]),
        ("x|", "", [True, False]),
        ("F|F", "S", [True, True]),
        ("F|F", "F", [False, False]),
    ],
)
def test_flags_with_named_survivors(column, values, censored, expected):
    assert column(values).flags("x", censored=censored).tolist() == expected


@pytest.mark.parametrize(
    ("values", "censored"),
    [
        ("F|F", None),
        ("T|F|S", None),
        ("S|N", None),
        ("1|2", None),
        ("1|", None),
        ("a|b|c", "a"),
        ("a|b", "c"),
        ("fine", "finee"),
    ],
)
def test_doubtful_flags_are_refused(column, values, censored):
    with pytest.raises(InputError, match=r"row \d.*(censored|mode)"):
        column(values).flags("x", censored=censored)


def test_a_column_named_censored_needs_the_key(column):
    with pytest.raises(InputError, match="`censored`"):
        column("1|0", header="Censored").flags("censored")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, "2024-03-14") for text in ["2024/3/14", "20240314", "14/03/2024", "3/14/24", "14.3.2024"]),
        *((text, "2024-03-14") for text in ["14-Mar-24", "Thursday, March 14th, 2024", "14. März 2024"]),
        ("01.02.2024", "2024-02-01"),
        ("5/5/2024", "2024-05-05"),
        ("3/14/2024 12:05 AM", "2024-03-14T00:05"),
        ("2024-03-14T10:00:01.5-01:30", "2024-03-14T11:30:01.5"),
    ],
)
def test_dates(column, text, expected):
    assert column(text).dates("x")[0] == np.datetime64(expected)


def test_durations_take_the_order_from_either_column(column):
    assert column("01/02/2024", "13/02/2024").durations("x", "y", "hour").tolist() == [12 * 24]
    assert column("01/02/2024", "01/16/2024").durations("x", "y", "weeks").tolist() == [2]
    assert column("01/02/2024", "01/03/2024", dates="day_first").durations("x", "y").tolist() == [29]
    assert column("2020-01-01", "").durations("x", "y", "years", blank="2024-01-01").tolist() == [4]


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [
        ("01/02/2024", "01/03/2024", "`dates: day_first`"),
        ("13/02/2024", "02/14/2024", "one order"),
        ("2024-02-02", "2024-02-01", "before the start"),
        ("2023-02-29", "2024-02-01", "date is needed"),
        ("45000", "45100", "day number"),
        ("2024-01-01 10:00Z", "2024-02-01", "time zone"),
    ],
)
def test_bad_dates_name_their_row(column, start, end, message):
    with pytest.raises(InputError, match=f"row 2.*{message}"):
        column(start, end).durations("x", "y")


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ("1,5|2|3O", "number"),
        ("007|123", "label"),
        ("0|1", "flag"),
        ("F|M", "label"),
        ("1/2/2024|", "date"),
        ("|", "label"),
    ],
)
def test_kind(column, values, kind):
    assert column(values).kind("x") == kind


def test_a_frame_survives_saving_exactly(tmp_path):
    frame = pd.DataFrame(
        {
            "hours": [0.1 + 0.2, 1.234, 5e-324],
            "upper": [1.0, np.nan, np.inf],
            "count": pd.array([1, None, 3], dtype="Int64"),
            "failed": [True, False, True],
            "cage": pd.Categorical([2.0, 10.0, 2.0]),
            "start": pd.to_datetime(["2024-01-02 03:04", None, "2024-05-06 00:00"]),
        },
        index=pd.Index([2**62 + 1, 2, 3], name="unit"),
    )
    Table.from_frame(frame).save(tmp_path / "table.json")
    table = Table.load(tmp_path / "table.json")
    assert table.rows.tolist() == [2, 3, 4]
    assert table.numbers("hours").tolist() == frame["hours"].tolist()
    assert table.numbers("upper", blank=9).tolist() == [1, 9, 9]
    assert table.counts("count", blank=0).tolist() == [1, 0, 3]
    assert table.flags("failed").tolist() == [True, False, True]
    assert table.labels("cage").tolist() == ["2", "10", "2"]
    assert table.labels("unit")[0] == str(2**62 + 1)
    np.testing.assert_array_equal(table.dates("start", blank="NaT"), frame["start"].to_numpy())
    with pytest.raises(InputError, match="Did you mean 'hours'"):
        table.numbers("hour")
