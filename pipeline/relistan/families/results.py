"""A study's finished fits, and what a family makes of them for the report."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from relistan.assess.record import Record
from relistan.families.interface import Problem
from relistan.families.posing import pose
from relistan.study.load import Study
from relistan.study.table import Table

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure


def spread_over(count: int, most: int) -> np.ndarray:
    """Up to `most` indices, evenly spaced from the first to the last of `count`."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def thinned(values: np.ndarray, most: int) -> np.ndarray:
    """Up to `most` of a chain x draw x ... array's draws, evenly spaced, with the chains merged into one axis."""
    chains, draws, *own = values.shape
    return values.reshape(chains * draws, *own)[spread_over(chains * draws, most)]


@dataclass(frozen=True)
class Fitted:
    """One variant that has estimates, though it may not have converged."""

    name: str
    study: Study
    table: Table
    record: Record
    draws_file: Path

    @cached_property
    def problem(self) -> Problem:
        return pose(self.study, self.table, self.name).problem

    @cached_property
    def posterior(self) -> "xr.Dataset":
        import xarray as xr

        return xr.load_dataset(self.draws_file, group="posterior", engine="h5netcdf")

    def thinned(self, name: str, most: int) -> np.ndarray:
        """Element x draw: up to `most` of a quantity's draws, which are the same ones for every quantity."""
        kept = thinned(self.posterior[name].values, most)
        return kept.reshape(len(kept), -1).T


@dataclass(frozen=True)
class Results:
    study: Study
    table: Table
    records: dict[str, Record]  # of every variant, in the study's order
    fits: dict[str, Fitted]  # without those that failed outright
    notes: list[str]  # what was assumed while reading
    data_files: dict[str, str]  # the sha256 of each
    programs: list[str]

    @property
    def lead(self) -> Fitted | None:
        """The variant that the report speaks of: the first that converged, with maximum likelihood last."""
        return min(
            self.fits.values(), key=lambda fit: (not fit.record.converged, fit.record.method == "em"), default=None
        )


@dataclass(frozen=True)
class Picture:
    name: str  # its file's stem under figures/
    caption: str
    figure: "Figure"


@dataclass(frozen=True)
class Exhibit:
    name: str  # its files' stem under tables/
    caption: str
    frame: "pd.DataFrame"  # shown as it is, without its index
    most_shown: int | None = None  # rows, of a long table that only its CSV file holds whole


@dataclass(frozen=True)
class Presentation:
    """What `present(results)` in a family's present.py returns. All text is plain: the report escapes it."""

    answer: list[str]  # sentences, in real units
    warnings: list[str] = field(default_factory=list)  # beyond those in the records
    pictures: list[Picture] = field(default_factory=list)
    exhibits: list[Exhibit] = field(default_factory=list)
