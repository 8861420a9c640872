"""One variant, from its posed problem to its record and its draws in ArviZ's layout."""

import os
import socket
import time
from typing import TYPE_CHECKING

import numpy as np

from relistan.bundle import STAN
from relistan.engine.cache import executable
from relistan.engine.program import Program
from relistan.engine.toolchain import find_toolchain
from relistan.families.interface import Problem
from relistan.fitting.bayes import sample_posterior
from relistan.fitting.checks import add_reweighted, add_scores, add_warnings
from relistan.fitting.direct import solve_directly
from relistan.fitting.em import maximise_likelihood
from relistan.fitting.fit import Fit
from relistan.study.schema import Sampler
from relistan.version import __version__

if TYPE_CHECKING:
    import xarray as xr


def program_for(problem: Problem, cores: int = 1) -> Program:
    return Program(executable(STAN / f"{problem.program}.stan"), cores)


def child_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def fit_variant(problem: Problem, sampler: Sampler, cores: int = 1) -> Fit:
    program = program_for(problem, cores) if problem.program else None
    clock = child_seconds if program else time.process_time
    before = clock()
    if program is None:
        fit, draws = solve_directly(problem, sampler, cores)
    elif problem.method == "em":
        fit, draws = maximise_likelihood(program, problem, sampler), {}
        fit.record.no_evidence = "this is a maximum likelihood fit"
    else:
        fit, draws = sample_posterior(program, problem, sampler)
    fit.record.comparison["cpu_seconds"] = round(clock() - before, 2)
    if draws:
        add_scores(fit, problem, draws, np.random.default_rng([sampler.seed, 2]))
        add_reweighted(fit, problem, draws)
        add_warnings(fit, problem, draws)
    fit.record.machine = ({"toolchain": str(find_toolchain())} if program else {}) | {"cpus": cores}
    if job := os.environ.get("SLURM_JOB_ID"):
        fit.record.machine |= {"slurm_job": job, "node": socket.gethostname()}
    return fit


def to_tree(fit: Fit, label: str = "") -> "xr.DataTree":
    import xarray as xr

    chains, draws = fit.quantities[0].values.shape[:2] if fit.quantities else (0, 0)
    coords: dict[str, object] = {"chain": np.arange(chains), "draw": np.arange(draws)}
    attrs = {"inference_library": "relistan", "inference_library_version": __version__, "label": label}
    attrs |= {"method": fit.record.method, "converged": str(fit.record.converged).lower(), **fit.attributes}
    posterior = xr.Dataset(
        {own.name: (("chain", "draw", *own.coords), own.values) for own in fit.quantities},
        coords | {axis: labels for own in fit.quantities for axis, labels in own.coords.items()},
        attrs,
    )
    stats = xr.Dataset({name: (("chain", "draw"), values) for name, values in fit.sample_stats.items()}, coords)
    return xr.DataTree.from_dict({"posterior": posterior, "sample_stats": stats})
