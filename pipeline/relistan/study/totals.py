"""Rows of totals, which would count every failure twice."""

import math
import re
from collections import Counter
from collections.abc import Sequence

from relistan.errors import InputError
from relistan.study.cells import Cell, quote
from relistan.study.numerals import MARKS, is_number, parse_number

_STEMS = ("total", "sum", "gesamt", "somme", "totaal", "average", "mean", "overall")
_CERTAIN = r"(?:grand|sub)[ -]?totals?|(?:gesamt|zwischen)summe|gesamtergebnis|total général"
_LIKELY = r"total[se]?|totaal|sum[sa]?|somme|summe|(?:ins)?gesamt"
_AT_THE_END = r"average|mean|overall"
_WORD = rf"(?:{_CERTAIN}|{_LIKELY}|{_AT_THE_END})"
_ALONE = re.compile(rf"\W*(?:(?P<certain>{_CERTAIN})|(?P<likely>{_LIKELY})|{_AT_THE_END})(?: *\(.*\))?\W*")
_IN_PHRASE = re.compile(rf"\W*{_WORD}\b.*|.*\b{_WORD}\W*")
_LONGEST_LABEL = 80


def refuse_totals(names: list[str], columns: list[list[Cell]], rows: Sequence[int], name: str) -> None:
    for position, header in enumerate(names):
        if (index := _labelled_total(columns, position)) is not None:
            raise InputError(
                f"{name}, row {rows[index]}, column '{header}': found {quote(columns[position][index])}, which marks "
                "a totals row. Delete the row, or change the label if the row is data."
            )
    if _unlabelled_total(columns):
        raise InputError(
            f"{name}, row {rows[-1]}: this looks like a totals row, because it has no label and its numbers are the "
            "sums of the columns. Delete the row, or give it a label if it is data."
        )


def _labelled_total(columns: list[list[Cell]], position: int) -> int | None:
    column = columns[position]
    joined = "\n".join([cell for cell in column if isinstance(cell, str)]).lower()
    if not any(stem in joined for stem in _STEMS):
        return None
    texts = [str(cell).lower() for cell in column]
    counts = Counter(texts)
    marked = {text for text in counts if len(text) < _LONGEST_LABEL and _IN_PHRASE.fullmatch(text)}
    start = 0
    for index, text in enumerate(texts):
        if text not in marked:
            continue
        before = [other[index] for other in columns[:position]]
        leads, is_last, once = all(cell == "" for cell in before), index == len(texts) - 1, counts[text] == 1
        if word := _ALONE.fullmatch(text):
            stands_out = (leads and word["likely"]) or (is_last and (leads or "" in before))
            if word["certain"] or (once and stands_out):
                return index
        # 'Total' may be a degree of damage, and 'Total loss' a mode, so the rest need the numbers to agree.
        if leads or (is_last and once):
            agree = _sums_agree(columns, start, index, least=2)
            if any(agree) and (once or all(agree)):
                return index
            start = index + 1
    return None


def _unlabelled_total(columns: list[list[Cell]]) -> bool:
    last = len(columns[0]) - 1
    gaps = [column for column in columns if column[last] == "" and column.count("") == 1]
    if not gaps or not all(column[last] == "" or is_number(column[last]) for column in columns):
        return False
    # A blank among numbers is more often an open interval than a missing serial number, so it takes more to convince.
    among_labels = any(not is_number(column[0]) for column in gaps)
    if not among_labels and gaps[0] is not columns[0]:
        return False
    agree = _sums_agree(columns, 0, last, least=2 if among_labels else 3)
    # Half is enough, because a column of rates or temperatures is averaged and not summed.
    return any(agree) and 2 * sum(agree) >= len(agree)


def _sums_agree(columns: list[list[Cell]], start: int, index: int, least: int) -> list[bool]:
    """For each column with a number in row `index`, whether it is the sum of `least` or more rows from `start` on."""
    if index - start < least:
        return []
    agree = []
    for column in columns:
        verdicts = []
        for mark in MARKS:
            if (total := parse_number(column[index], mark)) is not None:
                parts = [part for cell in column[start:index] if (part := parse_number(cell, mark))]
                # Cells that are shown rounded do not add up exactly.
                tolerance = 1e-12 if all(part.is_integer() for part in parts) else 1e-3
                if len(parts) > 1 or not math.isclose(sum(parts), total):  # one equal number proves nothing
                    verdicts.append(math.isclose(sum(parts), total, rel_tol=tolerance))
        if verdicts:
            agree.append(any(verdicts))
    return agree
