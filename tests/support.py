"""Poses and fits a study in this process, without Snakemake."""

from pathlib import Path

import pandas as pd

from relistan.families.posing import pose
from relistan.fitting.variant import fit_variant
from relistan.study.load import to_study
from relistan.study.table import Table


def posed(family, columns, data, **sections):
    """`columns` and `data` are None for a study without a table."""
    sections |= {"data": {"file": "t.csv"} | data} if data else {}
    study = to_study({"format": 1, "family": family} | sections, Path("study.yaml"))
    return pose(study, Table.from_frame(pd.DataFrame(columns), "t.csv") if data else Table.none(), "main")


def fitted(family, columns, data, **sections):
    own = posed(family, columns, data, **sections)
    return fit_variant(own.problem, own.sampler)


def assert_close(fit, quantity, expected, statistic="mean", rounding=0.0):
    """Within four Monte Carlo standard errors."""
    summary = fit.record.summaries[quantity]
    found, error = summary.values[statistic], summary.errors[statistic]
    assert abs(found - expected) <= 4 * error + rounding, f"{quantity} {statistic}: {found} +- {error}, not {expected}"
