"""Runs each contender in a process of its own, and compares their estimates and their speed."""

import math
import re
import resource
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from itertools import product
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.timing import Run
from benchmarks.with_relistan import compile_seconds
from relistan.assess.mixing import mean_error, mixing

PEERS = {
    "titan": ("nutpie", "numpyro"),
    "blue_mountain": ("nutpie", "jags"),
    "pvc": ("nutpie", "jags"),
    "regression": ("nutpie",),
}
ROUNDS = 5  # of a short race, each with its own seed. The contenders take turns, and the means are shown
AGREEMENT = 4.5  # Monte Carlo errors, over up to 34 means
HEADER = [
    "Work",
    "Sampler",
    "CPU s",
    "Least ESS",
    "ESS per CPU s",
    "relistan is",
    "Largest gap",
    "Compile s",
    "Peak MB",
]


def _enter(contender: str, work: str, seed: int) -> tuple[Run, float]:
    found = import_module(f"benchmarks.with_{contender}").run(work, seed)
    own = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())  # getrusage counts the parent's too
    return found, max(int(own[0]), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) / 1024


def _largest_gap(ours: list[Run], theirs: list[Run]) -> float:
    """Between two means over all rounds, in their joint Monte Carlo errors."""
    pairs = [[np.vstack([own.draws[name] for own in runs]) for runs in (ours, theirs)] for name in theirs[0].draws]
    return float(np.max([abs(a.mean() - b.mean()) / math.hypot(mean_error(a), mean_error(b)) for a, b in pairs]))


def race(work: str) -> tuple[list[list[str]], bool]:
    """The table's rows, and whether all contenders agree. The ESS is over the parameters that the peers report."""
    runs: dict[str, list[Run]] = {who: [] for who in ("relistan", *PEERS[work])}
    peaks: dict[str, float] = {}
    compiling, speeds, rows = {"relistan": compile_seconds(work)}, {}, []
    for seed, who in product(range(1, 1 + (1 if work == "titan" else ROUNDS)), runs):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            run, peak = pool.submit(_enter, who, work, seed).result()
        runs[who].append(run)
        peaks.setdefault(who, peak)
        compiling.setdefault(who, run.compile_seconds)
    names, gaps = runs[PEERS[work][0]][0].draws, {who: _largest_gap(runs["relistan"], runs[who]) for who in PEERS[work]}
    for who, own in runs.items():
        least = np.mean([min(mixing(run.draws[name])["ess_bulk"] for name in names) for run in own])
        seconds = np.mean([run.seconds for run in own])
        speeds[who] = least / seconds
        against = [f"{speeds['relistan'] / speeds[who]:.3g} times", f"{gaps[who]:.1f}"] if who in gaps else ["", ""]
        figures = [f"{seconds:.2f}", f"{least:.0f}", f"{speeds[who]:.4g}", *against]
        rows.append([work, who, *figures, f"{compiling[who]:.0f}", f"{peaks[who]:.0f}", own[0].given])
    return rows, all(gap < AGREEMENT for gap in gaps.values())
