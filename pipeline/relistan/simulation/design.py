"""Which replicates a run takes, and where each one's summary is kept. The Snakefile imports this, so it is light."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relistan.bundle import STAN
from relistan.engine.sources import fingerprint
from relistan.errors import InputError
from relistan.storage import digest
from relistan.version import __version__
from relistan.workflow.ledger import WORK

UNITS = (5000, 7000, 10000)
SIDES = (5, 7, 10)
PAPER_REPLICATES = 300
BATCH = 10  # replicates in one job


@dataclass(frozen=True)
class Design:
    """A cell is named by its units and the side of its grid, as in 5000x7."""

    folder: Path
    cells: tuple[str, ...]
    replicates: int

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> "Design":
        known = [f"{units}x{side}" for units in UNITS for side in SIDES]
        cells = str(config.get("cells") or ",".join(known)).split(",")
        replicates = str(config.get("replicates", PAPER_REPLICATES))
        if unknown := [cell for cell in cells if cell not in known]:
            raise InputError(f"'{unknown[0]}' is not a cell of the simulation. Choose from: {', '.join(known)}.")
        if not re.fullmatch(r"[1-9]\d*", replicates):
            raise InputError(f"The number of replicates must be a whole number above zero, not '{replicates}'.")
        return cls(Path(config.get("out", "results")) / "simulation", tuple(dict.fromkeys(cells)), int(replicates))

    @property
    def work(self) -> Path:
        """Named after what the replicates depend on. Their number is no part of that, so raising it loses nothing."""
        return self.folder / WORK / digest(__version__, fingerprint(STAN / "lifetimes.stan"))

    def batches(self) -> list[str]:
        firsts = range(1, self.replicates + 1, BATCH)
        spans = [f"{first}-{min(first + BATCH - 1, self.replicates)}" for first in firsts]
        return [str(self.work / "batches" / f"{cell}.{span}") for span in spans for cell in self.cells]

    def summary_stamp(self) -> str:
        return str(self.folder / WORK / "summarised" / digest(self.work.name, self.cells, self.replicates))


def replicate_file(work: Path, cell: str, number: int) -> Path:
    return work / cell / f"{number}.json"
