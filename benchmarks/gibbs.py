"""The speed of the autopsy family's Gibbs sampler on the C-17 data."""

import time
from typing import Any

import numpy as np

from benchmarks import works
from relistan.families.autopsy.gibbs import Gibbs

HEADER = ["C-17", "Sweeps a CPU second"]
SWEEPS = 200_000


def sweeps() -> list[list[str]]:
    rng, rows = np.random.default_rng(1), []
    for variant in ("dp1", "dp10", "dp100"):
        problem: Any = works.bundled("c17", variant).problem
        gibbs = Gibbs(problem.lives, problem.priors, problem.concentration)
        start, began = gibbs.start(rng, np.array([1e-3, 1e-3]), 0), time.process_time()
        gibbs.sample(rng, start, 1, SWEEPS)
        rows.append([variant, f"{SWEEPS / (time.process_time() - began):.0f}"])
    return rows
