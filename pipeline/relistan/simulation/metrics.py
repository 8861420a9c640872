"""How well the replicates' estimates recover the truth."""

import json

import numpy as np
import pandas as pd

from relistan.simulation.design import Design, replicate_file
from relistan.simulation.replicate import true_values

CELL = ["units", "side"]
STATISTICS = ["mean", "sd", "q025", "q975"]


def read_replicates(design: Design) -> pd.DataFrame:
    """A row for each replicate and parameter, converged or not."""
    rows = []
    for cell in design.cells:
        for number in range(1, design.replicates + 1):
            saved = json.loads(replicate_file(design.work, cell, number).read_text())
            shared: dict[str, object] = dict(
                zip([*CELL, "replicate"], [*map(int, cell.split("x")), number], strict=True)
            )
            shared |= {"converged": not saved["faults"], "faults": "; ".join(saved["faults"])}
            shared |= {"attempts": saved["attempts"], "cpu_seconds": saved["cpu_seconds"]}
            for name, truth in true_values().items():
                found = {key: saved["estimates"].get(name, {}).get(key, np.nan) for key in STATISTICS}
                rows.append(shared | {"quantity": name, "truth": truth} | found)
    return pd.DataFrame(rows)


def _recovery(rows: pd.DataFrame) -> pd.Series:
    """Over the converged replicates, but for `coverage_of_all`. Errors are absolute where the truth is zero."""
    truth, covers = rows["truth"].iloc[0], (rows["q025"] <= rows["truth"]) & (rows["truth"] <= rows["q975"])
    kept, size = rows[rows["converged"]], abs(truth) or 1
    error, coverage = kept["mean"] - truth, covers[rows["converged"]].mean()
    return pd.Series(
        {
            "truth": truth,
            "replicates": len(rows),
            "unconverged": len(rows) - len(kept),
            "rrmse": np.sqrt((error**2).mean()) / size,
            "bias": error.mean() / size,
            "sd": kept["mean"].std(),
            "interval_length": (kept["q975"] - kept["q025"]).mean(),
            "coverage": coverage,
            "coverage_se": np.sqrt(coverage * (1 - coverage) / max(len(kept), 1)),
            "coverage_of_all": covers.mean(),
        }
    )


def recovery(replicates: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    table = pd.DataFrame({key: _recovery(rows) for key, rows in replicates.groupby(by, sort=False)}).T
    return table.rename_axis(by).reset_index().astype({"replicates": int, "unconverged": int})


def pooled_coverage(replicates: pd.DataFrame) -> pd.DataFrame:
    """Each parameter's coverage over all cells."""
    columns = ["quantity", "replicates", "unconverged", "coverage", "coverage_se", "coverage_of_all"]
    return recovery(replicates, ["quantity"])[columns]


def cells(replicates: pd.DataFrame) -> pd.DataFrame:
    fits = replicates.drop_duplicates([*CELL, "replicate"]).groupby(CELL)
    return fits.agg(
        replicates=("replicate", "size"),
        unconverged=("converged", lambda converged: int((~converged).sum())),
        retried=("attempts", lambda attempts: int((attempts > 1).sum())),
        cpu_seconds_per_fit=("cpu_seconds", "mean"),
    ).reset_index()
