"""What each job asks of the scheduler. Memory and time double at each attempt."""

import math
import os
from typing import Any

from relistan.workflow.plan import FitPlan

# Compiling peaks well under 2 GB. Any fit may have to compile, on a node with a kind of CPU that is new to the cache.
COMPILE_MB = 2200
COMPILE_MINUTES = 10
SHORT_SECONDS = 45  # a fit shorter than this is not worth a wait in the queue of its own
MARGIN = 20  # on the estimated time: a fit that misses the convergence rule is run again, longer
REPLICATE_SECONDS = 15  # one fit of the simulation study
FIRST = 1_000_000  # the priority of compiling, which every fit waits for


def seconds(fit: FitPlan) -> float:
    """A rough CPU time: start-up, then 16 gradients a draw, each of 15 microseconds and 50 ns a row."""
    gradient = 15e-6 + 50e-9 * (fit.rows + 10 * fit.effects)
    return 5 + 16 * fit.chains * (fit.draws + 500) * gradient


def is_short(fit: FitPlan) -> bool:
    return seconds(fit) < SHORT_SECONDS


def memory(attempt: int, data_mb: float = 0) -> int:
    return math.ceil((COMPILE_MB + data_mb) * 2 ** (attempt - 1))


def minutes(attempt: int, cpu_seconds: float = 0, threads: int = 1) -> int:
    return math.ceil((COMPILE_MINUTES + MARGIN * cpu_seconds / 60 / threads) * 2 ** (attempt - 1))


def data_mb(fit: FitPlan) -> float:
    """The table, and the draws in their several forms."""
    return (2000 * fit.rows + 100 * fit.chains * fit.draws * (fit.effects + 20)) / 1e6


def threads(fit: FitPlan, workflow: Any, pending_seconds: float) -> int:
    """Part of every fit is serial, so on one machine a fit takes only its share of the cores."""
    if workflow.remote_exec and (given := os.environ.get("SLURM_CPUS_PER_TASK")):
        return int(given)
    if workflow.non_local_exec:
        return 1 if is_short(fit) else fit.chains
    share = seconds(fit) / max(pending_seconds, seconds(fit))
    return max(1, min(fit.chains, round(share * workflow.cores)))


def priority(fit: FitPlan, was_killed: bool) -> int:
    """Long fits go first, so that no core idles at the end. A group stops at a killed fit, so that one goes last."""
    return 0 if was_killed and is_short(fit) else min(round(seconds(fit)), FIRST - 1)
