"""Tables as CSV and Markdown. Whatever a label holds, it stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

Rows = Iterable[Sequence[object]]  # with None for an empty cell

NUMBER = re.compile(r"[-+]?((\d[\d,]*\.?\d*|\.\d+)([eE][-+]?\d+)?%?|inf)")
# An underscore inside a word and a bracket that opens no link mean nothing to Markdown, so names stay legible.
MARKUP = re.compile(r"[\\`*|~$]|(?<![^\W_])_|_(?![^\W_])|(?<=\])[(:]|^#")


def figure(value: float) -> str:
    """Four significant digits, and a decimal more in the thousands, where criteria are compared by difference."""
    if math.isnan(value):
        return ""
    if abs(value) < 1e6 and value == round(value):
        return str(round(value))
    return f"{value:.1f}" if 999.95 <= abs(value) < 1e6 else f"{value:#.4g}"


def shown(value: object) -> str:
    """A cell for people to read, on one line."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real) and not isinstance(value, Integral):
        return figure(float(value))
    return "" if value is None else " ".join(str(value).split())


def is_numeric(column: Iterable[str]) -> bool:
    return all(NUMBER.fullmatch(text) for text in column if text)


def _inert(value: object) -> object:
    """An apostrophe stops a spreadsheet from running a label as a formula."""
    if isinstance(value, str):
        return f"'{value}" if re.match(r"\s*[-+=@]", value) and not NUMBER.fullmatch(value) else value
    return str(value).lower() if isinstance(value, bool) else value


def to_csv(header: Sequence[object], rows: Rows) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_inert, row) for row in [header, *rows])
    return text.getvalue()


def markdown_text(value: object) -> str:
    return MARKUP.sub(r"\\\g<0>", shown(value)).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def to_markdown(header: Sequence[object], rows: Rows) -> str:
    names, body = list(map(markdown_text, header)), [list(map(markdown_text, row)) for row in rows]
    rule = ["--:" if is_numeric(row[index] for row in body) else "---" for index in range(len(names))]
    return "".join(f"| {' | '.join(line)} |\n" for line in [names, rule, *body])
