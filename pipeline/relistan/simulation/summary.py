"""The simulation study's tables and figures."""

import pandas as pd

from relistan.families import plotting
from relistan.report.formats import to_csv, to_markdown
from relistan.simulation import metrics
from relistan.simulation.design import Design

MEASURES = {
    "rrmse": "Root mean squared error, relative to the truth (absolute for site_corr)",
    "bias": "Bias, relative to the truth (absolute for site_corr)",
    "sd": "Sd of the posterior means",
    "coverage": "Share of 95% intervals that hold the truth",
    "interval_length": "Mean length of the 95% intervals",
}


def _figure(recovery: pd.DataFrame, measure: str, stamp: str) -> bytes:
    with plotting.style():
        figure, panels = plotting.canvas(4, 4, height=7.5, sharey=measure == "coverage")
        quantities = recovery.groupby("quantity", sort=False)
        for axes, (name, own) in zip(panels, quantities, strict=False):
            for index, (side, rows) in enumerate(own.sort_values("units").groupby("side")):
                style = plotting.point(index) | plotting.line(index)
                axes.plot(rows["units"] / 1000, rows[measure], label=f"{side} x {side} sites", **style)
            if (ideal := {"coverage": 0.95, "bias": 0}.get(measure)) is not None:
                axes.axhline(ideal, color=plotting.GREY, linewidth=0.8, zorder=0)
            axes.set(title=name, xlabel="Units (thousands)", xticks=sorted(set(own["units"] / 1000)))
        for axes in panels[len(quantities) :]:
            axes.set_axis_off()
        figure.supylabel(MEASURES[measure], fontsize=10)
        panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center")
        return plotting.png(figure, stamp)


def write_simulation(design: Design) -> dict[str, str | bytes]:
    """Each file by its name in the simulation's folder."""
    replicates = metrics.read_replicates(design)
    recovery, cells = metrics.recovery(replicates, [*metrics.CELL, "quantity"]), metrics.cells(replicates)
    tables = {"cells": cells, "coverage": metrics.pooled_coverage(replicates), "recovery": recovery}
    files: dict[str, str | bytes] = {"replicates.csv": to_csv(list(replicates), replicates.to_numpy().tolist())}
    for name, table in tables.items():
        rows = table.astype(object).to_numpy().tolist()
        files |= {f"tables/{name}.csv": to_csv(list(table), rows), f"tables/{name}.md": to_markdown(list(table), rows)}
    stamp = f"simulated: {design.replicates} replicates a cell, {cells['unconverged'].sum()} unconverged and left out"
    print(stamp, flush=True)
    return files | {f"figures/{measure}.png": _figure(recovery, measure, stamp) for measure in MEASURES}
