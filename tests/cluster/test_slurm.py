"""The workflow on real SLURM: `make test-cluster`, as root."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pytest
import yaml

from relistan.bundle import DATA, ROOT, SNAKEFILE
from workflow.bench import Bench, reported_means, write_study

pytestmark = [pytest.mark.cluster, pytest.mark.xdist_group("cluster")]

SCRIPT = Path(__file__).with_name("one_node.sh")
# This cluster keeps no accounts, and has no queue to wait in.
SETTINGS = {
    "slurm-status-command": "squeue",
    "slurm-no-account": True,
    "slurm-init-seconds-before-status-checks": 2,
    "seconds-between-status-checks": 2,
}


@pytest.fixture
def cluster(monkeypatch):
    with tempfile.TemporaryDirectory(prefix="slurm-") as folder:  # a socket's path must be short
        subprocess.run([SCRIPT, "start", folder], check=True)
        try:
            monkeypatch.setenv("SLURM_CONF", f"{folder}/slurm.conf")
            monkeypatch.setenv("PATH", f"{folder}/bin", prepend=os.pathsep)
            yield
        finally:
            subprocess.run([SCRIPT, "stop", folder], check=True)


def profile(folder, settings=None):
    bundled = yaml.safe_load((ROOT / "profiles/slurm/config.yaml").read_text())
    (folder / "profile").mkdir()
    (folder / "profile/config.yaml").write_text(yaml.safe_dump(bundled | SETTINGS | (settings or {})))
    return folder / "profile"


def run(*arguments, cwd=None, status=0):
    command = [sys.executable, "-m", *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    print(done.stdout)
    assert done.returncode == status
    return done.stdout


def slurm_jobs():
    """All that SLURM itself says it ran, in order."""
    listing = subprocess.check_output(["squeue", "-h", "--states=all", "--sort=i", "-o", "%i %T %C %m %k"], text=True)
    return pd.DataFrame(map(str.split, listing.splitlines()), columns=["id", "state", "cpus", "memory", "comment"])


def test_pvc_goes_through_slurm_in_groups_and_equals_a_local_run(cluster, tmp_path):
    study = shutil.copytree(DATA / "pvc", tmp_path / "pvc") / "study.yaml"
    content = yaml.safe_load(study.read_text())
    for section in [content, *content["variants"].values()]:
        section["sampler"] = section.get("sampler", {}) | {"draws": 1000}
    study.write_text(yaml.safe_dump(content, sort_keys=False))
    there, here = tmp_path / "on the cluster", tmp_path / "local"
    run("relistan", "run", study, "--out", there, "--profile", profile(tmp_path))
    run("relistan", "run", study, "--out", here)

    assert (there / "estimates.csv").read_text() == (here / "estimates.csv").read_text()
    jobs = slurm_jobs()
    assert set(jobs["state"]) == {"COMPLETED"}
    machines = [json.loads(path.read_text())["machine"] for path in there.glob(".relistan/fits/*/*.json")]
    groups = jobs[jobs["comment"].str.contains("short")]
    assert (len(machines), len(groups), len(jobs)) == (10, 2, 5)  # the others: the program, the runner, the report
    assert {(own["slurm_job"], str(own["cpus"])) for own in machines} == set(groups[["id", "cpus"]].itertuples(False))
    assert {log.read_text().splitlines()[0] for log in there.glob(".relistan/logs/fit.*")} == {"Using 1 CPU"}


def test_simulation_replicates_go_through_slurm_and_equal_a_local_run(cluster, tmp_path):
    """On the cluster they are given two CPUs, and here one."""
    command = ["snakemake", "simulation", "--snakefile", SNAKEFILE, "--config", "replicates=2", "cells=5000x5"]
    flags = [f"--{key}" if value is True else f"--{key}={value}" for key, value in SETTINGS.items()]
    flags += ["--profile", ROOT / "profiles/slurm", "--set-threads", "simulate_batch=2"]
    run(*command, "out=there", *flags, cwd=tmp_path)
    run(*command, "out=here", "--cores", 1, cwd=tmp_path)

    batches = slurm_jobs().query("comment.str.contains('simulate_batch')")
    assert batches[["state", "cpus"]].to_numpy().tolist() == [["COMPLETED", "2"]]
    there, here = (pd.read_csv(tmp_path / out / "simulation/replicates.csv") for out in ("there", "here"))
    assert len(here) > 0
    pd.testing.assert_frame_equal(there.drop(columns="cpu_seconds"), here.drop(columns="cpu_seconds"), check_exact=True)


def test_a_job_killed_for_memory_gets_more_and_a_hopeless_fit_spares_its_group(cluster, tmp_path, monkeypatch):
    for name, value in Bench.create(tmp_path).variables.items():
        monkeypatch.setenv(name, value)
    (tmp_path / "kill-3").touch()
    study = write_study(tmp_path, {"doomed": {"sampler": {"seed": 3, "draws": 2500}}, "sound": {}})
    starved = profile(tmp_path, {"set-resources": {"fit": {"mem_mb": "20 if attempt == 1 else 1000 * attempt"}}})
    run("relistan", "run", study, "--out", tmp_path / "out", "--profile", starved, status=1)

    attempts = slurm_jobs().query("comment.str.contains('short')")
    assert list(attempts["memory"]) == ["20M", "2000M", "3000M"]
    assert list(reported_means(tmp_path / "out")) == ["sound"]
    assert "lack of memory" in (tmp_path / "out/report.html").read_text()
