"""Single jobs on a full disk, without a compiler, or overtaken by a newer run."""

import resource
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import Mock

import pytest

from relistan import FitError
from relistan.fitting import variant
from relistan.workflow import jobs
from relistan.workflow.ledger import Ledger
from relistan.workflow.plan import make_plan
from relistan.workflow.run import Run, unsound_fits
from workflow.bench import stamps, write_study


@contextmanager
def no_room_beyond(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture
def run(tmp_path):
    run = Run.prepare(tmp_path / "out", {"": write_study(tmp_path)})
    jobs.clean(str(run.root))
    return run


def after_sampling(monkeypatch, action):
    fit_variant = variant.fit_variant
    monkeypatch.setattr(variant, "fit_variant", lambda *arguments: (fit_variant(*arguments), action())[0])


@pytest.mark.stan
def test_draws_that_do_not_fit_on_the_disk_are_fitted_again(tmp_path, run, monkeypatch):
    limit = resource.getrlimit(resource.RLIMIT_FSIZE)
    with no_room_beyond(limit[0]), monkeypatch.context() as patch:
        after_sampling(patch, lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limit[1])))
        jobs.fit(str(run.root), "main", "1")
    assert unsound_fits(run) == ["main failed. File too large."]
    assert stamps(run.root) == {}
    assert make_plan(tmp_path / "study.yaml", run.root).missing(run.root) == ["main"]
    assert jobs.fit(str(run.root), "main", "1") == "converged"


@pytest.mark.parametrize("error", [MemoryError(), ChildProcessError("Stan was stopped with status -15: Terminated.")])
def test_a_fit_that_the_machine_stops_leaves_no_record_and_so_is_tried_again(run, monkeypatch, error):
    monkeypatch.setattr(variant, "fit_variant", Mock(side_effect=error))
    with pytest.raises(FitError, match=f"It was killed.*{error}"):
        jobs.fit(str(run.root), "main", "1")
    assert run.plans[""].missing(run.root) == ["main"]


def test_a_write_that_fails_keeps_the_old_file(tmp_path):
    Ledger(tmp_path).write("estimates.csv", "old")
    with pytest.raises(OSError, match="File too large"), no_room_beyond(100):
        Ledger(tmp_path).write("estimates.csv", "new" * 100)
    assert list(stamps(tmp_path)) == ["estimates.csv"]
    assert (tmp_path / "estimates.csv").read_text() == "old"


def test_a_job_whose_log_is_on_a_full_disk_says_so_on_the_terminal(tmp_path):
    with Path("/dev/full").open("w") as log:
        command = [sys.executable, "-m", "relistan.workflow.delegate", "fit", tmp_path, "main", "1"]
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=log, text=True, check=False)
    assert done.returncode != 0
    assert done.stdout == "error: No space left on device.\n"


def test_without_a_compiler_the_job_says_what_to_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("RELISTAN_CACHE", str(tmp_path))
    monkeypatch.setenv("CXX", "no-such-compiler")
    assert jobs.main("compile_program", "rates", str(tmp_path / "stamp")) == 1
    log = capsys.readouterr().err
    assert log.startswith("error: Stan needs a C++ compiler")
    assert "apt install g++" in log
    assert [path.suffix for path in tmp_path.iterdir()] == [".lock"]


@pytest.mark.stan
def test_a_job_that_outlives_its_run_does_not_replace_newer_draws(tmp_path, run, monkeypatch):
    after_sampling(monkeypatch, lambda: make_plan(write_study(tmp_path, sampler={"seed": 2}), run.root))
    assert "changed" in jobs.fit(str(run.root), "main", "1")
    assert stamps(run.root) == {}
