import subprocess
import sys
from dataclasses import replace

import pytest

from handmade import study_with
from relistan.bundle import bundled_studies
from relistan.errors import InputError
from relistan.report.published import Cell, read_published
from relistan.study.load import load_study

HEADER = "table,variant,against,quantity,statistic,published,low,high,draws,data\n"
SOUND = "T,a,,mu,sd,0.070,,,,\n"


@pytest.mark.parametrize(
    ("printed", "rounding"),
    [("0.070", 5e-4), ("0.07", 5e-3), ("14481", 0.5), ("8.90E-05", 5e-8), ("6.07e+12", 5e9), ("-.3", 0.05)],
)
def test_the_printed_digits_give_the_rounding(tmp_path, printed, rounding):
    (cell,) = read_published(study_with(tmp_path, "a", f"{HEADER}T,a,,mu,sd,{printed},,,,\n"))
    assert (cell.published, cell.rounding) == (printed, pytest.approx(rounding))


def test_five_columns_are_enough(tmp_path):
    text = "table,variant,quantity,statistic,published\nTable 1,main,mu,mean,2\n"
    assert read_published(study_with(tmp_path, published=text)) == [
        Cell("Table 1", "main", "mu", "mean", "2", "mu", "mean")
    ]


@pytest.mark.parametrize(
    ("row", "column", "advice"),
    [
        ("T,a,,,sd,1,,,,", "quantity", "every row needs one"),
        ("T,a,,mu,medain,1,,,,", "statistic", "Did you mean 'median'"),
        ("T,a,,mu,rank,1,,,,", "statistic", "no such statistic"),
        ("T,a,,mu^2,sd,1,,,,", "statistic", "no such statistic"),
        ("T,a,,mu,q05,about 3,,,,", "published", "a number is needed"),
        ("T,a,,bayes_factor,value,3,,,,", "variant", "'against'"),
        ("T,a,b,bayes_factor,value,-3,,,,", "published", "positive"),
        ("T,a,,mu,q05,1,2,1,,", "low", "in that order"),
        ("T,a,,mu,q05,1,,1,,", "high", "needs both"),
        ("T,a,,mu,q05,1,,,many,", "draws", "a number is needed"),
        ("T,a,,mu,q05,1,,,,diferent", "data", "Did you mean 'different'"),
        ("T,a,,mu,sd,1,,,,", "table", "given twice"),
        ("t!,a,,mu,q05,1,,,,", "table", "share its files with 'T'"),
    ],
)
def test_a_fault_is_named_by_row_and_column(tmp_path, row, column, advice):
    with pytest.raises(InputError, match=f"published.csv, row 3, column '{column}'.*{advice}"):
        read_published(study_with(tmp_path, "ab", f"{HEADER}{SOUND}{row}\n"))


def test_a_misspelt_column_or_file_is_refused(tmp_path):
    study = study_with(tmp_path, "a", HEADER.replace("draws", "drwas") + SOUND)
    with pytest.raises(InputError, match="Did you mean 'draws'"):
        read_published(study)
    with pytest.raises(InputError, match="key 'published': there is no file"):
        read_published(replace(study, published=tmp_path / "other.csv"))


def test_a_removed_variant_takes_its_rows_but_not_the_caption(tmp_path):
    text = "table,variant,against,quantity,statistic,published,caption\n"
    text += "T,gone,,mu,sd,1,Spread.\nT,a,gone,bayes_factor,value,2,\nT,a,,mu,sd,3,\n"
    (cell,) = read_published(study_with(tmp_path, "a", text))
    assert (cell.published, cell.caption) == ("3", "Spread.")


@pytest.mark.parametrize("name", bundled_studies())
def test_no_bundled_row_is_skipped(name):
    study = load_study(bundled_studies()[name])
    rows = len(study.published.read_text(encoding="utf-8").splitlines()) - 1 if study.published else 0
    assert len(read_published(study)) == rows


def test_checking_a_study_imports_no_plotting():
    code = "import sys, relistan.report.published; assert not {'matplotlib', 'pandas', 'scipy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
