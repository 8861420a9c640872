"""One run of the workflow, over one study or several."""

import json
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from relistan.errors import InputError
from relistan.storage import locked, write_text
from relistan.study.datasets import Dataset, UnavailableError, locate
from relistan.workflow.ledger import WORK, Ledger
from relistan.workflow.plan import Plan, make_plan

INDEX_FILES = ("index.html", "scorecard.md")


@dataclass(frozen=True)
class Run:
    """A study named "" writes straight into `root`. Others each have a folder there, and share an index."""

    root: Path
    plans: dict[str, Plan] = field(default_factory=dict)
    not_run: dict[str, str] = field(default_factory=dict)  # with the remedy
    _unavailable: dict[str, str] = field(default_factory=dict)  # by dataset: each try may wait for a timeout

    @classmethod
    def prepare(cls, root: Path, studies: dict[str, Path]) -> "Run":
        """Checks and plans every study, downloading what it needs. Bad input raises InputError."""
        run = cls(root)
        for name, path in studies.items():
            run.add(name, path)
        with _writing_to(root):
            for name in INDEX_FILES if "" not in studies else ():
                Ledger(root).check(name)
            Ledger(root).sweep()
            text = json.dumps({"plans": {name: plan.key for name, plan in run.plans.items()}, "not_run": run.not_run})
            if not run_file(root).exists() or run_file(root).read_text(encoding="utf-8") != text:
                write_text(run_file(root), text)
        return run

    @classmethod
    def load(cls, root: Path) -> "Run":
        saved = json.loads(run_file(root).read_text(encoding="utf-8"))
        return cls(root, {name: Plan.load(root / name) for name in saved["plans"]}, saved["not_run"])

    def add(self, name: str, path: Path) -> None:
        try:
            with _writing_to(self.root):
                self.plans[name] = make_plan(path, self.root / name, self._fetch)
        except UnavailableError as error:
            self.not_run[name] = str(error)
        except InputError as error:
            raise InputError(f"{name}: {error}" if name else str(error)) from None

    def _fetch(self, dataset: Dataset) -> Path:
        if dataset.name not in self._unavailable:
            try:
                return locate(dataset)
            except UnavailableError as error:
                self._unavailable[dataset.name] = str(error)
        raise UnavailableError(self._unavailable[dataset.name])

    def folder(self, name: str) -> str:
        return str(self.root / name)

    def plan(self, folder: str) -> Plan:
        return next(plan for name, plan in self.plans.items() if self.folder(name) == folder)

    def records(self, folder: str) -> list[str]:
        plan = self.plan(folder)
        return [str(plan.record_file(Path(folder), variant)) for variant in plan.fits]


def run_file(root: Path) -> Path:
    return root / WORK / "run.json"


@contextmanager
def _writing_to(root: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot use {error.filename or root}: {error.strerror or error}. "
            "Put that right, or choose another folder with --out."
        ) from None


@contextmanager
def exclusive(root: Path) -> Iterator[int]:
    """One run at a time in a results folder. Unlike Snakemake's own lock, this one dies with its holders."""
    waiting = f"Waiting for another run that is writing to {root.resolve()}"
    with ExitStack() as stack:
        with _writing_to(root):
            lock = stack.enter_context(locked(root / WORK / "lock", lambda: print(waiting, file=sys.stderr)))
        yield lock


def shortfall(error: str, faults: list[str]) -> str:
    """What is wrong with a fit, if anything."""
    if error:
        return f"failed. {error}"
    return f"did not converge: {'; '.join(faults)}" if faults else ""


def unsound_fits(run: Run) -> list[str]:
    """A line for each variant that failed or did not converge."""
    lines = []
    for name, plan in run.plans.items():
        for variant in plan.fits:
            path = plan.record_file(run.root / name, variant)
            record = json.loads(path.read_bytes()) if path.exists() else {}
            if why := shortfall(record.get("error", "It did not finish."), record.get("faults", [])):
                lines.append(f"{Path(name) / variant} {why}")
    return lines
