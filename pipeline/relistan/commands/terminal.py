"""Plain text for the terminal. Labels come from users' files, so nothing in them may act as markup."""

import math
import sys
import textwrap
from collections.abc import Iterable, Sequence

WIDTH = 110


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def say(*lines: str, error: bool = False) -> None:
    """Letters that the terminal's encoding lacks are shown as escapes."""
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    text = "\n".join(map(printable, lines))
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def figure(value: float) -> str:
    """Three significant digits, or as many as tell a reliability from 1."""
    if 0.99 < value < 1:
        return f"{value:.{min(12, 1 - math.floor(math.log10(1 - value)))}f}"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 1000 <= abs(rounded) < 1e9 else f"{rounded:g}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def listed(heading: str, sentences: Iterable[str]) -> list[str]:
    """A blank line, the heading and its bullets; or nothing, if there are none."""
    wrapper = textwrap.TextWrapper(WIDTH, "  - ", "    ", break_long_words=False, break_on_hyphens=False)
    lines = [line for sentence in sentences for line in wrapper.wrap(sentence)]
    return ["", heading, *lines] if lines else []
