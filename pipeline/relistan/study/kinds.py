"""A guess at what a column holds. A few stray cells do not change it, so that reading can name their rows."""

import re
from collections import Counter
from typing import Literal

from relistan.study.cells import Cell, is_missing, spell
from relistan.study.dates import parse_date
from relistan.study.flags import is_flag
from relistan.study.numerals import is_number

Kind = Literal["number", "date", "flag", "label"]

_CODE = re.compile(r"0\d+")
_SAMPLE = 2000


def kind_of(cells: list[Cell]) -> Kind:
    counts = Counter(cells)
    present = [cell for cell in counts if not is_missing(cell)]
    if not present:
        return "label"
    if len(present) <= 20 and all(is_flag(spell(cell)) for cell in present):
        return "flag"
    # One code among many numbers is a slip; but serial numbers from 001 to 999 are one tenth codes.
    codes = [cell for cell in present if isinstance(cell, str) and _CODE.fullmatch(cell)]
    if codes and (20 * len(codes) >= len(present) or len({len(spell(cell)) for cell in present}) == 1):
        return "label"
    sample = present[:: len(present) // _SAMPLE + 1]
    half = sum(counts[cell] for cell in sample) / 2
    if sum(counts[cell] for cell in sample if is_number(cell)) > half:
        return "number"
    return "date" if sum(counts[cell] for cell in sample if parse_date(cell)) > half else "label"
