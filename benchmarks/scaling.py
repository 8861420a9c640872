"""Whole runs through the command line: a small study, and a simulated Titan at one and ten times its size."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import yaml

from relistan.bundle import DATA, STAN
from relistan.engine.cache import executable
from relistan.simulation.titan import simulate

HEADER = ["From `relistan run` to its report", "Seconds"]


def _seconds(folder: Path) -> float:
    began = time.monotonic()
    subprocess.run([sys.executable, "-m", "relistan", "run", folder], check=True, capture_output=True)
    return time.monotonic() - began


def small() -> list[list[str]]:
    executable(STAN / "lifetimes.stan")
    with tempfile.TemporaryDirectory() as name:
        subprocess.run(
            [sys.executable, "-m", "relistan", "new", "lifetimes", "--out", name], check=True, capture_output=True
        )
        return [["The example of `relistan new lifetimes`, with two variants", f"{_seconds(Path(name)):.1f}"]]


def large() -> list[list[str]]:
    executable(STAN / "lifetimes.stan")
    study, rows = yaml.safe_load((DATA / "titan_simulated/study.yaml").read_text()), []
    study |= {"published": None, "variants": {"weibull_pexp": study["variants"]["weibull_pexp"]}}
    for copies in (1, 10):
        with tempfile.TemporaryDirectory() as name:
            gpus: pd.DataFrame = simulate(copies)
            gpus.to_csv(f"{name}/gpus.csv", index=False)
            Path(name, "study.yaml").write_text(yaml.safe_dump(study))
            rows.append([f"A simulated Titan of {len(gpus):,} GPUs, Weibull PEXP", f"{_seconds(Path(name)):.0f}"])
    return rows
