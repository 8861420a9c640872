"""A model to calibrate: fixed priors, and a simulator of small data.

The simulators follow the models' definitions in SciPy's terms, and share no code with the programs or the families.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

Rng = np.random.Generator
Simulated = tuple[dict[str, float], dict[str, Any]]  # the true value of each quantity, and the table's columns


@dataclass(frozen=True)
class Case:
    family: str
    data: dict[str, Any]
    model: dict[str, Any]
    priors: dict[str, str]
    simulate: Callable[[Rng], Simulated]
