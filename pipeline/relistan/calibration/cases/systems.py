"""Tests at several levels of small systems."""

import numpy as np

from relistan.calibration.case import Case, Rng, Simulated

TRIALS = {"node": "node", "successes": "s", "trials": "n"}


def _tested(rng: Rng, chances: dict[str, float], trials: list[int]) -> dict[str, object]:
    return {"node": list(chances), "s": rng.binomial(trials, list(chances.values())), "n": trials}


def _shared(rng: Rng) -> Simulated:
    """Component a is on both sides."""
    a, b, c = rng.beta(3, 1.5, 3)
    chances = {"a": a, "b": b, "left": 1 - (1 - a) * (1 - b), "system": a + (1 - a) * b * c}
    truth = {f"reliability[{node}]": chance for node, chance in (chances | {"c": c}).items()}
    return truth | {"birnbaum[a]": 1 - b * c}, _tested(rng, chances, [5, 8, 10, 30])


def _network(rng: Rng) -> Simulated:
    (a, b), q = rng.beta(3, 1.5, 2), rng.uniform(0.3, 0.8)
    system = 0.95 * a * b + q * a * (1 - b) + 0.4 * (1 - a) * b + 0.05 * (1 - a) * (1 - b)
    truth = {"reliability[a]": a, "reliability[b]": b, "entry[q]": q, "reliability[system]": system}
    return truth, _tested(rng, {"a": a, "q": q, "system": system}, [6, 6, 40])


def _lives(rng: Rng) -> Simulated:
    shape, scale, rate = rng.lognormal([0.4, 1, -1], 0.4)
    a, b = scale * rng.weibull(shape, 16), rng.exponential(1 / rate, 16)
    life = np.r_[a[:4], np.maximum(a, b)[4:]]
    columns = {"node": ["a"] * 4 + ["system"] * 12, "t": np.minimum(life, 5), "failed": (life < 5).astype(int)}
    return {"shape[a]": shape, "scale[a]": scale, "rate[b]": rate}, columns


TABLE = {"parents": ["a", "b"], "works": {"11": "0.95", "10": "q", "01": "0.4", "00": "0.05"}}
CASES = {
    "systems_shared": Case(
        "systems",
        TRIALS,
        {"structure": "series(left = parallel(a, b), parallel(a, c))"},
        {"reliability": "beta(3, 1.5)"},
        _shared,
    ),
    "systems_network": Case(
        "systems",
        TRIALS,
        {"network": {"system": TABLE}},
        {"reliability": "beta(3, 1.5)", "entry": "uniform(0.3, 0.8)"},
        _network,
    ),
    "systems_lives": Case(
        "systems",
        {"node": "node", "time": "t", "failed": "failed"},
        {"structure": "parallel(a, b)", "distribution": {"a": "weibull", "b": "exponential"}},
        {"shape": "lognormal(0.4, 0.4)", "scale": "lognormal(1, 0.4)", "rate": "lognormal(-1, 0.4)"},
        _lives,
    ),
}
