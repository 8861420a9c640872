"""An installed copy works away from the checkout, whether it came from a wheel or from a git URL."""

import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pandas as pd
import pytest

pytestmark = [pytest.mark.slow, pytest.mark.stan, pytest.mark.xdist_group("replication")]

CHECKOUT = Path(__file__).resolve().parents[1]
# Without hatchling at hand, pip fetches it for the build.
PIP_OPTIONS = ["--quiet", "--no-deps", *(["--no-build-isolation"] if importlib.util.find_spec("hatchling") else [])]


def call(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHONPATH", "GIT_"))}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def repository(folder):
    """The checkout as it stands, committed or not, as a repository of its own."""
    for name in call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=CHECKOUT).split("\0"):
        if (CHECKOUT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / name, folder / name)
    call("git", "init", "--template=", cwd=folder)
    call("git", "add", ".", cwd=folder)
    call("git", "-c", "user.name=test", "-c", "user.email=", "commit", "--no-gpg-sign", "-m", "Test", cwd=folder)
    return folder


def install(requirement, folder):
    """Into an environment that borrows our libraries, but not the .pth file that leads to the checkout."""
    venv.create(folder, symlinks=True)
    python = folder / "bin/python"
    (packages,) = folder.glob("lib/python*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    call(python, "-m", "pip", "install", *PIP_OPTIONS, "--ignore-installed", requirement, cwd=folder)
    # Jobs are started with this interpreter, so they too can find only the installed copy.
    code = "import sys; from relistan import bundle; print(bundle.ROOT, *sys.path, sep='\\n')"
    root, *search_path = map(Path, call(python, "-c", code, cwd=folder).splitlines())
    assert root == packages.resolve() / "relistan/bundle"
    assert CHECKOUT / "pipeline" not in search_path
    return folder / "bin/relistan"


def run_own_study(relistan, folder):
    """Four failures in 50 hours, under a gamma(2, 10) prior: the posterior is gamma(6, 60)."""
    folder.mkdir()
    (folder / "pump log.csv").write_text("Pump,Failures,Hours\nA,1,20\nB,3,30\n")
    (folder / "my study.yaml").write_text(
        "format: 1\nfamily: rates\ndata: {file: pump log.csv, failures: Failures, exposure: Hours}\n"
        "model: {population: none}\npriors: {rate: 'gamma(2, 10)'}\n"
    )
    said = call(relistan, "run", f"{folder.name}/my study.yaml", cwd=folder.parent)
    assert f"Report: {folder.resolve() / 'results/report.html'}" in said
    rate = pd.read_csv(folder / "results/estimates.csv", index_col="quantity").loc["rate"]
    assert rate["mean"] == pytest.approx(6 / 60)


def test_a_wheel_and_a_git_install_each_replicate_pvc_and_run_a_study(tmp_path, replication_folder):
    source, work = repository(tmp_path / "source"), replication_folder
    call(sys.executable, "-m", "pip", "wheel", *PIP_OPTIONS, source, cwd=tmp_path)
    (wheel,) = tmp_path.glob("relistan-*.whl")
    relistan = install(wheel, tmp_path / "from wheel")
    run_own_study(relistan, work / "first study")
    call(relistan, "replicate", "pvc", cwd=work)
    pvc = work / "results/pvc"
    estimates = pd.read_csv(pvc / "estimates.csv")
    assert pd.read_csv(pvc / "comparison.csv")["converged"].all()
    assert "matches" in set(pd.read_csv(pvc / "scorecard.csv")["verdict"])
    shutil.rmtree(tmp_path / "from wheel")

    # The second copy refits one variant only, as the whole study takes minutes.
    relistan = install(f"git+{source.as_uri()}", tmp_path / "from git")
    run_own_study(relistan, work / "second study")
    (pvc / "guu/posterior.nc").unlink()
    kept = {path: path.stat().st_mtime_ns for path in pvc.glob("*/posterior.nc")}
    call(relistan, "replicate", "pvc", cwd=work)
    assert (pvc / "guu/posterior.nc").exists()
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    pd.testing.assert_frame_equal(pd.read_csv(pvc / "estimates.csv"), estimates)
