"""relistan's own fit, from the search for the mode to the draws of all that it reports."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import works
from benchmarks.timing import SMALL, Run, cpu_seconds
from relistan.bundle import STAN
from relistan.engine.cache import executable
from relistan.engine.toolchain import CmdStan, find_toolchain
from relistan.fitting.bayes import first_run, standardised_data
from relistan.fitting.variant import program_for


def compile_seconds(work: str) -> float:
    """Of the work's program, afresh. It is also left in the cache, so that the fit's peak memory is its own."""
    program, toolchain = STAN / f"{works.posed(work).problem.program}.stan", find_toolchain()
    executable(program)
    with tempfile.TemporaryDirectory() as folder:
        began = cpu_seconds()
        (toolchain.build if isinstance(toolchain, CmdStan) else toolchain.compile)(program, Path(folder))
        return cpu_seconds() - began


def run(work: str, seed: int) -> Run:
    posed = works.posed(work)
    problem, program = posed.problem, program_for(posed.problem)
    sampler = posed.sampler if problem.is_large else posed.sampler.model_copy(update={"draws": SMALL["draws"]})
    nuts, clock = replace(first_run(problem, sampler), seed=seed), [cpu_seconds()]
    data = standardised_data(program, problem)
    clock.append(cpu_seconds())
    draws = program.sample(data, nuts)
    clock.append(cpu_seconds())
    quantities = problem.quantities(draws, np.random.default_rng(seed))
    search, sampling, rest = np.diff([*clock, cpu_seconds()])
    named = {name: values for own in quantities if own.role == "parameter" for name, values in own.items()}
    given = f"{nuts.chains} x ({nuts.warmup} + {nuts.draws}). "
    given += f"{search:.2f} s for the coordinates, {sampling:.2f} in NUTS and {rest:.2f} for derived draws."
    return Run(named, search + sampling + rest, 0, given)
