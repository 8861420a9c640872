"""Censored lives, mixtures and sites."""

from functools import partial

import numpy as np
from scipy import stats

from relistan.calibration.case import Case, Rng, Simulated


def _censored(rng: Rng) -> Simulated:
    """Loglogistic lives with a covariate; some enter late, and some are seen only at inspections."""
    truth = {"location": rng.normal(0, 0.5), "spread": rng.gamma(4, 1 / 8), "coef[x]": rng.normal(0, 0.5)}
    x, entry, is_inspected = np.linspace(-1, 2, 12), np.tile([0, 0, 0.3], 4), np.arange(12) % 2 == 0
    law = stats.fisk(1 / truth["spread"], scale=np.exp(truth["location"] + truth["coef[x]"] * x))
    life = law.isf(law.sf(entry) * rng.uniform(size=12))
    lower = np.where(is_inspected, np.maximum(np.floor(life), entry), life)
    upper = np.where(life > 2, np.nan, np.where(is_inspected, np.ceil(life), life))
    return truth, {"t": np.minimum(lower, 2), "upper": upper, "entry": entry, "x": x}


def _shaped(is_gamma: bool, rng: Rng) -> Simulated:
    """Gamma or inverse Gaussian lives beyond a threshold, censored at 4."""
    truth = {"shape": rng.gamma(9, 1 / 3), "scale": rng.lognormal(0, 0.3), "threshold": rng.uniform(0, 2)}
    shape, scale, threshold = truth.values()
    life = threshold + (rng.gamma(shape, scale, 15) if is_gamma else rng.wald(scale, shape, 15))
    return truth, {"t": np.minimum(life, 4), "failed": life < 4}


def _mixture(rng: Rng) -> Simulated:
    truth = {"location": rng.normal(0, 0.2), "spread[1]": rng.gamma(8, 1 / 25), "spread[2]": rng.gamma(8, 1 / 16)}
    truth |= {"mixture_gap": rng.gamma(20, 1 / 10), "mixture_weight": rng.beta(6, 4)}
    is_first = rng.uniform(size=25) < truth["mixture_weight"]
    first, second = (rng.weibull(1 / truth[f"spread[{part}]"], 25) for part in (1, 2))
    life = np.exp(truth["location"]) * np.where(is_first, first, np.exp(truth["mixture_gap"]) * second)
    return truth, {"t": np.minimum(life, 10), "failed": life < 10}


def _sites(a: np.ndarray, b: np.ndarray, ring: float, rng: Rng) -> Simulated:
    """Two lognormal modes at correlated sites. The prior holds only where the correlation matrix is valid."""
    around = abs(b[:, None] - b)
    distance = np.hypot(a[:, None] - a, np.minimum(around, ring - around))
    while True:
        truth = {"site_range": stats.invgamma.rvs(5, scale=8, random_state=rng), "site_power": rng.uniform(0.5, 2)}
        omega = np.exp(-((distance / truth["site_range"]) ** truth["site_power"]))
        if np.linalg.eigvalsh(omega)[0] > 0:
            break
    rho = truth["site_corr[A,B]"] = rng.uniform(-0.8, 0.8)
    location, spread, sd = rng.normal(0, 0.1, 2), rng.gamma(10, 1 / 20, 2), rng.gamma(4, 1 / 12, 2)
    covariance = np.kron(np.outer(sd, sd) * [[1, rho], [rho, 1]], omega)
    effect = rng.multivariate_normal(np.zeros(len(covariance)), covariance).reshape(2, -1)
    effect -= effect.mean(axis=1, keepdims=True)
    site = np.tile(np.arange(len(a)), 6)
    lives = np.vstack([rng.lognormal(location[:, None] + effect[:, site], spread[:, None]), np.full(len(site), 1.5)])
    for k, mode in enumerate("AB"):
        truth |= {f"location[{mode}]": location[k], f"spread[{mode}]": spread[k], f"site_sd[{mode}]": sd[k]}
        truth[f"site_effect[{mode},0]"] = effect[k, 0]
    mode_of = np.array(["A", "B", "none"])[lives.argmin(axis=0)]
    return truth, {"t": lives.min(axis=0), "mode": mode_of, "site": site, "a": a[site], "b": b[site]}


def _shaped_case(distribution: str) -> Case:
    priors = {"shape": "gamma(9, 3)", "scale": "lognormal(0, 0.3)", "threshold": "uniform(0, 2)"}
    model, data = {"distribution": distribution, "threshold": "true"}, {"time": "t", "failed": "failed"}
    return Case("lifetimes", data, model, priors, partial(_shaped, distribution == "gamma"))


def _sites_case(a: list[float], b: list[float], ring: float = np.inf) -> Case:
    priors = {"location": "normal(0, 0.1)", "spread": "gamma(10, 20)", "site_sd": "gamma(4, 12)"}
    priors |= {"site_corr": "uniform(-0.8, 0.8)", "site_range": "inv_gamma(5, 8)", "site_power": "uniform(0.5, 2)"}
    model = {"distribution": "lognormal", "sites": "power_exponential"}
    data = {"time": "t", "mode": "mode", "site": "site", "coordinates": ["a", "b"]}
    wrap = {"distance": {"wrap": {"b": ring}}} if ring < np.inf else {}
    return Case("lifetimes", data, model | wrap, priors, partial(_sites, np.array(a), np.array(b), ring))


CASES = {
    "lifetimes_censored": Case(
        "lifetimes",
        {"time": "t", "upper": "upper", "entry": "entry"},
        {"distribution": "loglogistic", "formula": "x"},
        {"location": "normal(0, 0.5)", "spread": "gamma(4, 8)", "coef": "normal(0, 0.5)"},
        _censored,
    ),
    "lifetimes_gamma": _shaped_case("gamma"),
    "lifetimes_inverse_gaussian": _shaped_case("inverse_gaussian"),
    "lifetimes_mixture": Case(
        "lifetimes",
        {"time": "t", "failed": "failed"},
        {"mixture": "true"},
        {"location": "normal(0, 0.2)", "spread[1]": "gamma(8, 25)", "spread[2]": "gamma(8, 16)"}
        | {"mixture_gap": "gamma(20, 10)", "mixture_weight": "beta(6, 4)"},
        _mixture,
    ),
    "lifetimes_ring": _sites_case([0, 0, 0, 0, 1, 1, 1, 1], [0, 1, 2, 3, 0, 1, 2, 3], ring=4),
    "lifetimes_dense": _sites_case([0, 0.4, 1.5, 2.2, 0.9, 3, 2.6], [0, 1.3, 0.2, 2, 2.7, 0.8, 3.1]),
}
