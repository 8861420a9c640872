"""The work behind each rule.

A job's standard error is its log. The log ends with a "done:" or "error:" message, which the progress display shows.
On a cluster every job pays for what this module imports, so each imports its own.
"""

import os
import re
import shutil
import sys
import time
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from relistan.errors import FitError, InputError
from relistan.storage import atomic, write_text
from relistan.workflow import warm

SIMULATION_JOBS = ("simulate_batch", "summarise_simulation")
# How a compiler's end by SIGKILL is reported. A fit compiles if its node has a kind of CPU that is new to the cache.
KILLED_COMPILER = re.compile(r"Killed signal|ended with status -9\b")


def _clear(keyed: Path) -> None:
    """Removes the same work under other keys. Were it kept, undoing an edit would revive it beside newer files."""
    shutil.rmtree(keyed.parent, ignore_errors=True)
    keyed.parent.mkdir(parents=True, exist_ok=True)


def _explain(error: Exception) -> str:
    """An expected failure is told in words. Any other is a fault of ours, and leaves its traceback in the log."""
    if isinstance(error, FitError | InputError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.strerror or error}{f' ({error.filename})' if error.filename else ''}."
    traceback.print_exception(error)
    return repr(error)


def _cpus(threads: str) -> int:
    cpus = min(int(threads), len(os.sched_getaffinity(0))) if hasattr(os, "sched_getaffinity") else int(threads)
    print(f"Using {cpus} CPU{'s' * (cpus > 1)}", file=sys.stderr)
    return cpus


def clean(folder: str) -> None:
    from relistan.families.posing import read_data
    from relistan.workflow.plan import Plan, data_hashes

    plan = Plan.load(Path(folder))
    table, target = read_data(plan.study()), plan.table_file(Path(folder))
    if data_hashes(plan.study()) != plan.data_files:
        raise InputError(f"{table.name} changed while the run was starting. Run it again.")
    _clear(target)
    with atomic(target) as scratch:
        table.save(scratch)


def compile_program(name: str, stamp: str) -> str:
    from relistan.bundle import STAN
    from relistan.engine import cache

    program = STAN / f"{name}.stan"
    if not (cached := cache.is_built(program)):
        print(f"Compiling {program.name}, which takes a minute or two and is done once", flush=True)
        cache.executable(program)
    write_text(Path(stamp), "")
    return "found in the cache" if cached else "compiled"


def compile_runner(stamp: str) -> str:
    """Only a head start: a program that needs the runner builds it too, and then reports whatever went wrong."""
    from relistan.engine import cache
    from relistan.engine.toolchain import Wheel, find_toolchain

    outcome = "skipped"
    with suppress(FitError):
        if isinstance(toolchain := find_toolchain(), Wheel):
            cache.runner(toolchain)
            outcome = "ready"
    write_text(Path(stamp), "")
    return outcome


def fit(folder: str, variant: str, threads: str) -> str:
    """A fit that fails leaves a record that says why. One that is killed leaves none, and so is tried again."""
    from relistan.assess.record import Record
    from relistan.families.posing import pose
    from relistan.fitting.variant import fit_variant, to_tree
    from relistan.study.table import Table
    from relistan.workflow.ledger import Ledger
    from relistan.workflow.plan import Plan
    from relistan.workflow.run import shortfall

    out, cpus = Path(folder), _cpus(threads)
    plan, ledger = Plan.load(out), Ledger(out)
    study, target = plan.study(), plan.record_file(out, variant)
    _clear(target)
    ledger.release(f"{variant}/posterior.nc")
    try:
        posed = pose(study, Table.load(plan.table_file(out)), variant)
        result = fit_variant(posed.problem, posed.sampler, cpus)
        if Plan.load(out).fits.get(variant) != plan.fits[variant]:  # a job can outlive the run that started it
            raise FitError("The study changed while it was being fitted.")
        with ledger.writing(f"{variant}/posterior.nc") as scratch:
            scratch.write_bytes(to_tree(result, study.label).to_netcdf(engine="h5netcdf"))
        record = result.record
    except ChildProcessError as error:
        raise FitError(f"It was killed, most likely for lack of memory, time or disk space. {error}") from error
    except Exception as error:
        if isinstance(error, MemoryError) or KILLED_COMPILER.search(str(error)):
            raise FitError("It was killed, most likely for lack of memory.") from error
        record = Record(error=_explain(error))
    record.save(target)
    return shortfall(record.error, record.faults) or ("solved" if record.method == "exact" else "converged")


def report(folder: str) -> None:
    from relistan.report.study import write_study
    from relistan.workflow.collect import collect
    from relistan.workflow.ledger import Ledger

    out = Path(folder)
    results, ledger = collect(out), Ledger(out)
    files = write_study(results)
    for name in files:
        ledger.check(name)
    for name in ledger.names() - {*files, *(f"{variant}/posterior.nc" for variant in results.fits)}:
        ledger.release(name)
    ledger.release("report.html")
    for name in sorted(files, key=lambda name: name == "report.html"):  # last, as it stands for all the others
        ledger.write(name, files[name])


def index(root: str) -> None:
    from relistan.report.index import write_index
    from relistan.workflow.ledger import Ledger
    from relistan.workflow.run import Run

    run = Run.load(Path(root))
    studies = {name: plan.study() for name, plan in run.plans.items()}
    for name, content in write_index(run.root, studies, run.not_run).items():
        Ledger(run.root).write(name, content)


def verify(root: str, stamp: str) -> None:
    from relistan.workflow.run import Run, unsound_fits

    _clear(Path(stamp))
    if unsound := unsound_fits(Run.load(Path(root))):
        raise FitError("\n".join(["The results are written, but not every fit is sound.", *unsound]))
    write_text(Path(stamp), "")


def main(job: str, *arguments: str) -> int:
    os.environ.update(warm.ONE_THREAD)
    jobs = vars(import_module("relistan.simulation.jobs")) if job in SIMULATION_JOBS else globals()
    began = time.monotonic()
    try:
        outcome = jobs[job](*arguments) or "done"
        status, message = 0, f"done: {outcome} ({time.monotonic() - began:.0f} s)"
    except Exception as error:
        status, message = 1, f"error: {_explain(error)}"
    try:
        print(message, file=sys.stderr, flush=True)
    except OSError:  # the log is on the disk that is full
        print(message, flush=True)
    return status
