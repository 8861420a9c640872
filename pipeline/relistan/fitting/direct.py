"""Fits a problem that needs no Stan program: it has a closed form, or a sampler of its own."""

from dataclasses import replace

import numpy as np

from relistan.families.interface import Draws, Problem
from relistan.fitting.fit import Fit, judge
from relistan.study.schema import Sampler


def solve_directly(problem: Problem, sampler: Sampler, cores: int) -> tuple[Fit, Draws]:
    """The last attempt's fit, whether or not it converged. Each retry takes twice the draws."""
    runs: list[dict[str, object]] = []
    for attempt in range(sampler.retries + 1):
        settings = sampler.model_copy(update={"draws": sampler.draws * 2**attempt})
        rng = np.random.default_rng([sampler.seed, attempt])
        solution = problem.solve(settings, rng, cores)
        fit = judge(problem, solution.draws, rng)
        fit.record.faults += solution.faults
        if solution.draws:
            ran = {"chains": settings.chains, "draws": settings.draws, "seed": settings.seed}
            runs.append(ran | solution.settings | {"faults": fit.record.faults})
        if not fit.record.faults:
            break
    record = replace(fit.record, runs=runs, no_evidence=solution.no_evidence)
    if record.faults:
        record.no_evidence = "the fit did not converge"
    elif solution.log_evidence:
        record.comparison["log_evidence"], record.comparison["log_evidence_se"] = solution.log_evidence
    return replace(fit, record=record), solution.draws
