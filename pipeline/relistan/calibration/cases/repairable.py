"""A small fleet, counted or timed."""

from collections.abc import Callable
from functools import partial

import numpy as np

from relistan.calibration.case import Case, Rng, Simulated


def _repairable(is_timed: bool, rng: Rng) -> Simulated:
    """Five units with their own shapes, unwatched from 1 to 1.5. Counted ones have their own scales too."""
    truth = {"count_mean": rng.gamma(8, 0.5), "shape_mean": rng.uniform(0.6, 1.5), "shape_sd": 0.2 * rng.weibull(2)}
    shape = rng.gamma((truth["shape_mean"] / truth["shape_sd"]) ** 2, truth["shape_sd"] ** 2 / truth["shape_mean"], 5)
    count = truth["count_mean"] ** (shape / truth["shape_mean"])
    if not is_timed:
        truth["count_sd"] = abs(rng.normal(0, 1))
        count = rng.gamma(
            (truth["count_mean"] / truth["count_sd"]) ** 2, truth["count_sd"] ** 2 / truth["count_mean"], 5
        )
    rows = []
    for unit, (own_count, own_shape) in enumerate(zip(count, shape, strict=True), 1):
        times = 3 * rng.uniform(size=rng.poisson(own_count * 3**own_shape)) ** (1 / own_shape)
        for start, end in ((0, 0.4), (0.4, 1), (1.5, 3)):
            inside = times[(start < times) & (times <= end)]
            events = [*((time, 1) for time in inside), (end, 0)] if is_timed else [(end, len(inside))]
            rows += [(unit, start, *event) for event in events]
    truth |= {"shape[1]": shape[0], "scale" if is_timed else "scale[1]": count[0] ** (-1 / shape[0])}
    return truth, dict(zip(("unit", "start", "end", "x"), zip(*rows, strict=True), strict=True))


def _repairable_case(is_timed: bool) -> Case:
    priors = {"count_mean": "gamma(8, 2)", "count_sd": "normal(0, 1)"}
    priors |= {"shape_mean": "uniform(0.6, 1.5)", "shape_sd": "weibull(2, 0.2)"}
    data = {"time": "end", "event": "x"} if is_timed else {"end": "end", "failures": "x"}
    model = {"shape": "varying", "scale": "common" if is_timed else "varying", "horizon": 1}
    return Case("repairable", data | {"unit": "unit", "start": "start"}, model, priors, partial(_repairable, is_timed))


def _counts(truth: dict[str, float], units: int, rng: Rng) -> np.ndarray:
    truth["count_sd"] = 0.7 * rng.weibull(2)
    return rng.gamma(
        (truth["count_mean"] / truth["count_sd"]) ** 2, truth["count_sd"] ** 2 / truth["count_mean"], units
    )


def _log_linear(rng: Rng) -> Simulated:
    """Three units, counted over unequal periods and unwatched from 1 to 1.5."""
    truth = {"count_mean": rng.gamma(8, 0.5), "slope": rng.normal(0, 0.4)}
    count, unit = _counts(truth, 3, rng), np.repeat([0, 1, 2], 3)
    start, end, slope = np.tile([0, 0.4, 1.5], 3), np.tile([0.4, 1, 3], 3), truth["slope"]
    failures = rng.poisson(count[unit] * (np.exp(slope * end) - np.exp(slope * start)) / np.expm1(slope))
    return truth | {"count[0]": count[0]}, {"unit": unit, "start": start, "end": end, "x": failures}


def _renewing(has_trend: bool, rng: Rng) -> Simulated:
    """Watched until 2: three units with a trend and their own scales, or one with neither, and with down times."""
    truth = {"count_mean": rng.gamma(8, 0.5), "gap_shape": rng.lognormal(0.3, 0.4)}
    kappa, shape, count = truth["gap_shape"], 1.0, np.array([truth["count_mean"]])
    if has_trend:
        shape = truth["shape_mean"] = rng.uniform(0.6, 1.5)
        count = _counts(truth, 3, rng)
        truth["scale[0]"] = (kappa * count[0]) ** (-1 / shape)
    rows = []
    for unit, own in enumerate(count):
        times = (rng.gamma(kappa, size=300).cumsum() / (kappa * own)) ** (1 / shape)
        rows += [*((unit, time, 1) for time in times[times < 2]), (unit, 2, 0)]
    columns = dict(zip(("unit", "end", "x"), map(np.array, zip(*rows, strict=True)), strict=True))
    if has_trend:
        return truth, columns
    if len(rows) == 1:  # a table needs a repair. Choosing among data leaves the ranks uniform
        return _renewing(has_trend, rng)
    truth |= {"down_mean": rng.lognormal(-3, 0.5), "down_shape": rng.gamma(6, 1 / 3)}
    truth["availability"] = 1 / (1 + truth["down_mean"] * truth["count_mean"])
    down = rng.gamma(truth["down_shape"], truth["down_mean"] / truth["down_shape"], len(rows))
    return truth, columns | {"down": down * columns["x"]}


def _process_case(process: str, data: dict[str, str], simulate: Callable[[Rng], Simulated]) -> Case:
    priors = {"count_mean": "gamma(8, 2)", "count_sd": "weibull(2, 0.7)", "shape_mean": "uniform(0.6, 1.5)"}
    priors |= {"slope": "normal(0, 0.4)", "gap_shape": "lognormal(0.3, 0.4)"}
    priors |= {"down_mean": "lognormal(-3, 0.5)", "down_shape": "gamma(6, 3)"}
    return Case("repairable", data | {"unit": "unit"}, {"process": process, "horizon": 1}, priors, simulate)


TIMED = {"time": "end", "event": "x"}
CASES = {
    "repairable_counts": _repairable_case(is_timed=False),
    "repairable_times": _repairable_case(is_timed=True),
    "repairable_log_linear": _process_case(
        "log_linear", {"start": "start", "end": "end", "failures": "x"}, _log_linear
    ),
    "repairable_renewal": _process_case("renewal", TIMED | {"downtime": "down"}, partial(_renewing, False)),
    "repairable_modulated": _process_case("modulated", TIMED, partial(_renewing, True)),
}
