"""The posteriors, as relistan poses them. The peers take their data from these problems."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from relistan.bundle import DATA
from relistan.families.posing import Posed, pose, read_data
from relistan.study.load import load_study, to_study
from relistan.study.table import Table

LIFETIMES, COVARIATES = 20_000, ["a", "b", "c"]
BUNDLED = {"titan": "weibull_pexp", "blue_mountain": "m1", "pvc": "base"}


def bundled(study: str, variant: str) -> Posed:
    loaded = load_study(DATA / study)
    return pose(loaded, read_data(loaded), variant)


def regression_table() -> pd.DataFrame:
    """Weibull lives with three covariates, of which about half are censored."""
    rng = np.random.default_rng(1)
    x, watched = rng.normal(size=(LIFETIMES, len(COVARIATES))), rng.uniform(0, 2, LIFETIMES)
    life = np.exp(x @ [0.5, -0.3, 0.1]) * rng.weibull(1.5, LIFETIMES)
    return pd.DataFrame(x, columns=COVARIATES).assign(time=np.minimum(life, watched), failed=life < watched)


def posed(work: str) -> Posed:
    if work in BUNDLED:
        return bundled(work, BUNDLED[work])
    content = {"format": 1, "family": "lifetimes", "data": {"file": work, "time": "time", "failed": "failed"}}
    content["model"] = {"formula": " + ".join(COVARIATES)}
    content["priors"] = {"location": "normal(0, 4)", "coef": "normal(0, 2.5)", "spread": "lognormal(0, 1)"}
    return pose(to_study(content, Path("study.yaml")), Table.from_frame(regression_table()), "main")


def titan_data() -> dict[str, Any]:
    """Mode 0 is OTB and mode 1 DBE. `x` holds the distinct rows of the design, whitened by `unwhiten`."""
    problem: Any = posed("titan").problem
    lives, wall = problem.lives[np.repeat(np.arange(problem.rows), problem.lives.count)], problem.stan_data()
    failed_rows = problem.patterns[lives.pattern[lives.mode >= 0]]
    unwhiten = np.linalg.inv(np.linalg.cholesky(np.cov(failed_rows.T))).T
    return {
        "log_time": np.log(lives.lower),
        "failed": np.array([lives.mode == problem.modes.index(name) for name in ("OTB", "DBE")], float),
        "pattern": lives.pattern,
        "site": lives.site,
        "design": problem.patterns,
        "x": (problem.patterns - failed_rows.mean(axis=0)) @ unwhiten,
        "unwhiten": unwhiten,
        "terms": problem.design.terms,
        "distance": problem.sites.distances(),
        "powers": np.asarray(wall["powers"]),
        "inverse_ranges": np.asarray(wall["inverse_ranges"]),
    }


# Near the mode, on the peers' own scales. relistan is given no such help.
TITAN_START: dict[str, Any] = {
    "intercept": np.array([2, 1.6]),
    "spread": np.array([0.25, 0.17, 1.5]),
    "ratio": 5.0,
    "weight": 0.6,
}
TITAN_START |= {"site_sd": np.array([0.15, 0.15]), "site_corr": 0.5, "site_power": 1.3, "share": 0.6}


def titan_named(draws: dict[str, np.ndarray], data: dict[str, Any]) -> dict[str, np.ndarray]:
    """A peer's chain x draw arrays under relistan's names."""
    found = {name: draws[name] for name in ("site_range", "site_power")} | {"site_corr[OTB,DBE]": draws["site_corr"]}
    found |= {f"spread[{part}]": draws["spread"][..., at] for at, part in enumerate(["OTB", "DBE,1", "DBE,2"])}
    found |= {"mixture_gap[DBE]": draws["ratio"] * draws["spread"][..., 2], "mixture_weight[DBE]": draws["weight"]}
    for k, mode in enumerate(("OTB", "DBE")):
        coef = draws["slope"][..., k] @ data["unwhiten"].T
        found |= {f"coef[{mode},{term}]": coef[..., at] for at, term in enumerate(data["terms"])}
        found[f"site_sd[{mode}]"] = draws["site_sd"][..., k]
    return found


def counts(study: str) -> pd.DataFrame:
    return pd.read_csv(load_study(DATA / study).data_file or "")


def monthly_counts() -> dict[str, np.ndarray]:
    """Blue Mountain's rows, each a unit's month."""
    table = counts("blue_mountain")
    return {"unit": table["unit"].to_numpy() - 1, "month": table["month"].to_numpy(), "x": table["failures"].to_numpy()}
