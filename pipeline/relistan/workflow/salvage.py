"""Reports what can be reported after a job has failed for good.

A job that is killed writes nothing, and Snakemake runs nothing that depends on it. So once Snakemake has given up,
the missing fits are recorded as failed and the reports are written from here. The next run tries those fits again.
"""

import os
import sys
from pathlib import Path
from typing import Any

from relistan.errors import FitError, InputError
from relistan.workflow import jobs
from relistan.workflow.ledger import Ledger
from relistan.workflow.progress import last_message
from relistan.workflow.wiring import Wiring, fit_log


def _record_losses(folder: str, wiring: Wiring, uncompiled: dict[str, str]) -> None:
    from relistan.assess.record import Record

    plan = wiring.plan(folder)
    for variant in plan.missing(Path(folder)):
        fit = plan.fits[variant]
        log = uncompiled.get(fit.program) or fit_log(folder, variant, fit.key)
        why = last_message(log, "error") or "Its job was stopped, most likely for lack of memory or time."
        Ledger(Path(folder)).release(f"{variant}/posterior.nc")
        Record(error=why).save(plan.record_file(Path(folder), variant))


def salvage(workflow: Any, wiring: Wiring) -> None:
    scheduler = workflow.scheduler
    if scheduler.running or scheduler.open_jobs:  # the user interrupted the run
        return
    uncompiled = {job.wildcards.program: job.log[0] for job in scheduler.failed if job.name == "compile"}
    waiting = scheduler.remaining_jobs
    try:
        for folder in sorted(job.wildcards.folder for job in waiting if job.name == "report"):
            if wiring.plan(folder).table_file(Path(folder)).exists():
                _record_losses(folder, wiring, uncompiled)
                jobs.report(folder)
                print(f"Reported without the fits that failed: {os.path.realpath(folder)}/report.html", file=sys.stderr)
        if any(job.name == "index" for job in waiting) and all(map(os.path.exists, wiring.reports())):
            jobs.index(str(wiring.root))
    except (OSError, InputError, FitError) as error:
        print(f"error: The reports could not be written: {error}", file=sys.stderr)
