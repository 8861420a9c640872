"""One run of the workflow, over one study or several: what the rules need in order to wire files to jobs."""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from relistan.bundle import STAN, bundled_studies
from relistan.engine.sources import fingerprint
from relistan.errors import InputError
from relistan.storage import digest, write_text
from relistan.study.datasets import UnavailableError
from relistan.workflow.ledger import WORK, Ledger
from relistan.workflow.plan import FitPlan, Plan, make_plan

INDEX_FILES = ("index.html", "scorecard.md")


@dataclass(frozen=True)
class Run:
    """A study named "" writes straight into `root`. Others each have a folder there, and share an index."""

    root: Path
    plans: dict[str, Plan]
    not_run: dict[str, str]  # with the remedy

    @classmethod
    def prepare(cls, root: Path, studies: dict[str, Path]) -> "Run":
        plans, not_run = {}, {}
        for name, path in studies.items():
            try:
                plans[name] = make_plan(path, root / name)
            except UnavailableError as error:
                not_run[name] = str(error)
            except InputError as error:
                raise InputError(f"{name}: {error}" if name else str(error)) from None
        for name in INDEX_FILES if "" not in studies else ():
            Ledger(root).check(name)
        text = json.dumps({"plans": {name: plan.key for name, plan in plans.items()}, "not_run": not_run})
        if not run_file(root).exists() or run_file(root).read_text(encoding="utf-8") != text:
            write_text(run_file(root), text)
        return cls(root, plans, not_run)

    @classmethod
    def load(cls, root: Path) -> "Run":
        saved = json.loads(run_file(root).read_text(encoding="utf-8"))
        return cls(root, {name: Plan.load(root / name) for name in saved["plans"]}, saved["not_run"])

    def folder(self, name: str) -> str:
        return str(self.root / name)

    def folders(self) -> str:
        """A pattern for the rules' `folder` wildcard."""
        return "|".join(re.escape(self.folder(name)) for name in self.plans) or "$^"

    def plan(self, folder: str) -> Plan:
        return next(plan for name, plan in self.plans.items() if self.folder(name) == folder)

    def fit(self, wildcards: Any) -> FitPlan:
        return self.plan(wildcards.folder).fits[wildcards.variant]

    def records(self, folder: str) -> list[str]:
        plan = self.plan(folder)
        return [str(plan.record_file(Path(folder), variant)) for variant in plan.fits]

    def reports(self) -> list[str]:
        return [f"{self.folder(name)}/report.html" for name in self.plans]

    def index(self) -> list[str]:
        return [] if "" in self.plans | self.not_run else [str(self.root / name) for name in INDEX_FILES]

    def built(self, program: str) -> str:
        """The file which says that the program was compiled from today's sources."""
        return str(self.root / WORK / "programs" / f"{program}.{fingerprint(STAN / f'{program}.stan')}")

    def verdict(self) -> str:
        """The file which says that every fit converged."""
        return str(self.root / WORK / "converged" / digest([plan.key for plan in self.plans.values()]))

    def pending(self) -> int:
        return sum(not Path(record).exists() for name in self.plans for record in self.records(self.folder(name)))


def run_file(root: Path) -> Path:
    return root / WORK / "run.json"


@contextmanager
def exclusive(root: Path) -> Iterator[None]:
    """One run at a time in a results folder. Unlike Snakemake's own lock, this one dies with its holder."""
    try:
        (root / WORK).mkdir(parents=True, exist_ok=True)
        lock = FileLock(root / WORK / "lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            print(f"Waiting for another run that is writing to {root.resolve()}", file=sys.stderr)
            lock.acquire()
    except OSError as error:
        raise InputError(f"Cannot write to {root}: {error.strerror}. Choose another folder with --out.") from None
    try:
        yield
    finally:
        lock.release()


_held = []


def begin(config: dict[str, Any], is_main_process: bool) -> Run:
    """For the Snakefile. Bad input ends the process with status 2, before any job starts."""
    root = Path(config.get("out", "results"))
    if not is_main_process or config.get("prepared"):
        return Run.load(root)
    try:
        _held.append(exclusive(root))
        _held[-1].__enter__()
        run = Run.prepare(root, bundled_studies())
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    for name, remedy in run.not_run.items():
        print(f"{name}: not run. {remedy}", file=sys.stderr)
    return run


def unsound_fits(run: Run) -> list[str]:
    """A line for each variant that failed or did not converge."""
    lines = []
    for name, plan in run.plans.items():
        for variant in plan.fits:
            record = json.loads(plan.record_file(run.root / name, variant).read_text(encoding="utf-8"))
            if record["error"] or record["faults"]:
                why = (
                    f"failed. {record['error']}"
                    if record["error"]
                    else f"did not converge: {'; '.join(record['faults'])}"
                )
                lines.append(f"{Path(name) / variant} {why}")
    return lines
