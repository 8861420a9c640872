"""All that is known of one fitted variant, apart from its draws."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from relistan.assess.reweight import Reweighted
from relistan.assess.summary import Summary
from relistan.storage import write_text


@dataclass
class Record:
    method: str = "bayes"
    faults: list[str] = field(default_factory=list)  # how the convergence rule is missed
    error: str = ""  # why there is no fit at all
    summaries: dict[str, Summary] = field(default_factory=dict)  # by quantity, as labelled in estimates.csv
    roles: dict[str, str] = field(default_factory=dict)  # parameter, effect or answer
    comparison: dict[str, float] = field(default_factory=dict)  # by the columns of comparison.csv
    elpd: list[float] = field(default_factory=list)  # LOO, for the same observations in every variant
    elpd_weights: list[float] = field(default_factory=list)
    no_evidence: str = ""  # why the evidence is withheld
    reweighted: dict[str, Reweighted] = field(default_factory=dict)  # by the names under `sensitivity`
    curves: dict[str, list[float]] = field(default_factory=dict)  # the family's own, for its figures
    warnings: list[str] = field(default_factory=list)
    priors: dict[str, str] = field(default_factory=dict)
    default_priors: list[str] = field(default_factory=list)
    runs: list[dict[str, Any]] = field(default_factory=list)  # the sampler's settings at each attempt
    machine: dict[str, Any] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        return not (self.faults or self.error)

    def save(self, path: Path) -> None:
        write_text(path, json.dumps(vars(self), default=asdict))

    @classmethod
    def load(cls, path: Path) -> "Record":
        saved = json.loads(path.read_text(encoding="utf-8"))
        saved["summaries"] = {name: Summary(**own) for name, own in saved["summaries"].items()}
        saved["reweighted"] = {name: Reweighted(**own) for name, own in saved["reweighted"].items()}
        return cls(**saved)
