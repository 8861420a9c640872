"""The files that the rules wire together.

A study is planned when a rule first asks about it, which is while Snakemake lays out its jobs and before any starts.
So one study's report, or the simulation, pays for no other study.
"""

import atexit
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from relistan.bundle import STAN, bundled_studies
from relistan.engine.sources import fingerprint
from relistan.errors import InputError
from relistan.storage import digest
from relistan.workflow import resources, warm
from relistan.workflow.delegate import ADDRESS
from relistan.workflow.ledger import WORK
from relistan.workflow.plan import FitPlan, Plan
from relistan.workflow.run import INDEX_FILES, Run, exclusive


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    """Ends Snakemake with status 2. It would turn any exception, even SystemExit, into a traceback and status 1."""
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(2)


class Wiring:
    def __init__(self, config: dict[str, Any], is_main_process: bool) -> None:
        self.root = Path(str(config.get("out", "results")))
        self._is_launched = bool(config.get("prepared"))
        self._is_planner = is_main_process and not self._is_launched  # a node only reads the plans
        self._run = Run.load(self.root) if self._is_launched else Run(self.root)
        self._studies = {} if self._is_launched else bundled_studies()
        self._names = {self._run.folder(name): name for name in [*self._studies, *self._run.plans]}
        self._held = ExitStack()
        if self._is_planner:
            with refusing_bad_input():
                self._held.enter_context(exclusive(self.root))

    def warm_up(self, workflow: Any) -> None:
        """Starts the server of local jobs, unless `relistan run` has."""
        if not workflow.non_local_exec and ADDRESS not in os.environ:
            families = {plan.study().family for plan in self._run.plans.values()}
            os.environ.update(self._held.enter_context(warm.server(families)))
            atexit.register(self._held.close)

    @cached_property
    def whole(self) -> Run:
        """The run over all the studies."""
        if self._is_planner:
            with refusing_bad_input():
                self._run = Run.prepare(self.root, self._studies)
            for name, remedy in self._run.not_run.items():
                print(f"{name}: not run. {remedy}", file=sys.stderr)
        return self._run

    def plan(self, folder: str) -> Plan:
        name = self._names[folder]
        if name not in self._run.plans and not self._is_planner:
            self._run.plans[name] = Plan.load(Path(folder))
        elif name not in self._run.plans:
            with refusing_bad_input():
                self._run.add(name, self._studies[name])
                if name in self._run.not_run:
                    raise InputError(f"{name}: not run. {self._run.not_run[name]}")
        return self._run.plans[name]

    def folders(self) -> str:
        """A pattern for the rules' `folder` wildcard."""
        return "|".join(map(re.escape, self._names)) or "$^"

    def title(self, wildcards: Any) -> str:
        """A study's name, or a variant's, as progress is shown."""
        return "/".join(filter(None, [self._names[wildcards.folder], wildcards.get("variant")]))

    def fit(self, wildcards: Any) -> FitPlan:
        return self.plan(wildcards.folder).fits[wildcards.variant]

    def is_fitted(self, wildcards: Any) -> bool:
        return self.plan(wildcards.folder).record_file(Path(wildcards.folder), wildcards.variant).exists()

    def was_killed(self, wildcards: Any) -> bool:
        """When a group fails, Snakemake makes an empty log for each of its fits that never began."""
        log = Path(fit_log(wildcards.folder, wildcards.variant, wildcards.key))
        return log.exists() and log.stat().st_size > 0 and not self.is_fitted(wildcards)

    def table(self, wildcards: Any) -> str:
        return str(self.plan(wildcards.folder).table_file(Path(wildcards.folder)))

    def records(self, wildcards: Any) -> list[str]:
        self.plan(wildcards.folder)
        return self._run.records(wildcards.folder)

    def built(self, program: str) -> str:
        """The file which says that the program was compiled from today's sources."""
        return str(self.root / WORK / "programs" / f"{program}.{fingerprint(STAN / f'{program}.stan')}")

    def runner(self) -> str:
        return str(self.root / WORK / "programs" / "runner")

    def builds(self, wildcards: Any) -> list[str]:
        """None for a finished fit, which Snakemake would repeat if another fit had its program compiled."""
        program = self.fit(wildcards).program
        return [self.built(program), self.runner()] if program and not self.is_fitted(wildcards) else []

    def reports(self) -> list[str]:
        return [f"{self.whole.folder(name)}/report.html" for name in self.whole.plans]

    def index(self) -> list[str]:
        is_lone_study = "" in self._run.plans | self._run.not_run
        return [] if is_lone_study else [str(self.root / name) for name in INDEX_FILES]

    def verdict(self) -> str:
        """The file which says that every fit converged."""
        return str(self.root / WORK / "converged" / digest([plan.key for plan in self.whole.plans.values()]))

    @cached_property
    def pending_seconds(self) -> float:
        plans = self._run.plans.items()
        fits = [plan.fits[variant] for name, plan in plans for variant in plan.missing(self.root / name)]
        return sum(map(resources.seconds, fits))


def fit_log(folder: str, variant: str, key: str) -> str:
    return f"{folder}/{WORK}/logs/fit.{variant}.{key}.log"
