"""Numbers, intervals and lists as they read in a sentence. An estimate is a median with its central 90% interval."""

import math
from collections.abc import Callable, Sequence

from relistan.assess.summary import Summary

MOST_DIGITS = 6


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits: 0.0071, 12,300 or 8.6e-5."""
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "infinite" if value > 0 else "-infinite"
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if not -4 <= int(exponent) < 9:
        return f"{mantissa}e{int(exponent)}"
    return f"{float(f'{mantissa}e{exponent}'):,.{max(0, digits - 1 - int(exponent))}f}"


def given(value: float, digits: int = 10) -> str:
    """A number that the user gave, such as a time, with no padding: 1,000 or 0.00833333."""
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def percent(share: float, digits: int = 2) -> str:
    """Near 100% the digits are those of the shortfall, so that 99.987% does not read as certain."""
    if not 0.9 < share < 1:
        return "100%" if share == 1 else f"{number(100 * share, digits)}%"
    decimals = digits - 1 - math.floor(math.log10(100 * (1 - share)))
    return f"{100 * share:.{decimals}f}%" if decimals <= 8 else "almost 100%"


def chance(share: float) -> str:
    """A probability that was counted from draws, which cannot vouch for 0% or 100%."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{100 * share:.0f}%"


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if unit else text


def moment(time: float, unit: str) -> str:
    """As it reads after "at": `1,000 hours`, or `time 1,000` if the study names no unit."""
    return with_unit(given(time), unit) if unit else f"time {given(time)}"


def singular(unit: str) -> str:
    """`months` as in "per month". A unit with a multiplier keeps its plural: "per million hours"."""
    is_plural_word = unit.isalpha() and len(unit) > 2 and unit.endswith("s") and not unit.endswith("ss")
    if not is_plural_word:
        return unit
    return unit[:-2] if unit.endswith(("ches", "shes", "sses", "xes")) else unit[:-1]


def per(unit: str, otherwise: str = "unit of time") -> str:
    return f"per {singular(unit) or otherwise}"


def counted(count: float, noun: str, plural: str = "") -> str:
    """`1 unit`, `1,200 units`."""
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[str], most: int = 8) -> str:
    """`2, 8 and 9`, cut short after `most`."""
    items = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most + 1 else list(items)
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def points(summary: Summary) -> tuple[float, float, float]:
    """The 5% point, the median and the 95% point. An exact figure is all three."""
    low, middle, high = (summary.values.get(key, summary.values["mean"]) for key in ("q05", "median", "q95"))
    return low, middle, high


def distinct(values: Sequence[float], show: Callable[[float, int], str] = number, least: int = 2) -> list[str]:
    """Each with the `least` significant digits, or as many more as it takes to tell them apart."""
    for digits in range(least, MOST_DIGITS + 1):
        texts = [show(value, digits) for value in values]
        if len(set(texts)) == len(set(values)):
            break
    return texts


def extent(values: Sequence[float]) -> str:
    """`0.12 to 0.34`, from the least to the greatest, or one number if they agree."""
    return " to ".join(dict.fromkeys(distinct([min(values), max(values)])))


def bound(side: str, value: float, unit: str = "") -> str:
    """`below 0.012 per hour, with 95% probability`: all that can be said without failures."""
    return f"{side} {with_unit(number(value, 2), unit)}, with 95% probability"


def interval(low: float, middle: float, high: float, unit: str = "", show: Callable[[float, int], str] = number) -> str:
    """`0.21 months (90% interval 0.12 to 0.34)`, or the value alone if the ends are equal."""
    first, value, last = distinct((low, middle, high), show)
    return with_unit(value, unit) + (f" (90% interval {first} to {last})" if low != high else "")


def estimate(summary: Summary, unit: str = "", show: Callable[[float, int], str] = number) -> str:
    """A quantity's `interval`. Pass `show=percent` for a probability."""
    return interval(*points(summary), unit, show)
