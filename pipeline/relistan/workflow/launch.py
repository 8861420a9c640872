"""Runs the workflow from any folder, as the command line and the Python interface do."""

import subprocess
import sys
from pathlib import Path

from relistan.bundle import SNAKEFILE
from relistan.workflow.ledger import WORK
from relistan.workflow.run import Run, exclusive


def launch(
    root: Path, studies: dict[str, Path], cores: int | None = None, profile: Path | None = None
) -> tuple[Run, bool]:
    """The run as planned, and whether every job succeeded and every fit converged. Bad input raises InputError."""
    root = root.resolve()
    with exclusive(root):
        run = Run.prepare(root, studies)
        # Snakemake works in our hidden folder and sees only relative paths, whatever the folder's own name holds.
        command = [sys.executable, "-m", "snakemake", "--snakefile", str(SNAKEFILE), "--directory", str(root / WORK)]
        command += ["--profile", str(profile.resolve())] if profile else []
        command += ["--cores", str(cores or "all")] if cores or not profile else []
        done = subprocess.run([*command, "--config", "out=..", "prepared=1"], cwd=root / WORK, check=False)
    return run, done.returncode == 0
