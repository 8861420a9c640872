"""Replicates every study in data/ into results/. `relistan run` sends a user's study through the same rules."""

import sys

from relistan.workflow import resources
from relistan.workflow.ledger import WORK
from relistan.workflow.plan import REPORT_FILES, plan_file
from relistan.workflow.run import begin, run_file

RUN = begin(config, workflow.is_main_process)
JOB = [sys.executable, "-m", "relistan.workflow.jobs"]


wildcard_constraints:
    folder=RUN.folders(),
    variant="[^/]+",
    key="[0-9a-f]+",


rule all:
    input:
        RUN.verdict(),
        RUN.reports(),
        RUN.index(),


include: "pipeline/rules/clean.smk"
include: "pipeline/rules/compile.smk"
include: "pipeline/rules/fit.smk"
include: "pipeline/rules/report.smk"
