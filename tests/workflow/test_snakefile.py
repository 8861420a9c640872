"""Bare `snakemake`, in a copy of the project that bundles other studies."""

import os
import shutil
import subprocess
import sys

import pytest

from relistan.bundle import DATA, ROOT
from workflow.bench import write_study

pytestmark = pytest.mark.slow


@pytest.fixture
def project(tmp_path):
    for name in ("pipeline", "profiles", "stan"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    (tmp_path / "data/titan").mkdir(parents=True)
    shutil.copy(DATA / "titan/study.yaml", tmp_path / "data/titan")
    return tmp_path


def snakemake(project, *arguments):
    places = {"PYTHONPATH": project / "pipeline", "RELISTAN_CACHE": project / "cache", "RELISTAN_DATA": project}
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *arguments]
    done = subprocess.run(command, cwd=project, env=os.environ | places, capture_output=True, text=True, check=False)
    return done.returncode, done.stdout + done.stderr


def test_bad_input_stops_with_status_2_before_any_job(project):
    write_study(project / "data/bad", table="failures,hours\n1,10\nmany,12\n")
    status, said = snakemake(project)
    assert status == 2
    assert "error: bad: t.csv" in said
    assert "many" in said
    assert "Traceback" not in said
    assert not (project / "cache").exists()


def test_offline_a_study_is_not_run_and_the_status_is_0(project):
    status, said = snakemake(project)
    assert status == 0, said
    assert "titan: not run" in said
    assert "RELISTAN_DATA" in said
    assert "not run" in (project / "results/index.html").read_text().lower()


def test_named_targets_plan_no_other_study(project):
    write_study(project / "data/wanted")
    write_study(project / "data/bad", family="none")
    status, said = snakemake(project, "-n", "results/wanted/report.html", "simulation", "--config", "replicates=1")
    assert status == 0, said
    assert (said.count("rule fit:"), said.count("rule simulate_batch:")) == (1, 9)
    assert [path.parts[-3] for path in project.glob("results/*/.relistan/plan.json")] == ["wanted"]
    assert not (project / "cache").exists()  # which a download would have made
