"""The most that Stan's NUTS can give: PVC's run, on two standard normals with no data to cost anything."""

import numpy as np

from benchmarks import works
from benchmarks.timing import SMALL, cpu_seconds
from relistan.assess.mixing import mixing
from relistan.engine.coordinates import Coordinates
from relistan.engine.program import Nuts
from relistan.fitting.variant import program_for

HEADER = ["NUTS on two standard normals", "CPU s", "Least ESS", "ESS per CPU s"]


def floor() -> list[list[str]]:
    problem = works.bundled("pvc", "lnl1").problem
    data = problem.stan_data() | {"N": 0, "failures": [], "exposure": [], "prior_args": [[0, 1, 0, 0]] * 2}
    data = Coordinates(np.zeros(2), np.eye(2), np.ones(0)).apply(data)  # mu is normal(0, 1), and so is log sigma
    program, rows = program_for(problem), []
    for accept in (0.9, 0.8, 0.7):
        began = cpu_seconds()
        raw = program.sample(data, Nuts(SMALL["chains"], 250, SMALL["draws"], 1, accept))["raw"]
        seconds = cpu_seconds() - began
        least = min(mixing(values)["ess_bulk"] for values in np.moveaxis(raw, -1, 0))
        rows.append([f"Target acceptance {accept}", f"{seconds:.2f}", f"{least:.0f}", f"{least / seconds:.0f}"])
    return rows
