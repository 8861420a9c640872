"""What is redone, and what is protected, judged from plans alone."""

import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from relistan.bundle import STAN
from relistan.errors import InputError
from relistan.storage import write_text
from relistan.workflow import plan as planning
from relistan.workflow.launch import find_profile, launch
from relistan.workflow.ledger import Ledger
from relistan.workflow.plan import make_plan
from relistan.workflow.run import Run
from relistan.workflow.wiring import Wiring, fit_log
from workflow.bench import TABLE, write_study

VARIANTS = {"a": {}, "b": {"priors": {"rate": "lognormal(1, 1)"}}}


@pytest.fixture
def redone(tmp_path):
    """Plans a study. Calling the result plans it again, and names the work whose key has changed."""

    def keys():
        plan = make_plan(tmp_path / "study.yaml", tmp_path / "out")
        return {"report": plan.key, "table": plan.table_key} | {name: fit.key for name, fit in plan.fits.items()}

    write_study(tmp_path, VARIANTS)
    before = keys()
    return lambda: {name for name, key in keys().items() if before.get(name) != key}


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ({}, set()),
        ({"title": "Pumps"}, {"report"}),
        ({"variants": {"a": {}}}, {"report"}),
        ({"variants": VARIANTS | {"c": {}}}, {"report", "c"}),
        ({"variants": VARIANTS | {"b": {"priors": {"rate": "gamma(2, 1)"}}}}, {"report", "b"}),
        ({"priors": {"rate": "gamma(2, 1)"}}, {"report", "a"}),
        ({"sampler": {"seed": 2}}, {"report", "a", "b"}),
        ({"table": TABLE + "1,1\n"}, {"report", "table", "a", "b"}),
    ],
)
def test_an_edit_redoes_exactly_what_depends_on_it(tmp_path, redone, edit, expected):
    write_study(tmp_path, **{"variants": VARIANTS} | edit)
    assert redone() == expected


@pytest.mark.parametrize(
    ("source", "expected"),
    [("rates.stan", {"a", "b"}), ("functions/priors.stan", {"a", "b"}), ("repairable.stan", set())],
)
def test_a_changed_program_redoes_the_fits_that_use_it(tmp_path, redone, monkeypatch, source, expected):
    monkeypatch.setattr(planning, "STAN", shutil.copytree(STAN, tmp_path / "stan"))
    with (tmp_path / "stan" / source).open("a") as file:
        file.write("// changed\n")
    assert redone() == {"report", *expected}


def test_a_new_version_redoes_everything(redone, monkeypatch):
    monkeypatch.setattr(planning, "__version__", "99")
    assert redone() == {"report", "table", "a", "b"}


def test_an_unchanged_study_is_not_checked_again(redone, monkeypatch):
    monkeypatch.delattr(planning, "_checked")
    assert redone() == set()


def test_a_deleted_result_has_the_report_written_again(tmp_path, redone):
    plan = planning.Plan.load(tmp_path / "out")
    for name in ("report.html", "figures/curve.png", *(f"{variant}/posterior.nc" for variant in plan.fits)):
        Ledger(tmp_path / "out").write(name, "ours")
    for variant in plan.fits:
        write_text(plan.record_file(tmp_path / "out", variant), "{}")
    redone()
    assert (tmp_path / "out/report.html").exists()
    (tmp_path / "out/figures/curve.png").unlink()
    redone()
    assert not (tmp_path / "out/report.html").exists()


@pytest.mark.parametrize("name", ["estimates.csv", "report.html", "figures", "a", "a/posterior.nc"])
def test_a_users_file_in_the_way_stops_the_run(tmp_path, name):
    own = tmp_path / "out" / name
    own.parent.mkdir(parents=True)
    own.write_text("mine")
    with pytest.raises(InputError, match=f"{name} is in the way"):
        launch(tmp_path / "out", {"": write_study(tmp_path, VARIANTS)})
    assert own.read_text() == "mine"


@pytest.mark.parametrize("family", ["lifetimes", "rates"])
def test_the_commonest_studies_are_planned_without_the_slowest_imports(tmp_path, family):
    code = f"""
import sys
from pathlib import Path
from relistan.commands.new import new
from relistan.workflow.run import Run

new("{family}", None, Path("study.yaml"), None)
Run.prepare(Path("out"), {{"": Path("study.yaml")}})
print("Imported:", *sorted({{"matplotlib", "pandas", "scipy.stats", "xarray"}} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "Imported:"


def test_only_a_fit_that_began_counts_as_killed(tmp_path, monkeypatch):
    """Snakemake leaves an empty log for each fit of a failed group that never began."""
    monkeypatch.chdir(tmp_path)
    Run.prepare(Path("out"), {"": write_study(tmp_path)})
    wiring = Wiring({"out": "out", "prepared": 1}, True)
    fit = SimpleNamespace(folder="out", variant="main", key="0")
    log, found = Path(fit_log(fit.folder, fit.variant, fit.key)), [wiring.was_killed(fit)]
    log.parent.mkdir(parents=True, exist_ok=True)
    for text in ("", "started"):
        log.write_text(text)
        found.append(wiring.was_killed(fit))
    assert found == [False, False, True]


def test_a_file_as_the_results_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="--out"):
        launch(tmp_path / "t.csv", {"": write_study(tmp_path)})


def test_the_bundled_profile_is_found_by_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="login node"):
        find_profile(Path("slurm"))
    (tmp_path / "sbatch").touch(0o755)
    assert "executor: slurm" in (find_profile(Path("slurm")) / "config.yaml").read_text()
    with pytest.raises(InputError, match="no profile at pbs"):
        find_profile(Path("pbs"))
