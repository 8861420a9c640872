"""The Python interface: a study file or a data frame in, tables and draws out."""

import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from relistan.assess.record import Record
from relistan.bundle import STAN
from relistan.commands.summary import cautions, summary, unsound
from relistan.engine.cache import executable, is_built
from relistan.errors import FitError, InputError
from relistan.families.posing import Posed, family_of, pose_all, read_data, roles_of
from relistan.families.results import Fitted, Results
from relistan.fitting.variant import fit_variant, to_tree
from relistan.report import tables
from relistan.report.published import read_published
from relistan.report.scorecard import scorecard
from relistan.study.load import Study, to_study
from relistan.study.schema import StudyFile
from relistan.study.table import Table

Section = Mapping[str, Any] | None
FRAME = "the data frame"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A fitted study. Its tables have the columns of the CSV files of the same names.

    `draws` are those of the first variant that converged, and `draws_by_variant` has those of all.
    `warnings` also holds what was assumed while reading the data. `report` is None after `fit`.
    """

    estimates: pd.DataFrame
    comparison: pd.DataFrame
    bayes_factors: pd.DataFrame
    scorecard: pd.DataFrame
    draws: xr.DataTree
    draws_by_variant: dict[str, xr.DataTree]
    warnings: list[str]
    converged: bool
    report: Path | None
    _summary: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        parts = "See .estimates, .comparison, .bayes_factors, .scorecard, .draws, .draws_by_variant and .warnings."
        return "\n".join([*self._summary, "", *([f"Report: {self.report}"] if self.report else []), parts])


def _result(results: Results, trees: dict[str, xr.DataTree], report: Path | None) -> Result:
    faults = unsound(results)
    if results.lead is None:
        raise FitError("\n".join(faults))
    for fault in faults:
        warnings.warn(fault, RuntimeWarning, stacklevel=3)
    return Result(
        estimates=tables.estimates(results),
        comparison=tables.comparison(results),
        bayes_factors=tables.bayes_factors(results),
        scorecard=scorecard(read_published(results.study), results),
        draws=trees[results.lead.name],
        draws_by_variant=trees,
        warnings=cautions(results),
        converged=not faults,
        report=report,
        _summary=summary(results),
    )


def _load_tree(path: Path) -> xr.DataTree:
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        return tree.load()


def run(
    path: str | os.PathLike[str] = "study.yaml",
    out: str | os.PathLike[str] | None = None,
    *,
    cores: int | None = None,
    profile: str | os.PathLike[str] | None = None,
) -> Result:
    """Runs a study file as `relistan run` does, into `out` or else into results/ beside the study.

    Raises InputError for bad input or data that cannot be had, and FitError if no variant could be fitted.
    Gives a RuntimeWarning for each variant that failed or did not converge.
    """
    from relistan.commands.run import launch_study, require_report
    from relistan.workflow.collect import collect

    out, profile = (Path(place).expanduser() if place else None for place in (out, profile))
    done, _ = launch_study(Path(path).expanduser(), out, cores, profile)
    if done.not_run:
        raise InputError(done.not_run[""])
    folder = require_report(done, "")
    results = collect(folder)
    trees = {name: _load_tree(own.draws_file) for name, own in results.fits.items()}
    return _result(results, trees, folder / "report.html")


def _as_typed(value: Any) -> Any:
    """Python's and NumPy's values as the text that a study file would hold, so that both are read alike."""
    if isinstance(value, Mapping):
        return {str(key): _as_typed(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", None) != 0:
        return [_as_typed(item) for item in value]
    return None if value is None else str(value)


def _study(family: str, has_frame: bool, data: Section, roles: dict[str, Any], **sections: Section) -> Study:
    if not isinstance(data := data or {}, Mapping):
        raise InputError("relistan.fit: `data` names the columns' roles, as in data={'time': 'hours'}.")
    if twice := sorted(roles.keys() & data.keys()):
        raise InputError(f"relistan.fit: '{twice[0]}' is given both as a keyword and in `data`. Keep one.")
    source = {**data, **roles} | ({"file": FRAME, "dataset": None} if has_frame else {})
    content = {"format": 1, "family": family, "title": f"A {family} fit", "data": source, **sections}
    study = to_study(_as_typed(content), Path("relistan.fit"))
    for keyword in sorted(roles.keys() - family_of(study).roles.model_fields.keys()):  # `unit` is no slip for `units`
        if keyword in StudyFile.model_fields:
            raise InputError(f"relistan.fit has no keyword '{keyword}'. Put it in a study file, for relistan.run.")
        if nearest := get_close_matches(keyword, sections, n=1, cutoff=0.85):
            raise InputError(f"relistan.fit has no keyword '{keyword}'. Did you mean '{nearest[0]}'?")
    return study


def _fit_all(study: Study, posed: dict[str, Posed], cores: int) -> tuple[dict[str, Record], dict[str, xr.DataTree]]:
    for program in {STAN / f"{own.problem.program}.stan" for own in posed.values() if own.problem.program}:
        if not is_built(program):
            print(f"Compiling {program.name}, which takes a minute or two and is done once.", file=sys.stderr)
            executable(program)
    records, trees = {}, {}
    for name, own in posed.items():
        try:
            fitted = fit_variant(own.problem, own.sampler, cores)
            records[name], trees[name] = fitted.record, to_tree(fitted, study.label)
        except FitError as error:
            records[name] = Record(error=str(error))
    return records, trees


def fit(
    frame: pd.DataFrame | None,
    family: str,
    *,
    data: Section = None,
    model: Section = None,
    priors: Section = None,
    ask: Section = None,
    sampler: Section = None,
    variants: Section = None,
    units: Section = None,
    cores: int | None = None,
    **roles: Any,
) -> Result:
    """Fits a data frame in this process, and writes no results to disk. A study that needs no table takes None.

    The keywords are the sections of study.yaml. The keys of `data` may also be given as plain keywords:

        relistan.fit(frame, family="lifetimes", time="hours", failed="failed", ask={"life": [0.1]})

    Raises InputError for bad input, and FitError if no variant could be fitted.
    Gives a RuntimeWarning for each variant that failed or did not converge.
    """
    if not isinstance(frame, pd.DataFrame | None) or (frame is None and (data or roles)):
        raise InputError(f"relistan.fit takes a pandas DataFrame, not a {type(frame).__name__}.")
    if cores is not None and cores < 1:
        raise InputError(f"relistan.fit: `cores` must be at least 1, not {cores}.")
    sections = {"model": model, "priors": priors, "ask": ask, "sampler": sampler, "variants": variants, "units": units}
    study = _study(family, frame is not None, data, roles, **sections)
    table = read_data(study) if frame is None else Table.from_frame(frame, FRAME, roles_of(study))
    posed, notes = pose_all(study, table)
    records, trees = _fit_all(study, posed, cores or os.cpu_count() or 1)
    fits = {name: Fitted(name, study, table, records[name], Path(os.devnull)) for name in trees}  # draws stay in memory
    programs = sorted({own.problem.program for own in posed.values() if own.problem.program})
    results = Results(study, table, records, fits, notes, {}, programs)
    return _result(results, trees, None)
