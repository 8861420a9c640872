"""Titan's two public files (Ostrouchov et al., SC20) to one row for each GPU of the old batch."""

from pathlib import Path

import pandas as pd

CABLING = [0, *range(1, 24, 2), *range(24, 0, -2)]  # the physical columns, in the order of the ring that joins them


def convert(folder: Path) -> pd.DataFrame:
    """A dead GPU's mode is its latest logged event; of two on one date, the later row."""
    gpus = pd.read_csv(folder / "gc_summary_loc.csv", dtype={"SN": str}).query("batch == 'old'")
    events = pd.read_csv(folder / "gc_full.csv", dtype={"SN": str}).dropna(subset="event")
    latest = events.sort_values("remove", kind="stable").groupby("SN")["event"].last()
    return gpus[["years", "cage", "slot", "node", "row"]].assign(
        column=gpus["col"].map(CABLING.index),
        physical_column=gpus["col"],
        mode=gpus["SN"].map(latest).where(gpus["dead"], "none"),
    )
