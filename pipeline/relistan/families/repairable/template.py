"""What `relistan new repairable` writes: roles guessed from a table, the rest of the study, and example data."""

import math
import random

from relistan.study.draft import NUMBER, Draft, Example, quoted, words
from relistan.study.guesses import assume_all_failed, guess_status, time_columns, unit_of

UNIT = "unit|system|machine|serial|asset|equipment|engine|vehicle|truck|pump|compressor|aircraft|tag|^id$"
DOWNTIME = r"downtime|down|ttr|to repair|repair (time|hours|days|minutes)"
COUNTS = "failures|events|repairs|faults|breakdowns|count"
LAST_FAILURE = "Each unit is then watched only to its last failure. Add a row for when watching ended, with event 0."

SECTIONS = """\
{units}

model:
  # shape: varying  # a trend for each unit; by default they share one
  # scale: common  # one rate for all units; by default each has its own

# The default priors are weak. State what you know in Stan's notation, or by two quantiles.
priors:
  # shape_mean: {{lognormal: {{q05: 0.5, q95: 2}}}}

ask:
  # job: {{length: 10, start: [1000]}}  # the chance that no unit fails during a job
  # reliability: [100]  # the chance that no unit fails for so long after its record ends

# Each variant is fitted, and they are compared. The report speaks of the first.
variants:
  trend:
    model: {{process: power_law}}
  no_trend:
    model: {{process: homogeneous}}
  # log_linear:  # a rate that changes by the same factor in equal times
  #   model: {{process: log_linear}}
{renewing}"""
RENEWING = """\
  # renewal:  # each repair makes the unit as good as new
  #   model: {process: renewal}
  # modulated:  # a trend, and an effect of each repair
  #   model: {process: modulated}
"""


def example() -> Example:
    """Made up: eight compressors, each a power-law process of shape 1.5 and a scale of 1,500 to 3,500 hours."""
    uniform, lines = random.Random(1).random, ["Unit,Hours,Event"]
    for unit in range(1, 9):
        scale, end, expected = 1500 + 2000 * uniform(), 6000 + 4000 * uniform(), 0.0
        while (age := scale * (expected := expected - math.log(uniform())) ** (1 / 1.5)) < end:
            lines.append(f"C{unit},{age:.0f},1")
        lines.append(f"C{unit},{end:.0f},0")
    return Example("Air compressors", lines)


def _count_columns(draft: Draft) -> list[str]:
    """Under a header such as `failure`, 1 and 0 are a status, but larger numbers are counts."""
    plural = draft.find(COUNTS, NUMBER, "between|time|hours|days")
    return plural or draft.find("^failure$|^n$", ["number"])


def guess(draft: Draft) -> str:
    """Fills in the draft's roles, and returns the sections that follow `data`."""
    if units := draft.find(UNIT, unless="hours|time|age|status|type|model"):
        draft.choose("unit", units, "the unit's name")
    if len(starts := draft.find("start|from|begin|entry", NUMBER)) == 1:
        draft.take("start", starts[0], "the age from which the row's unit was watched")
    downs = draft.find(DOWNTIME, NUMBER)
    ages = time_columns(draft) or draft.find("end|to|stop", NUMBER)
    if gaps := [column for column in ages if {"between", "since", "gap", "up", "uptime"} & set(words(column).split())]:
        draft.doubts.append(f"'{gaps[0]}' may hold the times between failures. If so, name it as `uptime`, not `time`.")
        ages = [column for column in ages if column not in gaps]
    if counts := _count_columns(draft):
        age = draft.choose("end", ages, "the unit's age at the end of the period")
        draft.choose("failures", counts, "the number of failures in that period alone")
    else:
        age = draft.choose("time", ages, "the unit's age at a failure, or when watching ended")
        if not guess_status(draft, "event"):
            assume_all_failed(draft, "event", LAST_FAILURE)
        if len(downs) == 1 and unit_of(downs[0]) == unit_of(age or "") and age:
            draft.take("downtime", downs[0], "the time that each repair took, which gives the availability")
            draft.doubts.append(f"'{age}' is taken to count only time in service, and not the repairs.")
        elif downs:
            draft.offers.append(f"downtime: {quoted(downs[0])}  # gives the availability, if in the same unit of time")
    if not units and (draft.unused() or not draft.table.columns):
        draft.ask_for(
            "unit", "name the column with the unit's name, or delete this key for a lone unit.", draft.unused()
        )
    draft.unit = unit_of(age or "")
    return SECTIONS.format(units=draft.units(), renewing="" if counts else RENEWING)
