"""Runs the workflow from any folder, as the command line and the Python interface do."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import yaml

from relistan import families
from relistan.bundle import ROOT, SNAKEFILE
from relistan.errors import InputError
from relistan.study.load import load_study
from relistan.workflow import warm
from relistan.workflow.ledger import WORK
from relistan.workflow.run import Run, exclusive

PROFILES = ROOT / "profiles"
PATH_VARIABLES = ("RELISTAN_CACHE", "RELISTAN_DATA", "CMDSTAN")
NO_RATE_LIMIT = "--max-jobs-per-timespan=1000/0s"  # Snakemake waits out the timespan before it exits


def find_profile(profile: Path) -> Path:
    """A Snakemake profile's folder. `slurm` is the bundled one, unless the working folder has its own."""
    if profile.is_file() or any(profile.glob("*.yaml")):
        return profile.resolve()
    if profile.as_posix() not in ("slurm", "profiles/slurm"):
        raise InputError(f"There is no profile at {profile}. Name a folder that holds a config.yaml, or `slurm`.")
    if not shutil.which("sbatch"):
        raise InputError("The slurm profile needs `sbatch`, which was not found. Run this on a cluster's login node.")
    return PROFILES / "slurm"


def _default_flags() -> list[str]:
    """The default profile as flags, since Snakemake announces a profile that it reads itself."""
    settings = yaml.safe_load((PROFILES / "default" / "config.yaml").read_text(encoding="utf-8"))
    flags = [f"--{key}" if value is True else f"--{key}={value}" for key, value in settings.items()]
    return ["--workflow-profile=none", *flags]


def launch(
    root: Path, studies: dict[str, Path], cores: int | None = None, profile: Path | None = None
) -> tuple[Run, bool]:
    """The run as planned, and whether every job succeeded and every fit converged. Bad input raises InputError."""
    root = root.resolve()
    command = [sys.executable, "-m", "relistan.workflow.standby", "--snakefile", str(SNAKEFILE), *_default_flags()]
    command += ["--profile", str(find_profile(profile))] if profile else [NO_RATE_LIMIT]
    command += ["--cores", str(cores or "all")] if cores or not profile else []
    # Snakemake works in our hidden folder and sees only relative paths, whatever the folder's own name holds.
    command += ["--config", "out=..", "prepared=1"]
    paths = {name: str(Path(os.environ[name]).resolve()) for name in PATH_VARIABLES if os.environ.get(name)}
    used = {load_study(path).family for path in studies.values()} & set(families.NAMES)
    with exclusive(root) as lock, ExitStack() as held:
        served = {} if profile else held.enter_context(warm.server(used))
        # Snakemake shares the lock, which so holds even if this process alone is killed.
        snakemake = subprocess.Popen(
            command, stdin=subprocess.PIPE, cwd=root / WORK, env=os.environ | paths | served, pass_fds=[lock]
        )
        with snakemake:
            try:
                run = Run.prepare(root, studies)
            except BaseException:
                snakemake.kill()
                raise
            if "" in run.not_run:
                snakemake.kill()
                return run, True
            try:
                snakemake.communicate(b"start")
            except KeyboardInterrupt:
                snakemake.wait()  # it has the interrupt too, and needs time to cancel its jobs
                raise
        return run, snakemake.returncode == 0
