"""Samples a posterior until it converges and its evidence is precise, within bounds."""

import math
from dataclasses import asdict, replace

import numpy as np

from relistan.assess.evidence import TARGET_ERROR, EvidenceError, estimate_evidence
from relistan.assess.record import Record
from relistan.engine.program import Data, Draws, Nuts, Program
from relistan.engine.ridges import bend
from relistan.errors import FitError
from relistan.families.interface import Problem
from relistan.fitting.fit import Fit, judge
from relistan.fitting.mode import find_coordinates
from relistan.study.schema import Sampler

CAREFUL = (0.95, 0.99, 0.999)  # the target acceptance rates tried after divergences
MOST_DRAWS = 16  # how many times the draws asked for may be taken for the evidence
MOST_WORK = 8e8  # and a bound on a run's gradients times the cost of each in rows, which comes to about half a minute


def _leaders(problem: Problem) -> list[int]:
    return [d for d in problem.leaders if not problem.scalars[d].prior.is_fixed]


def first_run(problem: Problem, sampler: Sampler) -> Nuts:
    """A large problem's coordinates are standard already: only its step size needs warming up.

    Without effects or ridges its posterior is all but normal, where long steps are safe and the most efficient.
    """
    warmup, accept, metric = 250 if _leaders(problem) else 500, 0.9, "diag_e"
    if problem.is_large:
        warmup, accept, metric = 150, 0.8 if problem.effects or _leaders(problem) else 0.7, "unit_e"
    elif problem.is_sparse:
        warmup, accept = 500, 0.99
    warmup, accept = sampler.warmup or warmup, sampler.target_accept or accept
    return Nuts(sampler.chains, warmup, sampler.draws, sampler.seed, accept, metric, sampler.max_depth)


def standardised_data(program: Program, problem: Problem) -> Data:
    """The program's data, with coordinates in which the posterior is nearly standard normal."""
    at = find_coordinates(program, problem)
    data = problem.stan_data()  # only now, as the search may have retuned the problem
    return bend(program, data, at, _leaders(problem)).apply(data)


def _more_careful(nuts: Nuts, diverged: bool, is_first: bool) -> Nuts:
    """Smaller steps cure divergences, and more draws the rest. A large problem first tries that and no more."""
    if is_first and nuts.metric == "unit_e":
        steps = replace(nuts, target_accept=max(nuts.target_accept, CAREFUL[0]), max_depth=nuts.max_depth + 1)
        return steps if diverged else replace(nuts, draws=2 * nuts.draws)
    warmup = max(nuts.warmup, 500 if nuts.metric == "unit_e" else 1000)
    nuts = replace(nuts, metric="diag_e", warmup=warmup, max_depth=max(nuts.max_depth, 10))
    if not diverged:
        return replace(nuts, draws=2 * nuts.draws)
    accept = next((rate for rate in CAREFUL if rate > nuts.target_accept), (1 + nuts.target_accept) / 2)
    return replace(nuts, target_accept=accept, max_depth=max(nuts.max_depth, 10 if accept < 0.99 else 12))


def _add_evidence(record: Record, program: Program, problem: Problem, data: Data, draws: Draws, seed: int) -> None:
    try:
        if record.faults:
            raise EvidenceError("the fit did not converge")
        evidence = estimate_evidence(
            draws["raw"],
            draws["lp__"],
            lambda points: program.log_prob(data, points)[0],
            list(dict.fromkeys(scalar.name for scalar in problem.scalars if not scalar.prior.is_proper)),
            data["F"],
            np.random.default_rng([seed, 1]),
        )
    except (EvidenceError, FitError) as error:
        record.no_evidence = str(error)
        return
    record.comparison["log_evidence"] = evidence.log_value
    record.comparison["log_evidence_se"] = evidence.error
    record.comparison["log_evidence_laplace"] = evidence.laplace


def _more_precise(nuts: Nuts, fit: Fit, problem: Problem, sampler: Sampler) -> Nuts | None:
    error = fit.record.comparison.get("log_evidence_se", 0)
    work = nuts.chains * fit.sample_stats["n_steps"].mean() * (300 + problem.rows + 10 * problem.effects)
    most = min(MOST_DRAWS * sampler.draws, MOST_WORK / work)
    wanted = int(min(nuts.draws * max(2, math.ceil(1.2 * (error / TARGET_ERROR) ** 2)), most))
    return replace(nuts, draws=wanted) if error > TARGET_ERROR and wanted >= 1.5 * nuts.draws else None


def sample_posterior(program: Program, problem: Problem, sampler: Sampler, evidence: bool = True) -> tuple[Fit, Draws]:
    """The last attempt's fit, whether or not it converged."""
    data = standardised_data(program, problem)
    nuts: Nuts | None = first_run(problem, sampler)
    runs: list[dict[str, object]] = []
    retries = sampler.retries
    while nuts:
        nuts = replace(nuts, seed=(sampler.seed + 7919 * len(runs)) % 2**31)
        draws = program.sample(data, nuts)
        fit = judge(problem, draws, np.random.default_rng(nuts.seed))
        runs.append(asdict(nuts) | {"faults": fit.record.faults})
        if evidence:
            _add_evidence(fit.record, program, problem, data, draws, nuts.seed)
        if fit.record.faults:
            nuts = _more_careful(nuts, fit.record.comparison["divergences"] > 0, len(runs) == 1) if retries else None
            retries -= 1
        else:
            nuts = _more_precise(nuts, fit, problem, sampler)
    fit.record.runs = runs
    return fit, draws
