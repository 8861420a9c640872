"""Runs each contender in a process of its own, and compares their estimates and their speed."""

import math
import resource
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib import import_module
from multiprocessing import get_context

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


def _enter(contender: str, work: str) -> tuple[Run, float]:
    found = import_module(f"benchmarks.with_{contender}").run(work)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return found, peak / 1024


def _largest_gap(ours: Run, theirs: Run) -> float:
    """Between two means, in their joint Monte Carlo errors."""
    pairs = [(ours.draws[name], values) for name, values in theirs.draws.items()]
    return float(np.max([abs(a.mean() - b.mean()) / math.hypot(mean_error(a), mean_error(b)) for a, b in pairs]))


def race(work: str) -> tuple[list[list[str]], bool]:
    """The table's rows, and whether all contenders agree. The ESS is over the parameters that the peers report."""
    runs, compiling = {}, compile_seconds(work)
    for contender in ("relistan", *PEERS[work]):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            runs[contender] = pool.submit(_enter, contender, work).result()
    runs["relistan"] = replace(runs["relistan"][0], compile_seconds=compiling), runs["relistan"][1]
    ours, names = runs["relistan"][0], runs[PEERS[work][0]][0].draws
    least = {who: min(mixing(own.draws[name])["ess_bulk"] for name in names) for who, (own, _) in runs.items()}
    rows, gaps = [], {who: _largest_gap(ours, runs[who][0]) for who in PEERS[work]}
    for who, (own, peak) in runs.items():
        speed = least[who] / own.seconds
        against = (
            [f"{least['relistan'] / ours.seconds / speed:.3g} times", f"{gaps[who]:.1f}"] if who in gaps else ["", ""]
        )
        figures = [f"{own.seconds:.1f}", f"{least[who]:.0f}", f"{speed:.4g}", *against]
        rows.append([work, who, *figures, f"{own.compile_seconds:.0f}", f"{peak:.0f}", own.given])
    return rows, all(gap < AGREEMENT for gap in gaps.values())
