import math
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from openpyxl import Workbook
from scipy import stats
from typer.testing import CliRunner

import relistan
from relistan import bundle, families
from relistan.cli import app
from relistan.commands.run import choose_studies
from relistan.commands.terminal import figure
from relistan.study.load import parse_yaml


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def call(*arguments, status=0):
    """The output, with its wrapping and alignment undone."""
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return " ".join(done.output.split())


def written():
    return parse_yaml(Path("study.yaml").read_bytes(), "study.yaml")


def new(family, table):
    """What `new` says of a table whose rows end in |, and the keys that it writes under `data`."""
    Path("t.csv").write_text(table.replace("|", "\n"), encoding="utf-8")
    said = call("new", family, "t.csv")
    return said, {key: value for key, value in written()["data"].items() if key != "file"}


def study(family, table, **sections):
    Path("t.csv").write_text(table.replace("|", "\n"), encoding="utf-8")
    sections["data"]["file"] = "t.csv"
    Path("study.yaml").write_text(yaml.safe_dump({"format": 1, "family": family} | sections))


def test_version_and_help():
    assert call("--version") == f"relistan {relistan.__version__}"
    assert all(name in call("new", "--help") for name in families.NAMES)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run"], "Cannot read study.yaml"),
        (["run", "no/such.yaml"], "Cannot read no/such.yaml"),
        (["run", "--cores", "0"], "--cores"),
        (["check"], "relistan new"),
        (["new", "lifetime"], "Did you mean 'lifetimes'?"),
        (["new", "rates", "gone.csv"], "no such file"),
        (["new", "rates", "--sheet", "B"], "no workbook was given"),
        (["replicate", "pcv"], "Did you mean 'pvc'?"),
    ],
)
def test_bad_input_has_status_2_and_leaves_nothing_behind(arguments, message):
    assert message in call(*arguments, status=2)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (KeyboardInterrupt(), 130, "Interrupted"),
        (OSError(28, "No space left on device", "results"), 1, "error: results: No space left on device."),
        (relistan.FitError("No compiler."), 1, "error: No compiler."),
    ],
)
def test_other_stops_have_no_traceback(monkeypatch, error, status, message):
    def stop(*arguments):
        raise error

    monkeypatch.setattr("relistan.commands.run.launch", stop)
    assert message in call("replicate", status=status)


def test_replicate_takes_all_studies_by_default():
    assert choose_studies([]) == bundle.bundled_studies()
    assert list(choose_studies(["Titan/", "titan"])) == ["titan"]


