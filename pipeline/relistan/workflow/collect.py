"""Gathers a study's finished fits for reporting."""

from pathlib import Path

from relistan.assess.record import Record
from relistan.families.results import Fitted, Results
from relistan.study.table import Table
from relistan.workflow.plan import Plan


def collect(folder: Path) -> Results:
    plan = Plan.load(folder)
    study, table = plan.study(), Table.load(plan.table_file(folder))
    records = {name: Record.load(plan.record_file(folder, name)) for name in plan.fits}
    fits = {
        name: Fitted(name, study, table, record, folder / name / "posterior.nc")
        for name, record in records.items()
        if not record.error
    }
    programs = sorted({fit.program for fit in plan.fits.values() if fit.program})
    return Results(study, table, records, fits, plan.notes, plan.data_files | plan.attached_files, programs)
