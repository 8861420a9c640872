"""One replicate: simulate a data set of section 4.1, fit it as any study is fitted, and keep the summary."""

import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from relistan.errors import FitError
from relistan.families.posing import pose
from relistan.fitting.bayes import sample_posterior
from relistan.fitting.variant import child_seconds, program_for
from relistan.simulation.generate import Mode, Truth, draw_lives
from relistan.study.load import to_study
from relistan.study.table import Table

# The paper's Table 1, which gives the site effects' variances.
TRUTH = Truth(
    {"1": Mode(1.70, (0.67, 0.27), 0.19, 0.02**0.5), "2": Mode(1.55, (0.57, 0.23), 0.14, 0.01**0.5)},
    site_corr=0.0,
    site_range=0.25,
    site_power=1.52,
)
PRIORS = {"location": "flat", "coef": "flat", "spread": "reciprocal", "site_sd": "reciprocal"}
PRIORS |= {"site_corr": "uniform(-0.95, 0.95)", "site_range": "inv_gamma(5, 1)", "site_power": "uniform(0, 2)"}
# Seven steps cross these nearly normal posteriors. Longer paths cost twice as much for the same effective draws.
SAMPLER = {"draws": 750, "max_depth": 3, "target_accept": 0.75, "retries": 2}


def true_values() -> dict[str, float]:
    values: dict[str, float] = {}
    for name, mode in TRUTH.modes.items():
        values |= {f"location[{name}]": mode.location, f"spread[{name}]": mode.spread, f"site_sd[{name}]": mode.site_sd}
        values |= {f"coef[{name},cage={level}]": coef for level, coef in enumerate(mode.coef)}
    return values | {"site_corr[1,2]": TRUTH.site_corr, "site_range": TRUTH.site_range, "site_power": TRUTH.site_power}


def simulate(units: int, side: int, rng: np.random.Generator) -> pd.DataFrame:
    """Units start at any time from 2012 to 2018, and are watched until 2019."""
    cage, site = rng.binomial(2, 0.5, units), rng.integers(side**2, size=units)
    row, column = np.divmod(np.arange(side**2), side)
    distances = np.hypot(row[:, None] - row, column[:, None] - column) / (side - 1)
    while True:
        years, mode = draw_lives(TRUTH, cage[:, None] == [0, 1], site, distances, rng.uniform(1, 7, units), rng)
        failures = [np.bincount(site[mode == name], minlength=side**2) for name in TRUTH.modes]
        if all((own >= 2).mean() > 0.1 for own in failures):  # the paper's condition, which implies its other
            return pd.DataFrame({"years": years, "mode": mode, "cage": cage, "row": row[site], "column": column[site]})


def run_replicate(cell: str, number: int, cores: int = 1) -> dict[str, Any]:
    units, side = map(int, cell.split("x"))
    model = {"formula": "cage", "baselines": {"cage": 2}, "sites": "power_exponential", "distance": {"scale": side - 1}}
    data = {"file": cell, "time": "years", "mode": "mode", "censored": "none", "coordinates": ["row", "column"]}
    content = {"format": 1, "family": "lifetimes", "data": data, "model": model, "priors": PRIORS}
    study = to_study(content | {"sampler": SAMPLER | {"seed": number}}, Path("study.yaml"))
    posed = pose(study, Table.from_frame(simulate(units, side, np.random.default_rng([units, side, number]))), "main")
    program, began = program_for(posed.problem, cores), child_seconds() + time.process_time()
    try:
        record = sample_posterior(program, posed.problem, posed.sampler, evidence=False)[0].record
        estimates = {name: record.summaries[name].values for name in true_values()}
        found = {"faults": record.faults, "attempts": len(record.runs), "estimates": estimates}
    except FitError as error:
        found = {"faults": [str(error)], "attempts": 1, "estimates": {}}
    return found | {"cpu_seconds": round(child_seconds() + time.process_time() - began, 1)}
