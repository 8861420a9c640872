"""What every contender returns, and the clock that times it."""

import resource
from dataclasses import dataclass

import numpy as np

SMALL = {"chains": 4, "warmup": 500, "draws": 5000}  # for every contender, on the two small posteriors


@dataclass(frozen=True)
class Run:
    draws: dict[str, np.ndarray]  # chain x draw, under relistan's names
    seconds: float  # from the compiled model to its draws in memory, warm-up included
    compile_seconds: float
    given: str


def cpu_seconds() -> float:
    """Of this process's threads, and of its finished children."""
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
