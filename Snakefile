"""Replicates every study in data/ into results/. `relistan run` sends a user's study through the same rules."""

import gc
import sys

from relistan.workflow import resources
from relistan.workflow.ledger import WORK
from relistan.workflow.plan import REPORT_FILES, plan_file
from relistan.workflow.progress import show_progress
from relistan.workflow.run import run_file
from relistan.workflow.salvage import salvage
from relistan.workflow.wiring import Wiring, fit_log, refusing_bad_input

RUN = Wiring(config, workflow.is_main_process)
JOB = [sys.executable, "-m", "relistan.workflow.delegate"]
show_progress(workflow, RUN)
gc.freeze()  # collecting the objects of Snakemake's imports takes a tenth of a run that has nothing to do
gc.enable()


wildcard_constraints:
    folder=RUN.folders(),
    variant="[^/]+",
    key="[0-9a-f]+",


rule all:
    input:
        lambda _: [RUN.verdict(), *RUN.reports(), *RUN.index()],


include: "pipeline/rules/clean.smk"
include: "pipeline/rules/compile.smk"
include: "pipeline/rules/fit.smk"
include: "pipeline/rules/report.smk"
include: "pipeline/rules/simulation.smk"


onstart:
    RUN.warm_up(workflow)


onerror:
    salvage(workflow, RUN)
