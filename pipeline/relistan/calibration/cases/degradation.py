"""A few units on each form of path, read several times or destroyed by one reading."""

from functools import partial

import numpy as np

from relistan.calibration.case import Case, Rng, Simulated

NORMAL = {"start": (2, 0.1), "log_rate": (-1.2, 0.2), "log_exponent": (0, 0.2), "coef": (0.3, 0.1)}
LOGNORMAL = {"start_sd": (-3, 0.3), "log_rate_sd": (-1.6, 0.3), "log_exponent_sd": (-2, 0.3), "noise": (-3.5, 0.5)}
THRESHOLDS = {"linear": 1.0, "power": 3.0, "logistic": 1.0, "paris": 4.0}


def _degradation(path: str, is_destructive: bool, rng: Rng) -> Simulated:
    truth = {name: rng.normal(*law) for name, law in NORMAL.items()}
    truth |= {name: rng.lognormal(*law) for name, law in LOGNORMAL.items()}
    unit = np.arange(24) // (1 if is_destructive else 4)
    time, x, units = np.tile([0, 0.3, 0.6, 1], 6), np.repeat([-1, 1], 12), unit.max() + 1
    is_logged, has_exponent = path == "paris", path != "linear"
    start_sd, exponent_sd = (0 if is_destructive else truth[name] for name in ("start_sd", "log_exponent_sd"))
    start = rng.normal(np.log(truth["start"]) if is_logged else truth["start"], start_sd, units)[unit]
    rate = rng.lognormal(truth["log_rate"], truth["log_rate_sd"], units)[unit]
    exponent = rng.lognormal(truth["log_exponent"], exponent_sd, units)[unit]
    age = time / np.exp(truth["coef"] * x) / (2 if path == "paris" else 1)
    if path == "paris":
        level = np.log(2 * ((np.exp(start) / 2) ** -exponent - exponent * rate * age) ** (-1 / exponent))
    elif path == "logistic":
        level = start / (1 + rate * age**exponent)
    else:
        level = start + (-1 if path == "linear" else 1) * rate * age ** (exponent if has_exponent else 1)
    level = rng.normal(level, truth["noise"])

    truth |= {"coef[x]": truth.pop("coef"), "rate[0]": rate[0], f"rate[{units - 1}]": rate[-1]}
    absent = ["log_exponent", "log_exponent_sd"] * (not has_exponent) + ["start_sd", "log_exponent_sd"] * is_destructive
    columns = {"unit": unit, "t": time, "x": x, "y": np.exp(level) if is_logged else level}
    return {name: value for name, value in truth.items() if name not in absent}, columns


def _case(path: str, is_destructive: bool = False) -> Case:
    priors = {name: f"normal{law}" for name, law in NORMAL.items()}
    priors |= {name: f"lognormal{law}" for name, law in LOGNORMAL.items()}
    reference = {"time": 2 if path == "paris" else 1, "reading": 2}
    model = {"path": path, "threshold": THRESHOLDS[path], "formula": "x", "reference": reference}
    data = {"unit": "unit", "time": "t", "reading": "y"}
    return Case("degradation", data, model, priors, partial(_degradation, path, is_destructive))


CASES = {f"degradation_{path}": _case(path) for path in ("linear", "logistic", "paris")}
CASES["degradation_power_destructive"] = _case("power", is_destructive=True)
