"""The stretches as stan/repairable.stan takes them: sufficient statistics, and what steers the sampler."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import gammaln, xlogy

if TYPE_CHECKING:
    from relistan.families.repairable.problem import RepairableProblem

LOG_ZERO = -1e100  # an infinite one would leave no gradient


def _own_shapes(problem: "RepairableProblem") -> np.ndarray:
    """Roughly, the log shape that each unit's own failures suggest. It only steers the parameterisation."""
    seen, grid = problem.stretches, np.exp(np.linspace(-2, 2, 81))
    fits = []
    for shape in grid:
        growth = (seen.end / problem.horizon) ** shape - (seen.start / problem.horizon) ** shape
        where = shape * (seen.end / problem.horizon) ** shape if seen.is_timed else growth
        total = np.maximum(seen.by_unit(growth), 1e-300)
        fits.append(seen.by_unit(xlogy(seen.failures, where)) - seen.by_unit(seen.failures) * np.log(total))
    return np.log(grid[np.argmax(np.array(fits) - np.log(grid)[:, None] ** 2 / 2, axis=0)])


def program_data(problem: "RepairableProblem") -> dict[str, Any]:
    seen = problem.stretches
    shape_of = np.arange(len(seen.labels)) * problem.varying_shape
    shapes, own_shape = shape_of.max() + 1, shape_of[seen.unit]
    later = (seen.failures > 0) & (seen.start > 0) & (not seen.is_timed)
    keys = np.column_stack([own_shape[later], np.log(seen.start[later] / seen.end[later])])
    periods, period_of = np.unique(keys, axis=0, return_inverse=True)
    edge_unit, edge_time, edge_sign = seen.edges()
    constant = xlogy(seen.failures, seen.end) if seen.is_timed else gammaln(seen.failures + 1)
    own = {
        "varying_scale": int(problem.varying_scale),
        "U": len(seen.labels),
        "G": shapes,
        "shape_of": shape_of + 1,
        "failures": seen.by_unit(seen.failures),
        "timed": np.bincount(own_shape, seen.failures * seen.is_timed, shapes),
        "sum_log_time": np.bincount(own_shape, xlogy(seen.failures, seen.end / problem.horizon), shapes),
        "C": len(periods),
        "period_shape": periods[:, 0].astype(int) + 1,
        "period_failures": np.bincount(period_of, seen.failures[later]),
        "period_log_ratio": periods[:, 1],
        "E": len(edge_time),
        "edge_unit": edge_unit + 1,
        "edge_log_time": np.log(edge_time / problem.horizon),
        "edge_sign": edge_sign,
        "knee": problem.knees(),
        "guess": _own_shapes(problem) if problem.varying_shape else [],
        "information": seen.by_unit(seen.failures) if problem.varying_shape else [],
        "repairs": len(seen.repairs),
        "sum_down": seen.repairs.sum(),
        "sum_log_down": np.log(seen.repairs).sum(),
        "log_constant": -constant.sum(),
    }
    return own | _slope_data(problem) | _gap_data(problem)


def _slope_data(problem: "RepairableProblem") -> dict[str, Any]:
    seen, is_log_linear = problem.stretches, problem.kind == "log_linear"
    counted = (seen.failures > 0) & (is_log_linear and not seen.is_timed)
    spans, span_of = np.unique((seen.end - seen.start)[counted], return_inverse=True)
    return {
        "horizon": problem.horizon * is_log_linear,
        "sum_time": seen.failures @ (seen.end if seen.is_timed else seen.start) / problem.horizon,
        "L": len(spans),
        "span": spans / problem.horizon,
        "span_failures": np.bincount(span_of, seen.failures[counted]),
    }


@np.errstate(divide="ignore")
def _gap_data(problem: "RepairableProblem") -> dict[str, Any]:
    seen = problem.stretches
    gaps = (seen.end > seen.start) & problem.is_renewing
    unit, start, end = seen.spans(gaps)
    return {
        "K": problem.sampled_counts,
        "log_last_seen": np.maximum(np.log(seen.last_seen / problem.horizon), LOG_ZERO)[: problem.sampled_counts],
        "R": len(unit),
        "gap_unit": unit + 1,
        "gap_failed": seen.failures[gaps],
        "gap_log_end": np.log(end / problem.horizon),
        "gap_log_ratio": np.maximum(np.log(start / end), LOG_ZERO),
    }
