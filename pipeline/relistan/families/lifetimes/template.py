"""What `relistan new lifetimes` writes: roles guessed from a table, the rest of the study, and example data."""

import math
import random

import numpy as np

from relistan.errors import InputError
from relistan.families.lifetimes.options import Roles
from relistan.families.lifetimes.records import MAX_MODES, SURVIVED, Lives, read_lives
from relistan.study.cells import is_missing
from relistan.study.draft import NUMBER, Draft, Example, quoted, round_down
from relistan.study.guesses import assume_all_failed, guess_status, is_survivor, time_columns, unit_of

LOWER, UPPER = "lower|left|last (ok|good|working)", "upper|right|found failed"
ENTRY = r"entry|entered|truncat\w*"
START = r"start\w*|ship\w*|install\w*|sold|sales?|purchase\w*|deliver\w*|in service|commission\w*|begin"
END = r"end\w*|return\w*|fail\w*|remov\w*|claim\w*|stop\w*|last seen"
COUNT = "qty|quantity|^freq(uency)?$|anzahl|^((unit|item) )?counts?$|^(n|units|items)$"
COUNT += "|(number|no|num) (of )?(units|items)|number in state"
MODE = "^((failure|fail|fault|root) )?(mode|cause)( of failure)?$|^(failure|fault) (type|reason|mechanism|code)$"
ONLY_FAILURES = "If other items are still running, add them: without them, lives come out too short."

SECTIONS = """\
{units}

model:
  # formula: "supplier + `rated load`"  # covariates; a name with spaces goes in backticks

# The default priors are weak. State what you know in Stan's notation, or by two quantiles.
priors:
  # shape: {{lognormal: {{q05: 1, q95: 4}}}}  # Weibull only; a plain number fixes it

ask:
  life: [0.1]  # the time by which this share has failed: 0.1 is the B10 life
  {reliability}  # the share still working at these times
  {forecast}  # failures among today's survivors in this much more time
  mean_life: {mean_life}  # it rests on extrapolation while most items survive

# Each variant is fitted, and they are compared. The report speaks of the first.
variants:
  weibull:
    model: {{distribution: weibull}}
  lognormal:
    model: {{distribution: lognormal}}
"""


def example() -> Example:
    """Made up: 120 fans with Weibull lives of shape 2 and scale 12,000 hours, seen after 1,000 to 9,000 hours."""
    uniform, lines = random.Random(1).random, ["Serial No,Hours in service,Status"]
    for number in range(1, 121):
        life, age = 12_000 * math.sqrt(-math.log(uniform())), 1000 + 8000 * uniform()
        lines.append(f"FAN-{number:03},{min(life, age):.0f},{'failed' if life < age else 'running'}")
    return Example("Cooling fans", lines)


def _guess_dates(draft: Draft, starts: list[str]) -> None:
    start = draft.choose("start", starts, "the date on which service began")
    end = draft.choose("end", draft.find(END, ["date"]), "the date on which service ended")
    if not (end and any(map(is_missing, draft.values(end)))):
        return
    why = f"the date on which the rows with no '{end}' were still running"
    try:
        dates = np.concatenate([draft.table.dates(column, blank="NaT") for column in (start or end, end)])
    except InputError as error:
        draft.settle(error)
        draft.ask_for("as_of", f"give {why}, as YYYY-MM-DD.")
        return
    latest = str(dates[~np.isnat(dates)].max()).removesuffix(".000000").removesuffix("T00:00:00")
    draft.set("as_of", latest, why)
    draft.doubts.append(f"`as_of` is the latest date in the file, {latest}. Change it to the date of the export.")


def _guess_time(draft: Draft) -> str:
    """Returns the unit of time."""
    if len(entries := draft.find(ENTRY, NUMBER)) == 1:
        draft.take("entry", entries[0], "the age at which watching began")
    lowers, uppers = draft.find(LOWER, NUMBER), draft.find(UPPER, NUMBER)
    if len(lowers) == len(uppers) == 1 and lowers != uppers:
        draft.take("time", lowers[0], "when the item was last seen working")
        draft.take("upper", uppers[0], "when it was found failed; empty for a survivor")
        return unit_of(lowers[0])
    times, starts = time_columns(draft), draft.find(START, ["date"], END)
    if starts and not times:
        _guess_dates(draft, starts)
        return "days"
    return unit_of(draft.choose("time", times, "the time to failure, or a survivor's age") or "")


