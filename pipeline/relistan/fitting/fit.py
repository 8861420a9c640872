"""A finished fit, and the parts of its record that every method shares."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from relistan.assess.convergence import faults
from relistan.assess.record import Record
from relistan.assess.summary import summarise
from relistan.families.interface import Draws, Problem, Quantity

SAMPLE_STATS = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "energy__": "energy",
}


@dataclass(frozen=True)
class Fit:
    record: Record
    quantities: list[Quantity]
    sample_stats: dict[str, np.ndarray] = field(default_factory=dict)  # under ArviZ's names
    attributes: Mapping[str, str] = field(default_factory=dict)


def describe(problem: Problem, draws: Draws, rng: np.random.Generator) -> Fit:
    """Summarises every quantity."""
    quantities, record = problem.quantities(draws, rng), Record(problem.method)
    better = problem.summaries(draws)
    for quantity in quantities:
        for name, values in quantity.items():
            record.summaries[name] = better.pop(name) if name in better else summarise(values)
            record.roles[name] = quantity.role
    record.summaries |= better
    record.roles |= dict.fromkeys(better, "answer")
    record.priors = {scalar.label: str(scalar.prior) for scalar in problem.scalars if scalar.name}
    record.default_priors = [scalar.label for scalar in problem.scalars if scalar.is_default]
    record.warnings = problem.warnings(record.summaries)
    record.curves = problem.curves(draws)
    stats = {name: draws[column] for column, name in SAMPLE_STATS.items() if column in draws}
    if "diverging" in stats:
        stats["diverging"] = stats["diverging"] > 0
        record.comparison["divergences"] = int(stats["diverging"].sum())
    return Fit(record, quantities, stats, problem.attributes)


def judge(problem: Problem, draws: Draws, rng: np.random.Generator) -> Fit:
    """Summarises every quantity, and holds the draws to the convergence rule."""
    fit = describe(problem, draws, rng)
    record = fit.record
    groups = [
        {name: summary.values for name, summary in record.summaries.items() if record.roles[name] == role}
        for role in ("parameter", "effect")
    ]
    record.faults = faults(int(record.comparison.get("divergences", 0)), *groups)
    if "lp__" in draws and (np.ptp(draws["lp__"], axis=1) == 0).any():
        record.faults.append("a chain never moved")
    return fit
