"""A few autopsies of series(a, parallel(b, c)), under each method."""

from functools import partial

import numpy as np

from relistan.calibration.case import Case, Rng, Simulated

NAMES = np.array(["a", "b", "c"])
ENDS = np.array([0.3, 0.6, 1, 1.5, 3, 3])  # of each system's observation
CONCENTRATION = 3
STICKS = 80  # which leave (3/4)^80 of a Dirichlet process unbroken


def _dirichlet(rates: np.ndarray, rng: Rng) -> tuple[np.ndarray, float, float]:
    """The lives, and the mean lives of the system and of b, from Sethuraman's stick-breaking."""
    breaks, atoms = rng.beta(1, CONCENTRATION, (3, STICKS)), rng.exponential(1 / rates, (STICKS, 3)).T
    masses = -np.diff(np.cumprod(1 - breaks, axis=1), prepend=1)
    masses /= masses.sum(axis=1, keepdims=True)
    times = np.r_[0, np.sort(atoms, axis=None)]
    a, b, c = ((atoms[:, None] > times[:-1, None]) * masses[:, None]).sum(axis=2)
    lives = np.column_stack([rng.choice(own, len(ENDS), p=p) for own, p in zip(atoms, masses, strict=True)])
    return lives, (a * (b + c - b * c)) @ np.diff(times), atoms[1] @ masses[1]


def _exponential(rates: np.ndarray, rng: Rng) -> tuple[np.ndarray, float, float]:
    a, b, c = rates
    return rng.exponential(1 / rates, (len(ENDS), 3)), 1 / (a + b) + 1 / (a + c) - 1 / (a + b + c), 1 / b


def _autopsies(method: str, rng: Rng) -> Simulated:
    while True:  # tied failures are refused, and to select on the data leaves the ranks uniform
        rates = rng.gamma(3, 1 / np.array([9, 3, 3]))
        lives, system, b = (_dirichlet if method == "dirichlet" else _exponential)(rates, rng)
        life = np.minimum(lives[:, 0], lives[:, 1:].max(axis=1))
        time, failed = np.minimum(life, ENDS), life <= ENDS
        if len(set(time[failed])) == failed.sum():
            break
    truth = {f"rate[{name}]": rate for name, rate in zip(NAMES, rates, strict=True)}
    dead = [" ".join(NAMES[own]) for own in lives <= time[:, None]]
    return truth | {"mean_life[system]": system, "mean_life[b]": b}, {"t": time, "failed": failed, "dead": dead}


def _case(method: str) -> Case:
    model = {"structure": "series(a, parallel(b, c))", "method": method, "concentration": CONCENTRATION}
    priors = {"rate": "gamma(3, 3)", "rate[a]": "gamma(3, 9)"}
    return Case(
        "autopsy", {"time": "t", "failed": "failed", "dead": "dead"}, model, priors, partial(_autopsies, method)
    )


CASES = {f"autopsy_{method}": _case(method) for method in ("parametric", "dirichlet")}
