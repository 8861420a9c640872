"""A study's plan: what it says, and a key for each piece of work that covers all that the piece depends on.

Finished work is a file named after its key, so an edit redoes exactly what it affects, and no timestamp or
metadata can pass off a stale result. A plan that is up to date is read without importing anything heavy.
"""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relistan.bundle import STAN
from relistan.engine.sources import fingerprint
from relistan.storage import digest, sha256, write_text
from relistan.study.datasets import DATASETS, Dataset, locate
from relistan.version import __version__
from relistan.workflow.ledger import WORK, Ledger

if TYPE_CHECKING:
    from relistan.study.load import Study

REPORT_FILES = (
    "estimates.csv",
    "comparison.csv",
    "bayes_factors.csv",
    "scorecard.csv",
    "provenance.json",
    "report.html",
)


@dataclass(frozen=True)
class FitPlan:
    key: str
    program: str
    rows: int
    effects: int
    chains: int
    draws: int
    is_large: bool


@dataclass(frozen=True)
class Plan:
    key: str
    path: str
    content: dict[str, Any]  # study.yaml as it was read, so that an edit during a run cannot reach its jobs
    data_files: dict[str, str]  # the sha256 of each
    attached_files: dict[str, str]
    table_key: str
    fits: dict[str, FitPlan]
    notes: list[str]

    def study(self) -> "Study":
        from relistan.study.load import to_study

        return to_study(self.content, Path(self.path))

    def table_file(self, folder: Path) -> Path:
        return folder / WORK / "tables" / f"{self.table_key}.json"

    def record_file(self, folder: Path, variant: str) -> Path:
        return folder / WORK / "fits" / variant / f"{self.fits[variant].key}.json"

    def missing(self, folder: Path) -> list[str]:
        """The variants that are still to be fitted."""
        return [variant for variant in self.fits if not self.record_file(folder, variant).exists()]

    @classmethod
    def load(cls, folder: Path) -> "Plan":
        saved = json.loads(plan_file(folder).read_text(encoding="utf-8"))
        return cls(**saved | {"fits": {name: FitPlan(**fit) for name, fit in saved["fits"].items()}})


def plan_file(folder: Path) -> Path:
    return folder / WORK / "plan.json"


def _dataset(study: "Study") -> Dataset | None:
    return DATASETS.get(str(study.data.get("dataset")).strip())


def data_hashes(study: "Study") -> dict[str, str]:
    """Empty where the study names no file that exists, which checking it then reports."""
    if dataset := _dataset(study):
        return dataset.files
    return {path.name: sha256(path)} if (path := study.data_file) and path.is_file() else {}


def _attached_hashes(study: "Study", variant: str) -> list[tuple[str, str]]:
    paths = [path for paths in study.attached(variant).values() for path in paths]
    return [(path.name, sha256(path)) for path in paths if path.is_file()]


def _checked(study: "Study", key: str, attached: dict[str, list[tuple[str, str]]]) -> Plan:
    """Reads the data and poses every variant, which raises InputError for whatever is wrong."""
    from relistan.families.posing import pose_all, read_data
    from relistan.report.published import read_published

    hashes = data_hashes(study)
    posed, notes = pose_all(study, read_data(study))
    read_published(study)
    table_key, fits = digest(__version__, hashes, sorted(study.data.items())), {}
    for name, own in posed.items():
        problem, variant = own.problem, study.variants[name]
        priors = [
            (scalar.label, scalar.prior.name, scalar.prior.args, scalar.prior.bounds) for scalar in problem.scalars
        ]
        settings = (
            sorted(variant.model.items()),
            sorted(variant.ask.items()),
            own.sampler.model_dump(),
            variant.sensitivity,
        )
        unit = study.units.time if "end" in study.data else ""  # only dates make the unit more than a label
        program = problem.program and fingerprint(STAN / f"{problem.program}.stan")
        fit_key = digest(table_key, study.family, study.label, unit, program, priors, settings, attached[name])
        sizes = problem.rows, problem.effects, own.sampler.chains, own.sampler.draws, problem.is_large
        fits[name] = FitPlan(fit_key, problem.program, *sizes)
    files = {name: value for own in attached.values() for name, value in own}
    return Plan(key, str(study.path), study.content, hashes, files, table_key, fits, notes)


def _forget_unfinished(plan: Plan, folder: Path) -> None:
    """A fit that failed outright is tried again, and whatever has been deleted is made again."""
    ledger = Ledger(folder)
    ledger.sweep()
    for variant in plan.fits:
        if not (folder / variant / "posterior.nc").exists():
            plan.record_file(folder, variant).unlink(missing_ok=True)
    # Snakemake makes no missing input of a report that exists.
    if plan.missing(folder) or not all((folder / name).exists() for name in ledger.names()):
        ledger.release("report.html")


def _saved(folder: Path, key: str) -> Plan | None:
    try:
        plan = Plan.load(folder)
    except (OSError, ValueError, TypeError, KeyError):
        return None
    return plan if plan.key == key else None


def make_plan(path: Path, folder: Path, fetch: Callable[[Dataset], Path] = locate) -> Plan:
    """Checks the study unless it is as last time, and makes sure that its results would overwrite nothing else."""
    from relistan.study.load import load_study

    study = load_study(path.resolve())
    published = study.published and study.published.is_file() and sha256(study.published)
    programs = [fingerprint(program) for program in sorted(STAN.glob("*.stan"))]
    attached = {name: _attached_hashes(study, name) for name in study.variants}
    key = digest(
        __version__, study.path, study.content, data_hashes(study), list(attached.values()), published, programs
    )
    saved = _saved(folder, key)
    if (dataset := _dataset(study)) and not (saved and saved.table_file(folder).exists()):
        fetch(dataset)
    plan = saved or _checked(study, key, attached)
    for name in [*REPORT_FILES, "figures/.any", "tables/.any", *(f"{variant}/posterior.nc" for variant in plan.fits)]:
        Ledger(folder).check(name)
    if not saved:
        write_text(plan_file(folder), json.dumps(asdict(plan), default=str))
    _forget_unfinished(plan, folder)
    return plan
