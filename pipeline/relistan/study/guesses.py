"""Guesses that families share: which column holds time and in what unit, and which tells failures from survivors.

A wrong guess of status gives a plausible and false answer, so whatever is in doubt is left for the user to fill in.
"""

import re

from relistan.study.cells import CellError
from relistan.study.draft import FEW, NUMBER, Draft, words
from relistan.study.flags import is_flag, read_flags

UNITS = {
    "hours": r"hours?|hrs?|h|\w*stunden|heures|horas",
    "days": "days?|tage|jours",
    "weeks": "weeks?|wks?",
    "months": "months?|monate",
    "years": "years?|yrs?|jahre",
    "minutes": "minutes?|mins",
    "seconds": "seconds?|secs?",
    "cycles": "cycles?|zyklen",
    "revolutions": "revolutions|revs",
    "km": "km|kilomet(er|re)s",
    "miles": "miles|mileage",
}
MULTIPLES = {"thousand ": "k|kilo|thousands?|1000s?", "million ": "mega|millions?"}
TIMES = (  # from the most telling header to the least
    "times?|duration|life|lifetimes?|runtime|uptime|ttf|exposure|(k|kilo|mega)?(hours|hrs|cycles)|days|weeks|months"
    r"|years|minutes|seconds|h|\w*stunden|laufzeit|zeit|heures|horas",
    "|".join([*UNITS.values(), "odometer|distance|usage|age|period|^t$"]),
)
NOT_TIME = "warranty|labou?r|down|downtime|repair (time|hours|days)|to repair|lead|model|build|rated|design|per|rate"

STATUS = "status|state|fail|failed|failure|event|died|dead|death|broken|returned|outcome|result|f s|f or s|ausfall"
SURVIVAL = r"cens\w*|susp\w*|surviv\w*|running|alive|working|active|ok|pass\w*|success|runout|in service"
NOT_STATUS = "mode|cause|reason|code|type|mechanism|description|date|warranty|claim|payment|marital|ship|shipping|order"
NOT_STATUS += "|survivors|suspensions"  # these are counts
SURVIVOR_LABEL = re.compile(
    r"(still )?(in (service|use|operation|field)|active|operational|good|healthy)|no (failure|fault)( found)?"
    r"|none|null|n ?a|end( of \w+)?"
)


def unit_of(header: str) -> str:
    for unit, names in UNITS.items():
        for multiple, prefix in MULTIPLES.items():
            if re.search(rf"\b({prefix}) ?(of )?({names})\b", words(header)):
                return multiple + unit
        if re.search(rf"\b({names})\b", words(header)):
            return unit
    return ""


def time_columns(draft: Draft) -> list[str]:
    """Those whose headers speak most clearly of time or use."""
    return next(filter(None, (draft.find(pattern, ["number"], NOT_TIME) for pattern in TIMES)), [])


def _reads_as(label: str) -> bool | None:
    """Whether a label is a known word for a failure or for a survivor."""
    return read_flags([label, "suspended"], "", None)[label] if is_flag(label) and label.lower() != "n" else None


def is_survivor(label: str) -> bool:
    return _reads_as(label) is False or bool(SURVIVOR_LABEL.fullmatch(words(label)))


def _is_yes_or_no(label: str) -> bool:
    """Such a label means nothing without its header. The reader refuses just these under a header of survival."""
    try:
        read_flags([label], "censored", None)
    except CellError:
        return is_flag(label) and label.lower() != "f"
    return False


def _status_columns(draft: Draft) -> list[str]:
    """Labels such as failed and suspended outrank any header. A column of 1 and 0 needs a header that says so."""

    def speaks(column: str) -> bool:
        labels = [label for label in draft.values(column) if label]
        is_worded = any(len(label) > 1 and not _is_yes_or_no(label) for label in labels)
        is_lettered = {label.lower() for label in labels} == {"f", "s"}
        return all(map(is_flag, labels)) and (is_lettered or (is_worded and len(set(map(_reads_as, labels))) > 1))

    named = draft.find(f"{STATUS}|{SURVIVAL}", [*NUMBER, "label"], NOT_STATUS)
    named = [column for column in named if len(draft.values(column)) <= FEW]
    spoken = [column for column in draft.unused() if speaks(column)]
    return [column for column in spoken if column in named] or (named + spoken)


def _survivors_label(column: str, labels: list[str]) -> str | None:
    """Of two labels, the one that marks survivors, if it is a known word or a blank."""
    if len(labels) != 2:
        return None
    marks = [label for label in labels if label]
    if len(marks) == 1:
        is_ticked = marks[0].lower() == "x" and re.search("fail|dead|broken", words(column))
        return "" if _reads_as(marks[0]) or is_ticked else None
    survivors = [label for label in labels if is_survivor(label) and not _is_yes_or_no(label)]
    return survivors[0] if len(survivors) == 1 else None


def guess_status(draft: Draft, role: str) -> bool:
    """Fills in `role`, and `censored` if the labels need it. Says whether any column looks like a status."""
    if not (columns := _status_columns(draft)):
        return False
    if not (column := draft.choose(role, columns, "each row's status")):
        return True
    labels = list({words(label) or label: label for label in draft.values(column)}.values())
    is_reversible = re.search(rf"\b({SURVIVAL}|not?)\b", words(column)) and any(map(_is_yes_or_no, labels))
    try:
        failed = read_flags(labels, column, None)
    except CellError:
        failed = {}
    if failed and not is_reversible:
        failures = ", ".join(f"'{label}'" for label in labels if failed[label])
        draft.set(role, column, f"{failures} marks a failure" if failures else "no row is a failure")
    elif not is_reversible and (label := _survivors_label(column, labels)) is not None:
        (other,) = set(labels) - {label}
        draft.set("censored", label, f"marks a survivor, so '{other}' marks a failure")
        if not _reads_as(other):
            draft.doubts.append(f"In '{column}', '{other}' is taken to mean that the item failed.")
    else:
        advice = " The column may hold just one other label, for the failures." if len(labels) > 2 else ""
        draft.ask_for("censored", f"give the label in '{column}' that marks a survivor.{advice}", labels)
    return True


def assume_all_failed(draft: Draft, role: str, consequence: str) -> None:
    """For a table without a status. Only if no column could be one is every row taken as a failure."""
    suspects = dict.fromkeys([*draft.may_be_status(), *draft.find(f"{STATUS}|failures|{SURVIVAL}", NUMBER)])
    if suspects or not draft.table.columns:
        why = "name the column that tells failures from survivors, or delete this key if every row is a failure."
        draft.ask_for(role, why, suspects)
    else:
        draft.doubts.append(f"No column gives a status, so EVERY ROW IS TAKEN AS A FAILURE. {consequence}")
