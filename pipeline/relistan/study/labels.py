"""Names and labels: which spellings are the same, and the order in which to list them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

# No leading zeros: 007 is a code, and differs from 7.
_NUMERAL = re.compile(r"[+-]?(?:0|[1-9]\d*)(?:[.,]\d+)?", re.ASCII)
_STRAY_SPACE = re.compile(r"(?<!\d) | (?!\d)")
_DIGITS = re.compile(r"(\d{1,100})", re.ASCII)


def fold(label: str) -> str:
    """A label without letter case and spaces. A space between digits counts: rack '1 12' is not rack '11 2'."""
    text = " ".join(unicodedata.normalize("NFC", label).casefold().split())
    return _STRAY_SPACE.sub("", text) if " " in text else text


def match_label(wanted: str, labels: Iterable[str]) -> str | None:
    """The label that `wanted` names: exactly, else ignoring case and spaces, else as the same number."""
    wanted = str(wanted)
    known = [str(label) for label in dict.fromkeys(labels)]
    if wanted in known:
        return wanted
    key = fold(wanted)
    if (found := next((label for label in known if fold(label) == key), None)) is not None:
        return found
    value = _value(key)
    return None if value is None else next((label for label in known if _value(label.strip()) == value), None)


def sort_labels(labels: Iterable[str]) -> list[str]:
    """The distinct labels: numbers by value, then the rest with 'pump 2' before 'pump 10'."""
    return sorted({str(label) for label in labels}, key=_natural_key)


def merge_spellings(counts: Counter[str]) -> dict[str, str]:
    """Each spelling, mapped to the most frequent one that differs from it only in case or spaces."""
    usual: dict[str, str] = {}
    return {label: usual.setdefault(fold(label), label) for label, _ in counts.most_common()}


def _value(label: str) -> str | None:
    """A numeral without its trailing zeros. It stays text, as a float would confuse long serial numbers."""
    if not _NUMERAL.fullmatch(label):
        return None
    whole, _, fraction = label.lstrip("+").replace(",", ".").partition(".")
    if "," in label and len(fraction) == 3 and whole != "0":
        return None  # 1,000 may be one or a thousand
    return f"{whole}.{fraction.rstrip('0')}"


def _natural_key(label: str) -> tuple:
    if _NUMERAL.fullmatch(label):
        return (0, float(label.replace(",", ".")), label)
    parts = _DIGITS.split(fold(label))
    return (1, [int(part) if position % 2 else part for position, part in enumerate(parts)], label)
