"""What `relistan new degradation` writes: roles guessed from a table, the rest of the study, and example data."""

import math
import random
from statistics import NormalDist

from relistan.study.draft import FEW, Draft, Example
from relistan.study.guesses import time_columns, unit_of

UNIT = "unit|specimen|serial|sample|device|item|part|id|name"
READING = "readings?|values?|measurements?|measured|wear|loss|drift|crack|length|depth|thickness|strength|resistance"
STRESS = "celsius|temp|temperature|volts?|voltage|humidity|load|stress|current|pressure"

SECTIONS = """\
{units}

model:
{threshold}
  # path: linear  # by default; or exponential, power, logistic or paris
  # formula: arrhenius(celsius)  # what speeds the paths up or slows them down

# The default priors are weak. State what you know in Stan's notation, or by two quantiles.
priors:
  # log_rate_sd: {{lognormal: {{q05: 0.1, q95: 0.6}}}}

ask:
  life: [0.1]  # the time by which this share of new units has failed
  {reliability}  # the share that has not failed by these times
"""


def example() -> Example:
    """Made up: 12 mm pads that lose about 0.12 mm per thousand km, with a log sd of 0.2, read to within 0.1 mm."""
    uniform, lines = random.Random(1).random, ["Unit,Thousand km,Thickness (mm)"]

    def normal(mean: float, sd: float) -> float:
        return NormalDist(mean, sd).inv_cdf(uniform())

    for pad in "ABCDEFGHIJKL":
        start, rate = normal(12, 0.3), 0.12 * math.exp(normal(0, 0.2))
        lines += [f"{pad},{km},{normal(start - rate * km, 0.1):.2f}" for km in range(0, 50, 8)]
    return Example("Wear of twelve brake pads", lines, {"threshold": "3", "reliability": "[60]"})


def _guess_unit(draft: Draft) -> None:
    """Failing a telling header, a first column whose labels repeat."""
    first = [
        column for column in draft.table.columns[:1] if column in draft.unused() and column not in draft.find(STRESS)
    ]
    if named := draft.find(UNIT) or [column for column in first if len(draft.values(column)) < len(draft.table)]:
        draft.choose("unit", named, "the unit's name")
    else:
        draft.doubts.append("No column names the units, so each reading is taken to have destroyed a unit of its own.")


def guess(draft: Draft) -> str:
    """Fills in the draft's roles, and returns the sections that follow `data`. No table gives away its threshold."""
    draft.unit = unit_of(draft.choose("time", time_columns(draft), "the unit's age at the reading") or "")
    _guess_unit(draft)
    stresses = [column for column in draft.find(STRESS) if len(draft.values(column)) <= FEW]
    numeric = [column for column in draft.unused() if draft.table.kind(column) == "number" and column not in stresses]
    draft.choose("reading", draft.find(READING, ["number"]) or numeric, "the reading")
    if stresses:
        draft.doubts.append(f"If {' or '.join(stresses)} speeds the paths up, name it in `model.formula`.")
    times = draft.known.get("reliability")
    return SECTIONS.format(
        units=draft.units(),
        threshold=draft.model_entry("threshold", "the reading at which a unit fails"),
        reliability=f"reliability: {times}" if times else "# reliability: [1000]",
    )
