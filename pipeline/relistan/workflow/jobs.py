"""The work behind each rule: `python -m relistan.workflow.jobs JOB ARGUMENT...`.

Every job pays for what this module imports, so each imports its own.
"""

import os
import shutil
import sys
import time
import traceback
from pathlib import Path

from relistan.errors import FitError, InputError
from relistan.storage import atomic, write_text


def _say(name: Path | str, text: str) -> None:
    print(f"{name}: {text}", flush=True)


def _clear(keyed: Path) -> None:
    """Removes the same work under other keys. Were it kept, undoing an edit would revive it beside newer files."""
    shutil.rmtree(keyed.parent, ignore_errors=True)
    keyed.parent.mkdir(parents=True, exist_ok=True)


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


def compile_program(name: str, stamp: str) -> None:
    from relistan.bundle import STAN
    from relistan.engine import cache

    program, began = STAN / f"{name}.stan", time.monotonic()
    if not cache.is_built(program):
        _say(program.name, "compiling, which takes a minute or two and is done once")
        cache.executable(program)
        _say(program.name, f"compiled in {time.monotonic() - began:.0f} s")
    write_text(Path(stamp), "")


def fit(folder: str, variant: str, threads: str) -> None:
    """A fit that fails leaves a record that says why, so that the other variants are still reported."""
    from relistan.assess.record import Record
    from relistan.families.posing import pose
    from relistan.fitting.variant import fit_variant, to_tree
    from relistan.study.table import Table
    from relistan.workflow.ledger import Ledger
    from relistan.workflow.plan import Plan

    out, began = Path(folder), time.monotonic()
    plan, ledger = Plan.load(out), Ledger(out)
    study, target = plan.study(), plan.record_file(out, variant)
    _clear(target)
    ledger.release(f"{variant}/posterior.nc")
    cores = min(int(threads), len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else int(threads))
    print(f"Using {cores} CPU{'s' * (cores > 1)}", file=sys.stderr)
    try:
        posed = pose(study, Table.load(plan.table_file(out)), variant)
        result = fit_variant(posed.problem, posed.sampler, cores)
        with ledger.writing(f"{variant}/posterior.nc") as scratch:
            scratch.write_bytes(to_tree(result, study.label).to_netcdf(engine="h5netcdf"))
        record = result.record
    except Exception as error:
        traceback.print_exc()
        record = Record(error=str(error) if isinstance(error, FitError | InputError) else repr(error))
    record.save(target)
    status = f"failed. {record.error}" if record.error else "; ".join(record.faults) or "converged"
    name = f"{out.name}/{variant}" if out.name != ".." else variant
    _say(name, f"{'did not converge: ' * bool(record.faults)}{status} ({time.monotonic() - began:.0f} s)")


def report(folder: str) -> None:
    from relistan.report.study import write_study
    from relistan.workflow.collect import collect
    from relistan.workflow.ledger import Ledger

    out = Path(folder)
    results, ledger = collect(out), Ledger(out)
    files = write_study(results)
    for name in files:
        ledger.check(name)
    for name, content in files.items():
        ledger.write(name, content)
    for name in ledger.names() - {*files, *(f"{variant}/posterior.nc" for variant in results.fits)}:
        ledger.release(name)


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
    # Each job has the cores that it was given, and a library's own threads would take others'.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    try:
        globals()[job](*arguments)
    except Exception as error:
        traceback.print_exc()  # to the rule's log
        _say("error", str(error) if isinstance(error, FitError | InputError | OSError) else repr(error))
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
