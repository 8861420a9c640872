"""Whole runs that are killed, resumed, repeated and edited. Runs are dear, so one history serves most tests."""

import os
import re
import signal
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from workflow.bench import TABLE, Bench, kill, reported_means, solo_mean, stamps, wait_until, write_study

pytestmark = [pytest.mark.stan, pytest.mark.slow, pytest.mark.xdist_group("runs")]

# Holds a job between writing the draws of the variant `written` and putting them in place.
STALL_WRITE = """
import os, time
sync = os.fsync
os.fsync = lambda file: time.sleep(900) if "written/.posterior.nc" in str(getattr(file, "name", "")) else sync(file)
"""
# The longest fit starts first, so it ends before the other two can hold both cores.
VARIANTS = {"kept": {"sampler": {"draws": 2500}}, "sampled": {"sampler": {"seed": 2}}, "written": {}}
OWN_FILES = {"notes.txt": "mine", "figures/sketch.png": "mine too", "sampled/readme.txt": "and mine"}


def finish(process, out):
    said = process.communicate()[0]
    return SimpleNamespace(status=process.returncode, said=said, stamps=stamps(out), means=reported_means(out))


def steps(said):
    return re.findall(r"^\[ *\d+/\d+\] ([^:]+):", said, re.MULTILINE)


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    folder = tmp_path_factory.mktemp("history")
    bench, out, study = Bench.create(folder), folder / "my {results} 'a'", write_study(folder / "study", VARIANTS)
    seen = SimpleNamespace(out=out, study=study, solo={name: solo_mean(study, name) for name in VARIANTS})
    for name, text in OWN_FILES.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_text(text)

    (folder / "stall-compile").touch()
    process = bench.run(study, out)
    try:
        wait_until(lambda: bench.compiles("rates.cpp"), process)
    finally:
        kill(process)
    seen.sealed = list(folder.glob("cache/*/sha256.json"))
    (folder / "stall-compile").unlink()

    (folder / "stall-2").touch()
    (folder / "sitecustomize.py").write_text(STALL_WRITE)
    process = bench.run(study, out, PYTHONPATH=str(folder))
    try:
        wait_until(lambda: (folder / "sampling").exists() and any(out.glob("written/*.partial")), process)
    finally:
        kill(process)
    seen.killed = stamps(out)
    (folder / "stall-2").rename(folder / "kill-once-2")

    seen.resumed = finish(bench.run(study, out), out)
    seen.repeated = finish(bench.run(study, out), out)

    edited = {"kept": VARIANTS["kept"], "written": {"priors": {"rate": "gamma(20, 10)"}}}
    write_study(folder / "study", edited | {"doomed": {"sampler": {"seed": 3}}})
    (folder / "kill-3").touch()
    seen.edited = finish(bench.run(study, out), out)
    seen.edited_report = (out / "report.html").read_text()
    (folder / "kill-3").unlink()
    seen.mended = finish(bench.run(study, out), out)
    return seen


def test_a_killed_run_leaves_nothing_that_looks_finished(history):
    assert history.sealed == []
    assert {name for name in history.killed if not name.endswith(".partial")} == {"kept/posterior.nc", *OWN_FILES}


def test_the_same_command_resumes_and_keeps_finished_fits(history):
    assert history.resumed.status == 0, history.resumed.said
    assert sorted(steps(history.resumed.said)) == ["fit sampled", "fit written", "report", "verify"]
    assert history.resumed.stamps["kept/posterior.nc"] == history.killed["kept/posterior.nc"]
    assert history.resumed.means == pytest.approx(history.solo, rel=1e-5)
    assert not [name for name in history.resumed.stamps if name.endswith(".partial")]


def test_a_fit_whose_sampler_is_killed_is_tried_again(history):
    log = re.search(r"error: fit sampled: It was killed.*\n  Log: (.*)\n  Trying again", history.resumed.said)
    assert log, history.resumed.said
    assert re.match(r"Using \d CPU", Path(log[1]).read_text())


def test_progress_is_counted_without_snakemakes_commentary(history):
    assert "[4/4] verify" in history.resumed.said
    for run in (history.resumed, history.repeated, history.edited):
        assert not re.search(r"Traceback|Select jobs|jobid|profile|WorkflowError|\d\d:\d\d:\d\d", run.said), run.said


def test_a_second_run_does_nothing(history):
    assert (history.repeated.status, steps(history.repeated.said)) == (0, [])
    assert history.repeated.stamps == history.resumed.stamps


def test_editing_a_prior_refits_only_that_variant(history):
    assert steps(history.edited.said) == ["fit written"]
    assert history.edited.stamps["kept/posterior.nc"] == history.killed["kept/posterior.nc"]
    assert history.edited.means["written"] == pytest.approx((20 + 10) / (10 + 56), rel=0.02)


def test_a_removed_variant_vanishes(history):
    assert "sampled" not in set(pd.read_csv(history.out / "comparison.csv")["variant"]) | set(history.edited.means)
    assert "sampled/posterior.nc" not in history.edited.stamps


def test_the_others_are_reported_after_a_fits_last_attempt(history):
    assert history.edited.status == 1
    assert history.edited.said.count("error: fit doomed") == 3
    assert set(history.edited.means) == {"kept", "written"}
    assert re.search(r"doomed.{0,200}lack of memory", history.edited_report, re.DOTALL)


def test_the_next_run_tries_a_failed_fit_again(history):
    assert (history.mended.status, steps(history.mended.said)) == (0, ["fit doomed", "report", "verify"])


def test_the_users_own_files_are_untouched(history):
    assert {name: (history.out / name).read_text() for name in OWN_FILES} == OWN_FILES


def test_an_interrupt_while_sampling_ends_every_process_without_a_traceback(tmp_path):
    bench, study = Bench.create(tmp_path), write_study(tmp_path / "study", sampler={"seed": 2})
    (tmp_path / "stall-2").touch()
    process = bench.run(study, tmp_path / "out")
    try:
        wait_until((tmp_path / "sampling").exists, process)
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=900)[0]  # which waits for all that share its output
    finally:
        if process.returncode is None:
            kill(process)
    assert process.returncode == 130, said
    assert "Traceback" not in said
    assert stamps(tmp_path / "out") == {}


def test_two_runs_at_once_on_an_empty_cache_equal_their_solo_runs(tmp_path):
    """The second is too short to converge, and has a variant that fails, so it is reported with status 1."""
    bench = Bench.create(tmp_path)
    unsound = {"main": {"sampler": {"draws": 50, "retries": 0}}, "broken": {"sampler": {"seed": 4}}}
    studies = [write_study(tmp_path / "one"), write_study(tmp_path / "two", unsound, TABLE + "30,7\n")]
    (tmp_path / "fail-4").touch()
    processes = [bench.run(study, study.parent / "out") for study in studies]
    one, two = (finish(process, study.parent / "out") for process, study in zip(processes, studies, strict=True))
    assert (one.status, two.status) == (0, 1), one.said + two.said
    assert (bench.compiles("rates.cpp"), bench.compiles("runner.cpp")) == (1, 1)
    for run, study in zip((one, two), studies, strict=True):
        assert run.means == pytest.approx({"main": solo_mean(study, "main")}, rel=1e-5)
    assert "main did not converge" in two.said
    assert re.search("broken failed.*No starting point", two.said)
    assert "No starting point" in (tmp_path / "two/out/report.html").read_text()
