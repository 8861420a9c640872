"""Dates and times of day as people write them."""

import re
from datetime import date
from typing import NamedTuple

from relistan.study.cells import Cell, spell

# A year is 365.25 days, and a month a twelfth of that.
SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400, "week": 604800, "month": 2629800, "year": 31557600}

_MONTH_NAMES = (
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"  # juin or juillet
}
_CLOCK = re.compile(
    r"(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY, _NAME, _GAP = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[^\W\d_]+)", r"[-/., ]"
_NAMED = (
    re.compile(rf"{_DAY}{_GAP}*{_NAME}{_GAP}*(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"{_NAME}{_GAP}*{_DAY}{_GAP}+(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}*{_NAME}{_GAP}*{_DAY}"),
)
_EPOCH = date(1970, 1, 1).toordinal()


class Reading(NamedTuple):
    """A date in microseconds since 1970 under each order of day and month; None where that order is impossible."""

    day_first: int | None
    month_first: int | None
    dotted: bool
    zoned: bool


def parse_date(cell: Cell) -> Reading | None:
    text = " ".join(spell(cell).lower().split())
    microseconds, zoned = 0, False
    if ":" in text and (clock := _CLOCK.search(text)):
        seconds = _seconds(clock)
        if seconds is None:
            return None
        text, microseconds, zoned = text[: clock.start()], round(seconds * 1e6), clock[5] is not None
    dotted = False
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = match.group(1, 3, 4) if match[1] else match.group(5, 6, 7)
        first = second = _instant(year, int(month), int(day), microseconds)
    elif match := _YEAR_LAST.fullmatch(text):
        first = _instant(match[4], int(match[3]), int(match[1]), microseconds)
        second = _instant(match[4], int(match[1]), int(match[3]), microseconds)
        dotted = match[2] == "."
    elif match := next(filter(None, (form.fullmatch(_WEEKDAY.sub("", text)) for form in _NAMED)), None):
        first = second = _instant(match["year"], _MONTHS.get(match["month"], 0), int(match["day"]), microseconds)
    else:
        return None
    return None if first is None and second is None else Reading(first, second, dotted, zoned)


def _seconds(clock: re.Match[str]) -> float | None:
    """Seconds since midnight, in UTC if the time has a zone."""
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if minute > 59 or second >= 61 or (hour, minute, second) > (24, 0, 0) or (clock[4] and hour > 12):
        return None
    if clock[4]:
        hour = hour % 12 + (12 if clock[4] == "p" else 0)
    zone = (clock[5] or "z").replace(":", "")
    offset = int(zone[:3]) * 60 + int(zone[0] + (zone[3:] or "0")) if zone[0] in "+-" else 0
    return (hour * 60 + minute - offset) * 60 + second


def _instant(year: str, month: int, day: int, microseconds: int) -> int | None:
    # Two-digit years follow POSIX: 69 is 1969, and 68 is 2068.
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    try:
        return (date(century + int(year), month, day).toordinal() - _EPOCH) * 86_400_000_000 + microseconds
    except ValueError:
        return None
