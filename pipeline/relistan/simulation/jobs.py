"""The work behind pipeline/rules/simulation.smk."""

import json
from pathlib import Path

from relistan.simulation.design import Design, replicate_file
from relistan.storage import write_text
from relistan.workflow.ledger import Ledger


def simulate_batch(stamp: str, threads: str) -> None:
    """Each replicate is saved as it ends, so a batch that was killed resumes where it stopped."""
    from relistan.simulation.replicate import run_replicate

    work, (cell, span) = Path(stamp).parents[1], Path(stamp).name.split(".")
    first, last = map(int, span.split("-"))
    for number in range(first, last + 1):
        if not (target := replicate_file(work, cell, number)).exists():
            write_text(target, json.dumps(run_replicate(cell, number, int(threads))))
    write_text(Path(stamp), "")


def summarise_simulation(out: str, cells: str, replicates: str) -> None:
    from relistan.simulation.summary import write_simulation

    design = Design.from_config({"out": out, "cells": cells, "replicates": replicates})
    stamp = Path(design.summary_stamp())
    for stale in stamp.parent.glob("*"):
        stale.unlink()
    for name, content in write_simulation(design).items():
        Ledger(design.folder).write(name, content)
    write_text(stamp, "")
