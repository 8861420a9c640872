"""The posteriors in PyMC, sampled by nutpie through Numba with its default adaptation."""

from collections.abc import Callable
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt

from benchmarks import works
from benchmarks.timing import SMALL, Run, cpu_seconds

Draws = dict[str, np.ndarray]
Built = tuple[dict[str, int], Callable[[Draws], Draws]]  # the run's length, and how to name its draws


def _extreme_value(residual: Any, spread: Any, failed: np.ndarray) -> Any:
    return failed * (residual / spread - pt.log(spread)) - pt.exp(residual / spread)


def titan() -> Built:
    """Non-centred, with whitened covariates, the gap in second spreads, and the range as a share of its wall."""
    data, start = works.titan_data(), works.TITAN_START
    intercept = pm.Flat("intercept", shape=2, initval=start["intercept"])
    slope = pm.Flat("slope", shape=(len(data["terms"]), 2))
    spread, site_sd = (
        pm.HalfFlat(name, shape=np.shape(start[name]), initval=start[name]) for name in ("spread", "site_sd")
    )
    ratio = pm.HalfFlat("ratio", initval=start["ratio"])
    weight, share = (pm.Uniform(name, 0, 1, initval=start[name]) for name in ("weight", "share"))
    corr = pm.Uniform("site_corr", -0.95, 0.95, initval=start["site_corr"])
    power = pm.Uniform("site_power", 0, 2, initval=start["site_power"])
    rises = np.diff(data["inverse_ranges"]) * pt.clip((power - data["powers"][:-1]) / np.diff(data["powers"]), 0, 1)
    wall = 1 / (data["inverse_ranges"][0] + rises.sum())
    extent = pm.Deterministic("site_range", share * wall)
    priors = pm.logp(pm.InverseGamma.dist(5, 1), extent) + pt.log(wall) - pt.log(spread[:2]).sum()
    pm.Potential("priors", priors - pt.log(site_sd).sum())

    apart = data["distance"] > 0
    omega = pt.exp(-(apart * pt.exp(power * (np.log(data["distance"] + ~apart) - pt.log(extent)))))
    # nutpie refuses a start at which any slope is exactly zero, as the sites' are without effects.
    z = pm.Normal("z", shape=(len(apart), 2), initval=np.random.default_rng(1).normal(0, 0.3, (len(apart), 2)))
    field = pt.linalg.cholesky(omega + 1e-9 * np.eye(len(apart))) @ z
    field = field - field.mean(axis=0)
    effects = [site_sd[0] * field[:, 0], site_sd[1] * (corr * field[:, 0] + pt.sqrt(1 - corr**2) * field[:, 1])]
    shift = intercept + data["x"] @ slope
    otb, dbe = (data["log_time"] - shift[:, k][data["pattern"]] - effects[k][data["site"]] for k in range(2))
    first = pt.log(weight) + _extreme_value(dbe, spread[1], data["failed"][1])
    second = pt.log1p(-weight) + _extreme_value(dbe - ratio * spread[2], spread[2], data["failed"][1])
    pm.Potential("lives", (_extreme_value(otb, spread[0], data["failed"][0]) + pt.logaddexp(first, second)).sum())
    return {"chains": 1, "warmup": 300, "draws": 1000}, lambda draws: works.titan_named(draws, data)


def blue_mountain() -> Built:
    """Each unit's count is integrated out, and its log shape is standardised."""
    data = works.monthly_counts()
    total, months = np.bincount(data["unit"], data["x"]), np.bincount(data["unit"])
    count_mean, count_sd = pm.Weibull("count_mean", 1.2, 5.99), pm.Weibull("count_sd", 1.308, 0.966954)
    mean, sd = pm.Weibull("shape_mean", 4.07, 0.623), pm.Weibull("shape_sd", 1.658, 0.599166)
    shape = mean * pt.exp(sd / mean * pm.Flat("z", shape=len(total)))
    pm.Potential("shapes", (pm.logp(pm.Gamma.dist(mu=mean, sigma=sd), shape) + pt.log(shape * sd / mean)).sum())
    by_end = pt.exp(shape[:, None] * np.log(np.arange(1, months.max() + 1)))
    during = pt.concatenate([by_end[:, :1], pt.diff(by_end, axis=1)], axis=1)[data["unit"], data["month"] - 1]
    a, b, exposure = (count_mean / count_sd) ** 2, count_mean / count_sd**2, pt.exp(shape * np.log(months))
    integral = a * pt.log(b) - pt.gammaln(a) + pt.gammaln(a + total) - (a + total) * pt.log(b + exposure)
    pm.Potential("counts", integral.sum() + (data["x"] * pt.log(during)).sum())
    return SMALL, lambda draws: {name: draws[name] for name in ("count_mean", "count_sd", "shape_mean", "shape_sd")}


def pvc() -> Built:
    """A source's log rate is centred if it has failures, and non-centred if it has none."""
    table = works.counts("pvc")
    failures, exposure = table["failures"].to_numpy(), table["million_hours"].to_numpy()
    mu, sigma, some = pm.Uniform("mu", -7, -0.1), pm.Uniform("sigma", 1, 3.5), failures > 0
    raw = np.log(failures[some] / exposure[some])
    centred = pm.Normal("centred", mu, sigma, initval=raw, shape=len(raw))
    pm.Poisson("some", pt.exp(centred) * exposure[some], observed=failures[some])
    pm.Potential("none", -(pt.exp(mu + sigma * pm.Normal("z", shape=len(some) - len(raw))) * exposure[~some]).sum())
    return SMALL, lambda draws: {name: draws[name] for name in ("mu", "sigma")}


def regression() -> Built:
    """The log likelihood as one vectorised expression."""
    table = works.regression_table()
    location, spread = pm.Normal("location", 0, 4), pm.LogNormal("spread", 0, 1)
    shift = location + table[works.COVARIATES].to_numpy() @ pm.Normal("coef", 0, 2.5, shape=len(works.COVARIATES))
    residual = np.log(table["time"].to_numpy()) - shift
    pm.Potential("lives", _extreme_value(residual, spread, table["failed"].to_numpy(float)).sum())

    def named(draws: Draws) -> Draws:
        coefs = {f"coef[{name}]": draws["coef"][..., at] for at, name in enumerate(works.COVARIATES)}
        return coefs | {name: draws[name] for name in ("location", "spread")}

    return {"chains": 4, "warmup": 300, "draws": 1000}, named


def run(work: str, seed: int) -> Run:
    build = globals()[work]
    with pm.Model() as model:
        length, named = build()
    began = cpu_seconds()
    compiled, ready = nutpie.compile_pymc_model(model, jitter_rvs=set() if work == "titan" else None), cpu_seconds()
    chains, warmup, draws = length.values()
    found = nutpie.sample(compiled, chains=chains, tune=warmup, draws=draws, cores=1, seed=seed, progress_bar=False)
    seconds = cpu_seconds() - ready
    arrays = {name: values.to_numpy() for name, values in found["posterior"].data_vars.items()}
    return Run(named(arrays), seconds, ready - began, f"{chains} x ({warmup} + {draws}). {build.__doc__}")