def test_data_that_cannot_be_had_are_not_run(monkeypatch, tmp_path):
    monkeypatch.delenv("RELISTAN_DATA", raising=False)
    monkeypatch.setenv("RELISTAN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("relistan.study.datasets.DATA", tmp_path)
    for command in (["check"], ["run", "--out", "out"]):
        assert re.search("not run.*set RELISTAN_DATA", call(*command, bundle.DATA / "titan"))


def test_doctor_names_what_is_missing(monkeypatch, tmp_path):
    Path("file").touch()
    monkeypatch.setenv("CXX", "no-such-compiler")
    monkeypatch.setenv("RELISTAN_CACHE", str(tmp_path / "file/cache"))
    assert re.search(r"needs a C\+\+ compiler.*RELISTAN_CACHE", call("doctor", status=1))


def test_doctor_says_where_the_cluster_profile_is():
    assert f"SLURM profile {bundle.ROOT / 'profiles/slurm'} " in call("doctor")
    assert (bundle.ROOT / "profiles/slurm/config.yaml").is_file()


@pytest.mark.parametrize(
    ("value", "text"), [(12345.6, "12,300"), (0.99996, "0.999960"), (2.5e-7, "2.5e-07"), (1, "1"), (math.inf, "inf")]
)
def test_figures_keep_the_digits_that_matter(value, text):
    assert figure(value) == text


def test_check_gives_priors_in_the_users_units_without_a_compiler(monkeypatch, tmp_path):
    monkeypatch.setenv("CXX", "no-such-compiler")
    monkeypatch.setenv("RELISTAN_CACHE", str(tmp_path / "cache"))
    study(
        "lifetimes",
        "t,s,n,x|10,F,2,a|20,S,3,b|40,F,1,b",
        data={"time": "t", "failed": "s", "count": "n"},
        units={"time": "hours"},
        model={"formula": "x"},
        priors={"location": "normal(3, 1)", "spread": "uniform(0, 2)", "coef": "normal(0, 0.5)", "site_sd": 1},
        variants={"a": {}, "b": {"priors": {"location": "flat", "spread": 0.25, "coef": None}}},
    )
    said, z = call("check"), stats.norm.ppf(0.95)
    assert "units 6 failures 3 survivors 3 total exposure 120" in said
    assert f"a life of {math.exp(3 - z):.3g} to {math.exp(3 + z):.3g} hours" in said
    assert "0.1 to 1.9 a Weibull shape of 0.526 to 10" in said
    assert f"a life ratio of {math.exp(-z / 2):.3g} to {math.exp(z / 2):.3g}" in said
    assert re.search(r"Priors of b .*flat improper.*\(default\).*fixed at 0.25 a Weibull shape of 4 ", said)
    assert "The prior on site_sd is not used" in said
    assert sorted(path.name for path in Path().iterdir()) == ["study.yaml", "t.csv"]


def test_check_gives_mu_as_a_rate():
    said = call("check", bundle.DATA / "pvc")
    assert f"a median rate of {math.exp(-7 + 0.345):.3g} to {math.exp(-0.1 - 0.345):.3g} per million hours" in said


def test_labels_are_plain_text_under_an_ascii_locale():
    study("lifetimes", "t,m|1,[/red]|2,Öl \u6545|3,none", data={"time": "t", "mode": "m"})
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": "ascii"}
    done = subprocess.run([sys.executable, "-m", "relistan", "check"], env=os.environ | ascii_only, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert b"failures by [/red]" in done.stdout
    assert rb"failures by \xd6l \u6545" in done.stdout


@pytest.mark.parametrize("family", families.NAMES)
def test_the_example_is_labelled_and_ready_with_or_without_its_offers(family):
    call("new", family, "--out", "my study")
    assert re.search("made-up example data.*ready to run", call("check", "my study"))
    path = Path("my study/study.yaml")
    path.write_text(re.sub(r"^  # (?!formula)([a-z_]+: )", r"  \1", path.read_text(), flags=re.M))
    assert "ready to run" in call("check", path)


@pytest.mark.parametrize("name", ["study.yaml", "example.csv"])
def test_new_overwrites_nothing(name):
    Path(name).write_text("mine")
    assert "exists" in call("new", "rates", status=2)
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("table", "roles", "failures", "survivors"),
    [
        (
            "Serial No,Hours in service,Status,Qty,Failure mode|"
            "007,10,Failed,1,Seal|008,20,Suspended,5,|009,5,Failed,2,Hub",
            {"time": "Hours in service", "failed": "Status", "count": "Qty", "mode": "Failure mode"},
            3,
            5,
        ),
        ("Days;State;Status|1,5;TX;F|2,5;CA;S|4;TX;S", {"time": "Days", "failed": "Status"}, 1, 2),
        ("km,x|10,F|20,S|30,S", {"time": "km", "failed": "x"}, 1, 2),
        ("Cycles,Failed/Suspended|10,F|20,S|30,S", {"time": "Cycles", "failed": "Failed/Suspended"}, 1, 2),
        ("age,days,sex,died|60,1,1,1|70,2,1,0|80,3,0,0", {"time": "days", "failed": "died"}, 1, 2),
        ("t,Status|1,Returned|2,Active|3,Active", {"time": "t", "failed": "Status", "censored": "Active"}, 1, 2),
        ("t,Failed?|1,x|2,|3,", {"time": "t", "failed": "Failed?", "censored": ""}, 1, 2),
        ("t,Cause|1,Seal|2,|3,Hub", {"time": "t", "mode": "Cause"}, 2, 1),
        ("t,Mode|1,Seal|2,No failure|3,Hub", {"time": "t", "mode": "Mode", "censored": "No failure"}, 2, 1),
        ("t,Mode|1,Seal|2,N/A|3,Hub", {"time": "t", "mode": "Mode", "censored": "N/A"}, 2, 1),
        ("t,failed,mode|1,1,Seal|2,1,|3,0,", {"time": "t", "failed": "failed"}, 2, 1),
        ("lower,upper,entry|1,2,0|3,,1|0,4,0", {"time": "lower", "upper": "upper", "entry": "entry"}, 2, 1),
        (
            "Ship date,Return date,Failure mode|2024-01-01,2024-03-01,Seal|2024-02-01,,|2024-01-05,2024-02-01,",
            {"start": "Ship date", "end": "Return date", "as_of": "2024-03-01"},
            2,
            1,
        ),
        ('"#1: ""hours"" {a}, [b]",null|1,failed|2,ok', {"time": '#1: "hours" {a}, [b]', "failed": "null"}, 1, 1),
        ("a \u201chours\u201d,yes|1,failed|2,ok", {"time": "a \u201chours\u201d", "failed": "yes"}, 1, 1),
    ],
)
def test_new_guesses_lifetimes(table, roles, failures, survivors):
    said, found = new("lifetimes", table)
    assert found == roles
    for text in (said, call("check")):
        assert re.search(f"units {failures + survivors} failures {failures} .*survivors {survivors} ", text)


@pytest.mark.parametrize(
    ("family", "table", "key"),
    [
        ("lifetimes", "hours,d|1,1|2,0|3,1", "failed"),
        ("lifetimes", "hours,Befund|1,defekt|2,heil|3,heil", "failed"),
        ("lifetimes", "hours,Return date|1,2024-01-01|2,|3,2024-02-01", "failed"),
        ("lifetimes", "hours,failures,survivors|1,2,10|2,3,20|3,4,30", "failed"),
        ("lifetimes", "hours,status,failed|1,1,0|2,0,1", "failed"),
        ("lifetimes", "hours,cens|1,1|2,0", "censored"),
        ("lifetimes", "hours,Still working|1,yes|2,no", "censored"),
        ("lifetimes", "hours,Not failed|1,1|2,0", "censored"),
        ("lifetimes", "hours,status|1,1|2,2|3,2", "censored"),
        ("lifetimes", "hours,status|1,Failed|2,Returned|3,Failed", "censored"),
        ("lifetimes", "hours,status|1,Failed|2,Running|3,Scrapped|4,Failed", "censored"),
        ("lifetimes", "hours,mode|1,Seal|2,Fine|3,Hub", "censored"),
        ("lifetimes", "hours,cycles,failed|5,2,1|3,4,0", "time"),
        ("lifetimes", 'hours,failed|"1,234",1|"2,345",0', "decimal"),
        ("lifetimes", "Shipped,Returned|01/02/2024,03/04/2024|02/02/2024,05/06/2024", "dates"),
        ("lifetimes", "Shipped,Returned|01/02/2024,03/04/2024|02/02/2024,", "dates"),
        ("rates", "failures,hours,demands|2,10,5|3,20,9", "exposure"),
        ("repairable", "unit,hours,k|a,5,1|a,7,0|b,3,0", "event"),
        ("repairable", "who,hours,event|a,5,1|a,7,0|b,3,0", "unit"),
        ("repairable", "unit,hours between failures|a,5|a,7|b,3", "time"),
    ],
)
def test_a_doubtful_guess_is_left_open_and_stops_a_run(family, table, key):
    said, found = new(family, table)
    assert found[key] == "FILL_IN"
    assert f"data.{key}:" in said
    assert "still says FILL_IN" in call("run", status=2)


@pytest.mark.parametrize(
    ("family", "table", "key"),
    [
        ("autopsy", "hours,dead|5,a + b|7,a + b", "structure"),
        ("degradation", "unit,hours,wear|a,0,1|a,5,2|b,0,1|b,5,3", "threshold"),
    ],
)
def test_what_no_table_tells_is_left_open_and_stops_a_run(family, table, key):
    assert f"replace FILL_IN in study.yaml - model.{key}: give the" in new(family, table)[0]
    assert f"key 'model.{key}' still says FILL_IN" in call("run", status=2)


def test_a_bare_list_of_times_is_all_failures_and_says_so():
    said, found = new("lifetimes", "Serial,Hours|A,5|B,7|C,9")
    assert found == {"time": "Hours"}
    assert "EVERY ROW IS TAKEN AS A FAILURE" in said
    assert "Columns left unused - Serial" in said


def test_a_bad_cell_is_named_and_the_study_still_written():
    said, found = new("lifetimes", "hours,failed|5,1|-7,0|9,1")
    assert "row 3" in said
    assert found == {"time": "hours", "failed": "failed"}


def test_new_reads_the_named_sheet():
    book = Workbook()
    for name, header in (("A", "hours"), ("B", "weeks")):
        sheet = book.create_sheet(name)
        for row in ([header, "failed"], [5, 1], [7, 0]):
            sheet.append(row)
    book.save("t.xlsx")
    assert "sheet" in call("new", "lifetimes", "t.xlsx", "--out", "first.yaml")
    call("new", "lifetimes", "t.xlsx", "--sheet", "B")
    assert written()["data"] == {"file": "t.xlsx", "sheet": "B", "time": "weeks", "failed": "failed"}


@pytest.mark.parametrize(
    ("family", "file", "roles", "unit"),
    [
        ("rates", "pvc/prism_digital.csv", "failures=failures exposure=million_hours source=source", "million hours"),
        ("repairable", "blue_mountain/failures.csv", "unit=unit end=month failures=failures", "months"),
        ("lifetimes", "bearing_cage.csv", "time=hours failed=failed count=count", "hours"),
        ("lifetimes", "leuksurv.csv", "time=days failed=died", "days"),
        ("rates", "pumps.csv", "failures=events exposure=khours source=pump", "thousand hours"),
        ("repairable", "valve_seats.csv", "unit=unit time=time event=event", None),
    ],
)
def test_new_guesses_published_tables(request, family, file, roles, unit):
    call("new", family, (bundle.DATA if "/" in file else request.getfixturevalue("external") / "public") / file)
    assert {f"{key}={value}" for key, value in written()["data"].items() if key != "file"} == set(roles.split())
    assert list((written()["units"] or {"time": None}).values()) == [unit]
    assert "ready to run" in call("check")


def test_new_tells_demands_from_exposure():
    assert new("rates", "Valve,Demands,Failures|a,50,1|b,70,0")[1] == {
        "failures": "Failures",
        "trials": "Demands",
        "source": "Valve",
    }
    assert "total trials 120" in call("check")


@pytest.mark.stan
def test_an_unconverged_variant_is_reported_with_the_rest_even_when_nothing_is_redone():
    study(
        "rates",
        "x,t|3,10|5,30",
        data={"failures": "x", "exposure": "t"},
        model={"population": "none"},
        priors={"rate": "weibull(1, 0.1)", "sigma": 1},  # gamma(1, 10), in a form that is sampled
        variants={"short": {"sampler": {"draws": 50, "chains": 2, "retries": 0}}, "sound": {}},
    )
    first = call("run", "--cores", 1, status=1)
    made = Path("results/sound/posterior.nc").stat().st_mtime_ns
    for said in (first, call("run", "--cores", 1, status=1)):
        shown = re.search(r"variant sound .* population_rate (\S+) (\S+) to (\S+)", said).groups()
        assert list(map(float, shown)) == pytest.approx(stats.gamma.ppf([0.5, 0.05, 0.95], 9, scale=1 / 50), rel=0.1)
        assert "short: The fit did not converge, so do not rely" in said
        assert "The prior on sigma is not used" in said
        assert f"Report: {Path('results/report.html').resolve()}" in said
    assert Path("results/sound/posterior.nc").stat().st_mtime_ns == made
    assert pd.read_csv("results/comparison.csv")["converged"].tolist() == [False, True]
