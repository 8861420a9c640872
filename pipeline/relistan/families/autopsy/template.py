"""What `relistan new autopsy` writes: roles guessed from a table, the rest of the study, and example data."""

import math
import random

from relistan.study.draft import Draft, Example
from relistan.study.guesses import guess_status, time_columns, unit_of

SYSTEM = "system|unit|serial|skid|machine|asset|id"
COMPONENT = "component|part|item|module"
DEAD = "dead|autopsy|findings?|components|parts|found"
LOWER, UPPER = "lower|low|left|from|after|min", "upper|high|right|to|before|by|max"
STRUCTURE = (
    "the structure, in the table's names for the components, as in series(a, parallel(b, c), at_least(2, d, e, f))"
)

SECTIONS = """\
{units}

model:
{structure}
  # prior_mean_life: {{q10: 1000, q90: 10000}}  # what you know of the system's MTBF; it sets the components' priors

ask:
  # reliability: [1000]  # the probability that the system outlasts these times
  # mean_life_above: [2000]  # the probability that its MTBF exceeds these targets

# Lives are exponential, unless a variant frees their shape. The lower the concentration, the more the data decide it.
# variants:
#   parametric: {{}}
#   dirichlet: {{model: {{method: dirichlet, concentration: 10}}}}
"""


def example() -> Example:
    """Made up: exponential lives with means of 9,000, 2,000 and 3,000 hours, watched for 1,500 to 5,000 hours."""
    uniform, lines = random.Random(1).random, ["Skid,Hours,Status,Dead components"]
    for skid in range(1, 31):
        means = {"controller": 9000, "pump_a": 2000, "pump_b": 3000}
        lives = {name: -mean * math.log(uniform()) for name, mean in means.items()}
        life, end = min(lives["controller"], max(lives["pump_a"], lives["pump_b"])), 1500 + 3500 * uniform()
        dead = " + ".join(name for name, own in lives.items() if own <= min(life, end))
        lines.append(f"S{skid},{min(life, end):.1f},{'failed' if life <= end else 'running'},{dead}")
    return Example(
        "Pump skids: a controller and two redundant pumps",
        lines,
        {"structure": "series(controller, pumps = parallel(pump_a, pump_b))"},
    )


def _by_component(draft: Draft) -> str | None:
    draft.choose("component", draft.find(COMPONENT), "the component's name")
    draft.choose("system", draft.find(SYSTEM), "the system's name")
    draft.choose("status", draft.find("status|state|censoring|type"), "how the life is censored")
    draft.choose("lower", draft.find(LOWER), "the time that the component outlived")
    return draft.choose("upper", draft.find(UPPER), "the time by which it was dead")


def _by_system(draft: Draft) -> str | None:
    time = draft.choose("time", time_columns(draft), "the system's time at failure, or so far")
    draft.choose("dead", draft.find(DEAD) or draft.find(COMPONENT), "the components that were dead by then")
    if len(names := draft.find(SYSTEM)) == 1:
        draft.take("system", names[0], "the system's name")
    if not guess_status(draft, "failed"):
        draft.doubts.append("No column gives a status, so every row that names a dead component is taken as a failure.")
    return time


def guess(draft: Draft) -> str:
    """Fills in the draft's roles, and returns the sections that follow `data`. No table reveals its structure."""
    time = (_by_component if draft.find(LOWER) and draft.find(UPPER) else _by_system)(draft)
    draft.unit = unit_of(time or "")
    return SECTIONS.format(
        units=draft.units(),
        structure=draft.model_entry("structure", STRUCTURE),
    )
