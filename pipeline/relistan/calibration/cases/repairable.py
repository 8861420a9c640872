"""A small fleet, counted or timed."""

from functools import partial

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


CASES = {
    "repairable_counts": _repairable_case(is_timed=False),
    "repairable_times": _repairable_case(is_timed=True),
}
