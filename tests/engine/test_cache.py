import errno
import fcntl
import os
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from relistan.bundle import STAN
from relistan.engine import cache
from relistan.errors import FitError
from workflow.bench import Bench

RATES = STAN / "rates.stan"


@pytest.fixture
def bench(tmp_path, monkeypatch):
    bench = Bench.create(tmp_path)
    for name, value in bench.variables.items():
        monkeypatch.setenv(name, value)
    return bench


@pytest.mark.stan
@pytest.mark.parametrize(
    "damage",
    [
        lambda binary: binary.write_bytes(binary.read_bytes()[:20]),
        lambda binary: binary.chmod(0o644),
        lambda binary: binary.unlink(),
        lambda binary: binary.with_name(cache.SEAL).write_text("[1]"),
    ],
    ids=["cut short", "not executable", "deleted", "bad seal"],
)
def test_a_program_is_built_once_and_again_if_damaged(bench, damage):
    binary = cache.executable(RATES)
    assert (cache.executable(RATES), bench.compiles("rates.cpp")) == (binary, 1)
    damage(binary)
    assert not cache.is_built(RATES)
    assert b"stan_version" in subprocess.check_output([cache.executable(RATES), "info"])
    assert (bench.compiles("rates.cpp"), bench.compiles("runner.cpp")) == (2, 1)


@pytest.mark.stan
def test_another_cpu_gets_its_own_build(bench, monkeypatch):
    first = cache.executable(RATES)
    monkeypatch.setattr(cache, "cpu", lambda: "another processor")
    assert cache.executable(RATES) != first
    assert first.exists()
    assert (bench.compiles("rates.cpp"), bench.compiles("runner.cpp")) == (2, 2)


@pytest.mark.parametrize("refusal", [errno.ENOSYS, errno.ENOLCK])
def test_without_locks_a_later_build_harms_neither_one_under_way_nor_one_finished(tmp_path, monkeypatch, refusal):
    def flock(*_):
        raise OSError(refusal, os.strerror(refusal))

    def slow(folder):
        (folder / "binary").write_text("slow")
        begun.set()
        assert overtaken.wait(600)
        assert (folder / "binary").exists()

    monkeypatch.setattr(fcntl, "flock", flock)
    entry, begun, overtaken = tmp_path / "entry", threading.Event(), threading.Event()
    with ThreadPoolExecutor() as pool:
        other_host = pool.submit(cache.ensure, entry, slow)
        try:
            assert begun.wait(600)
            cache.ensure(entry, lambda folder: (folder / "binary").write_text("quick"))
        finally:
            overtaken.set()
        assert (other_host.result() / "binary").read_text() == "quick"
    assert not list(tmp_path.glob("*partial*"))


def test_only_long_abandoned_builds_are_cleared_away(tmp_path):
    for name in ("entry-partial-old", "entry-partial-new"):
        (tmp_path / name / "build").mkdir(parents=True)
    os.utime(tmp_path / "entry-partial-old", (0, 0))
    cache.ensure(tmp_path / "entry", lambda folder: (folder / "binary").touch())
    assert [path.name for path in tmp_path.glob("*partial*")] == ["entry-partial-new"]


def test_a_full_disk_leaves_no_entry(tmp_path):
    def make(folder):
        (folder / "binary").symlink_to("/dev/full")
        (folder / "binary").write_text("code")

    with pytest.raises(FitError, match=r"No space left.*RELISTAN_CACHE"):
        cache.ensure(tmp_path / "entry", make)
    assert [path.name for path in tmp_path.iterdir()] == ["entry.lock"]
