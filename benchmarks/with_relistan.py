"""relistan's own fit, with the search for the mode and all of Python's work up to the draws."""

import numpy as np

from benchmarks import works
from benchmarks.timing import SMALL, Run, cpu_seconds
from relistan.fitting.bayes import first_run, standardised_data
from relistan.fitting.variant import program_for


def run(work: str) -> Run:
    posed, began = works.posed(work), cpu_seconds()
    problem, program, compiled = posed.problem, program_for(posed.problem), cpu_seconds()
    sampler = posed.sampler if problem.is_large else posed.sampler.model_copy(update={"draws": SMALL["draws"]})
    nuts = first_run(problem, sampler)
    draws = program.sample(standardised_data(program, problem), nuts)
    seconds = cpu_seconds() - compiled
    quantities = [own for own in problem.quantities(draws, np.random.default_rng(1)) if own.role == "parameter"]
    named = {name: values for own in quantities for name, values in own.items()}
    return Run(named, seconds, compiled - began, f"{nuts.chains} x ({nuts.warmup} + {nuts.draws})")
