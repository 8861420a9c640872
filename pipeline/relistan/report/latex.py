"""Tables as LaTeX. The output is ASCII and needs no package, so that any document can input it under pdflatex."""

import re
import unicodedata
from collections.abc import Sequence

from relistan.report.formats import NUMBER, Rows, is_numeric, shown

ROWS_PER_PAGE = 40

# In the order of Unicode. A capital that has no command looks like a Latin one.
GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma sigma"
GREEK += " tau upsilon phi chi psi omega"
CAPITALS = r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X \Psi \Omega"
MATH = {chr(0x3B1 + i): "o" if name == "omicron" else f"\\{name}" for i, name in enumerate(GREEK.split())}
MATH |= {chr(0x391 + i): name for i, name in enumerate(CAPITALS.split())}
MATH |= {"\N{MICRO SIGN}": r"\mu", "\N{MINUS SIGN}": "-", "\N{MULTIPLICATION SIGN}": r"\times", "°": r"^\circ"}
MATH |= {"±": r"\pm", "≤": r"\leq", "≥": r"\geq", "≈": r"\approx", "∞": r"\infty", "·": r"\cdot", "→": r"\to"}
MATH |= {"²": "^2", "³": "^3", "<": "<", ">": ">", "|": "|", "\\": r"\backslash"}
TEXT = {mark: f"\\{mark}" for mark in "#$%&_{}"} | {"^": r"\^{}", "~": r"\~{}", "`": r"\`{}", '"': "''"}
TEXT |= {mark: f"{{{mark}}}" for mark in "[]*"}  # these would attach to the \\ that ends the row before
TEXT |= {"\u2013": "--", "\u2014": "---", "\u2018": "`", "\u2019": "'", "\u201c": "``", "\u201d": "''"}
TEXT |= {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}", "Ł": r"\L{}"}
ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
# A Greek letter with a one-letter subscript, a run of subscript digits, or any one character.
TOKEN = re.compile(r"([\u03b1-\u03c9])_([A-Za-z0-9\u03b1-\u03c9])\b|([₀-₉]+(?:,[₀-₉]+)*)|.")


def _character(mark: str) -> str:
    if mark in MATH:
        return f"${MATH[mark]}$"
    if mark in TEXT or " " <= mark <= "~":
        return TEXT.get(mark, mark)
    letter, *accents = list(unicodedata.normalize("NFD", mark))
    if letter.isascii() and letter.isalpha() and len(accents) == 1 and accents[0] in ACCENTS:
        return f"\\{ACCENTS[accents[0]]}{{{letter}}}"
    return f"(U+{ord(mark):04X})"  # the standard fonts lack it


def _token(found: re.Match[str]) -> str:
    letter, subscript, digits = found.groups()
    if letter:
        return f"${MATH[letter]}_{{{MATH.get(subscript, subscript)}}}$"
    return f"$_{{{unicodedata.normalize('NFKC', digits)}}}$" if digits else _character(found[0])


def latex_text(text: str) -> str:
    if NUMBER.fullmatch(text):
        text = text.replace("inf", "∞").replace("-", "\N{MINUS SIGN}")
    return TOKEN.sub(_token, unicodedata.normalize("NFC", text))


def _line(cells: Sequence[str]) -> str:
    return " & ".join(map(latex_text, cells)) + r" \\"


def to_latex(header: Sequence[object], rows: Rows, caption: str) -> str:
    """A float cannot break, so a long table becomes one for each page."""
    names, body = list(map(shown, header)), [list(map(shown, row)) for row in rows]
    alignment = "".join("r" if is_numeric(row[index] for row in body) else "l" for index in range(len(names)))
    pages = []
    for start in range(0, max(len(body), 1), ROWS_PER_PAGE):
        lines = [
            r"\begin{table}[htbp]",
            r"\centering\footnotesize",
            f"\\caption{{{'Continued. ' * bool(start)}{latex_text(shown(caption))}}}",
            f"\\begin{{tabular}}{{{alignment}}}",
            r"\hline",
            _line(names),
            r"\hline",
            *map(_line, body[start : start + ROWS_PER_PAGE]),
            r"\hline",
            r"\end{tabular}",
            r"\end{table}",
        ]
        pages.append("\n".join(lines) + "\n")
    return "\\clearpage\n".join(pages)
