"""Shows a line for each finished step in place of Snakemake's commentary, which still goes to its own log."""

import logging
import os
import re
import sys
from pathlib import Path
from typing import Any

from relistan.workflow.wiring import Wiring

# Each of these only repeats that a job failed.
ECHOES = re.compile(r"CalledProcessError|Exiting because a job|At least one job did not|--keep-incomplete")
NO_ROOM = re.compile(r"No space left on device|Disk quota exceeded|File too large")


def last_message(log: str, kind: str) -> str:
    """The "done" or "error" message that ends a job's log, if there is one."""
    try:
        text = Path(log).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
    return f"\n{text}".partition(f"\n{kind}: ")[2].strip()


class Progress(logging.Filter):
    def __init__(self, workflow: Any, wiring: Wiring) -> None:
        self.workflow, self.wiring = workflow, wiring
        self.jobs: dict[int, Any] = {}
        self.done = 0
        self.told: set[tuple[int, int]] = set()  # Snakemake repeats each error when it ends

    def filter(self, record: logging.LogRecord) -> bool:
        """Whether Snakemake should print the record itself."""
        if self.workflow.dryrun or self.workflow.output_settings.verbose:
            return True
        fields, text = vars(record), str(record.msg)
        event = str(getattr(fields.get("event"), "value", ""))
        if event == "run_info":
            dag = self.workflow.dag
            self.jobs = {dag.jobid(job): job for job in dag.needrun_jobs() if not job.is_norun}
        elif event == "job_finished" and fields["job_id"] in self.jobs:
            self._finished(self.jobs[fields["job_id"]])
        elif event == "job_error" and fields["jobid"] in self.jobs:
            self._failed(fields["jobid"], fields["rule_msg"], fields["log"])
        elif submitted := re.search(r"submitted with SLURM jobid (\S+)", text):
            _say(f"Submitted SLURM job {submitted[1]}")
        elif text.startswith("Nothing to be done"):
            _say("Everything is up to date.")
        elif full := NO_ROOM.search(text):
            _say(f"error: {full[0]}. Make room, and run the same command again.")
        elif event != "group_error":
            return event == "shellcmd" or (record.levelno >= logging.WARNING and not ECHOES.search(text))
        return False

    def _title(self, job: Any) -> str:
        wildcards = job.wildcards_dict
        subject = self.wiring.title(job.wildcards) if "folder" in wildcards else ""
        named = [value for key, value in wildcards.items() if key not in ("folder", "variant", "key")]
        return " ".join(filter(None, [job.name.replace("_", " "), subject, *named]))

    def _finished(self, job: Any) -> None:
        self.done += 1
        count = f"{self.done:{len(str(len(self.jobs)))}}/{len(self.jobs)}"
        outcome = last_message(job.log[0], "done") if job.log else ""
        _say(f"[{count}] {self._title(job)}: {outcome or 'done'}")

    def _failed(self, number: int, reason: str | None, logs: list[str]) -> None:
        job = self.jobs[number]
        is_bystander = job.group and all(map(os.path.exists, job.output))
        if (number, job.attempt) in self.told or is_bystander:
            return
        self.told.add((number, job.attempt))
        why = (last_message(logs[0], "error") if logs else "") or reason or "It did not finish."
        if job.name == "verify":
            _say(f"error: {why}")
            return
        places = ", ".join(os.path.realpath(log) for log in logs)
        _say(f"error: {self._title(job)}: {why}\n  Log: {places}")
        if job.attempt <= job.restart_times:
            _say("  Trying again.")


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def show_progress(workflow: Any, wiring: Wiring) -> None:
    if not workflow.is_main_process:
        return
    logging.raiseExceptions = False  # on a full disk, every line of Snakemake's log would print a traceback
    for handler in logging.getLogger("snakemake.logging").handlers:
        if handler.name == "DefaultStreamHandler":
            handler.filters.insert(0, Progress(workflow, wiring))