def _guess_mode_as_status(draft: Draft, column: str) -> None:
    """With no other status, a survivors' label that passed for a mode would make failures of them all."""
    labels = {label.lower(): label for label in draft.values(column)}
    survivors = [label for label in labels.values() if is_missing(label) or is_survivor(label)]
    draft.take("mode", column, "how the item failed")
    if survivors and all(label.lower() in ("", *SURVIVED) for label in survivors):
        marks = " or ".join(f"'{label}'" if label else "an empty cell" for label in survivors)
        draft.doubts.append(f"In '{column}', {marks} is taken as a survivor, and any other label as a failure.")
    elif len(survivors) == 1:
        draft.set("censored", survivors[0], "marks a survivor; any other label is a mode of failure")
    else:
        why = f"give the label in '{column}' that marks a survivor, or delete this key if every item failed."
        draft.ask_for("censored", why, labels.values())


def _lives(draft: Draft, **more: str) -> Lives | None:
    """The table as the roles so far would read it, if they can."""
    if draft.open_keys():
        return None
    roles = Roles.model_validate({key: value for key, (value, _) in draft.data.items()} | more)
    nowhere = np.zeros(len(draft.table), int)
    try:
        return read_lives(draft.table, roles, "days", nowhere, nowhere)[0]
    except InputError:
        return None


def _failures_by_mode(draft: Draft, column: str) -> bool:
    """Whether the column gives each known failure a mode, and makes no survivor of it."""
    plain, by_mode = _lives(draft), _lives(draft, mode=column)
    return bool(plain and by_mode and np.array_equal(plain.mode < 0, by_mode.mode < 0))


def _guess_failures(draft: Draft) -> None:
    modes = draft.find(MODE)
    if not (guess_status(draft, "failed") or "as_of" in draft.data or "upper" in draft.data):
        if len(modes) == 1:
            _guess_mode_as_status(draft, modes[0])
        else:
            assume_all_failed(draft, "failed", ONLY_FAILURES)
        return
    if "as_of" in draft.data and "failed" not in draft.data:
        draft.doubts.append(f"Every row with a '{draft.data['end'][0]}' is taken as a failure.")
    if len(modes) == 1 and _failures_by_mode(draft, modes[0]):
        draft.take("mode", modes[0], "how the item failed; without this key, all modes count as one")
    elif modes:
        draft.offers.append(f"mode: {quoted(modes[0])}  # needs a mode for every failure, and at most {MAX_MODES}")


def _ask(draft: Draft) -> dict[str, str]:
    """Questions that the data can answer without reaching far beyond them."""
    if not (lives := _lives(draft)):
        return {"reliability": "# reliability: [1000]", "forecast": "# forecast: [500]", "mean_life": "false"}
    typical, failed = float(np.median(lives.last_seen[lives.last_seen > 0])), lives.mode >= 0
    return {
        "reliability": f"reliability: [{round_down(typical)}]",
        "forecast": f"{'# ' * bool(failed.all())}forecast: [{round_down(typical / 2)}]",
        "mean_life": str(2 * (lives.count @ failed) > lives.count.sum()).lower(),
    }


def guess(draft: Draft) -> str:
    """Fills in the draft's roles, and returns the sections that follow `data`."""
    draft.unit = _guess_time(draft)
    if counts := draft.find(COUNT, NUMBER):
        draft.choose("count", counts, "how many items the row stands for")
    _guess_failures(draft)
    if sites := draft.find("site|district|plant|location|region|batch|lot"):
        draft.offers.append(f"site: {quoted(sites[0])}  # gives each site an effect of its own")
    if len(axes := draft.find(r"[xy] ?coord\w*|^[xy]$|easting|northing", NUMBER)) == 2:
        draft.offers.append(f"coordinates: [{', '.join(map(quoted, axes))}]  # makes the effects of near sites alike")
    units = draft.units(remark="the unit in which dates become times") if "end" in draft.data else draft.units()
    return SECTIONS.format(units=units, **_ask(draft))
