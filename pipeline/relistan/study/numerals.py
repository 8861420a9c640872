"""Numbers as people write them, with either decimal mark and any thousands separator."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import cast

from relistan.study.cells import Cell

MARKS = (".", ",")
MARK_NAMES = {".": "point", ",": "comma"}

_ASCII = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u02bc": "'", "\uff0e": ".", "\uff0c": ",", "\uff0d": "-"}
    | {chr(0xFF10 + digit): str(digit) for digit in range(10)}
)


def _grammar(mark: str, separator: str) -> re.Pattern[str]:
    in_threes = rf"[1-9]\d{{0,2}}(?P<gap>[{separator} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    in_lakhs = rf"[1-9]\d?(?:[{separator}]\d\d)+[{separator}]\d{{3}}" if separator == "," else "(?!)"
    ungrouped = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{ungrouped}|(?P<grouped>{in_threes}|{in_lakhs})(?:[{mark}]\d*)?)", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_PLAIN = {mark: re.compile(rf"[0-9eE{mark}+-]*") for mark in MARKS}
_SEPARATORS = {".": str.maketrans("", "", ", '"), ",": str.maketrans("", "", ". '")}


def parse_number(cell: Cell, mark: str) -> float | None:
    """The value of a cell if `mark` is the decimal mark, or None if it is then no number."""
    if not isinstance(cell, str):
        return float(cell) if abs(cell) < 2**1023 else math.inf if cell > 0 else -math.inf
    text = cell if cell.isascii() else cell.translate(_ASCII)
    match = _GRAMMARS[mark].fullmatch(text)
    if match is None:
        return None
    if match["grouped"]:
        text = text.translate(_SEPARATORS[mark])
    return float(text.replace(",", "."))


def parse_numbers(cells: list[Cell], mark: str) -> list[float | None]:
    """`parse_number` of each cell, with a short cut for a column of text without separators, blanks or slips."""
    with suppress(TypeError, ValueError):
        if _PLAIN[mark].fullmatch("".join(texts := cast(list[str], cells))):
            return [float(text.replace(",", ".")) for text in texts]
    return [parse_number(cell, mark) for cell in cells]


def is_number(cell: Cell) -> bool:
    return any(parse_number(cell, mark) is not None for mark in MARKS)


def is_ambiguous(cell: Cell) -> bool:
    """Whether the two decimal marks give two values, as for 1,234."""
    return (
        isinstance(cell, str) and _AMBIGUOUS.fullmatch(cell if cell.isascii() else cell.translate(_ASCII)) is not None
    )


def find_evidence(cells: Iterable[Cell]) -> dict[str, str]:
    """For each decimal mark, the first cell that is a number with that mark alone."""
    texts = [cell for cell in cells if isinstance(cell, str) and not cell.isdigit()]
    evidence = {}
    for mark, other in (MARKS, MARKS[::-1]):
        # A cell speaks for a mark by holding it, or by holding the other one twice, as in 1,234,567.
        telling = (text for text in texts if mark in text or text.count(other) > 1 or not text.isascii())
        for text in telling:
            if not is_ambiguous(text) and parse_number(text, mark) is not None and parse_number(text, other) is None:
                evidence[mark] = text
                break
    return evidence
