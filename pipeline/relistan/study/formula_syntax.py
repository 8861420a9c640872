"""The grammar of a model formula. formulaic evaluates Python, so it gets only what this parser writes.

formula  = ["~"] sum
sum      = product {("+" | "-") product}
product  = factor {("*" | ":") factor}
factor   = "1" | "(" sum ")" | variable
variable = column | transform "(" variable ")"
"""

import re
from dataclasses import dataclass

from relistan.errors import InputError, suggest

TRANSFORMS = ("log", "sqrt", "square", "center", "arrhenius", "power", "factor")
MAX_TERMS = 500

_MAX_TOKENS = 2000
_MAX_DEPTH = 20
_TOKEN = re.compile(r"`[^`]+`|[^\W\d][\w.]*|\d[\w.]*|\*\*|\S")
_NAME = re.compile(r"`[^`]+`|[^\W\d][\w.]*")
_INTERCEPT = "the intercept cannot be removed, because the model's own location parameter plays that part"
_ADVICE = {
    "~": "a formula has no left side, because `data` names the response. Write only the covariates",
    "0": _INTERCEPT,
    "^": "powers are not allowed. Write square(x) for a square",
    "**": "powers are not allowed. Write square(x) for a square",
    "`": "the backtick is not closed",
}


@dataclass(frozen=True)
class Variable:
    """A column, and the transforms that apply to it, innermost first."""

    column: str
    transforms: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "".join(f"{name}(" for name in reversed(self.transforms)) + self.column + ")" * len(self.transforms)


def parse_formula(formula: str) -> tuple[str, list[Variable]]:
    """The formula with `{i}` in place of each mention of a variable, and those variables."""
    parser = _Parser(formula)
    parser.accept("~")
    template, _ = parser.sum(depth=0)
    if parser.tokens:
        raise parser.unexpected()
    return template, parser.variables


class _Parser:
    """Each rule returns its text, and a bound on the number of terms into which it expands."""

    def __init__(self, formula: str) -> None:
        self.formula = " ".join(formula.split())
        self.tokens: list[str] = _TOKEN.findall(self.formula)[::-1]
        self.variables: list[Variable] = []
        if len(self.tokens) > _MAX_TOKENS:
            raise self.error(f"it is too long. The limit is {MAX_TERMS} terms")

    def accept(self, *tokens: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in tokens else None

    def sum(self, depth: int) -> tuple[str, int]:
        if self.tokens[-2:] == ["1", "-"]:
            raise self.error(_INTERCEPT)
        text, size = self.product(depth)
        while operator := self.accept("+", "-"):
            right, more = self.product(depth)
            if operator == "-" and re.search(r"(?<![{\d])1", right):
                raise self.error(_INTERCEPT)
            text, size = f"{text} {operator} {right}", self.bounded(size + more)
        return text, size

    def product(self, depth: int) -> tuple[str, int]:
        text, size = self.interaction(depth)
        while self.accept("*"):
            right, more = self.interaction(depth)
            text, size = f"{text} * {right}", self.bounded(size * more + size + more)
        return text, size

    def interaction(self, depth: int) -> tuple[str, int]:
        text, size = self.factor(depth)
        while self.accept(":"):
            right, more = self.factor(depth)
            text, size = f"{text}:{right}", self.bounded(size * more)
        return text, size

    def factor(self, depth: int) -> tuple[str, int]:
        if self.accept("1"):
            if depth or self.tokens[-1:] in (["*"], [":"]):
                raise self.error("1 stands for the intercept, and can only be added on its own")
            return "1", 0
        if self.accept("("):
            text, size = self.sum(self.deeper(depth))
            self.close()
            return f"({text})", size
        self.variables.append(self.variable(depth))
        return f"{{{len(self.variables) - 1}}}", 1

    def variable(self, depth: int) -> Variable:
        if not self.tokens or not _NAME.fullmatch(self.tokens[-1]):
            raise self.unexpected()
        name = self.tokens.pop()
        if not self.accept("("):
            return Variable(name.strip("`").strip())
        if name.lower() not in TRANSFORMS:
            advice = suggest(name, TRANSFORMS)
            raise self.error(f"'{name}' is not a transform. {advice} Put a column name with brackets in backticks")
        inner = self.variable(self.deeper(depth))
        if self.tokens and self.tokens[-1] != ")":
            raise self.error(f"{name}() takes one column, but found '{self.tokens[-1]}'. Compute that in the table")
        self.close()
        transforms = (*inner.transforms, name.lower())
        if "factor" in transforms and len(transforms) > 1:
            raise self.error("factor() cannot be combined with another transform")
        return Variable(inner.column, transforms)

    def close(self) -> None:
        if not self.accept(")"):
            raise self.unexpected() if self.tokens else self.error("a bracket is not closed")

    def deeper(self, depth: int) -> int:
        if depth == _MAX_DEPTH:
            raise self.error(f"brackets are nested more than {_MAX_DEPTH} deep")
        return depth + 1

    def bounded(self, size: int) -> int:
        if size > MAX_TERMS:
            raise self.error(f"it expands to more than {MAX_TERMS} terms, which is the limit. Drop some interactions")
        return size

    def unexpected(self) -> InputError:
        if not self.tokens:
            return self.error("it ends where a column name is needed")
        token = self.tokens[-1]
        general = "only column names, + - * : ( ) and transforms are allowed. Put other names in backticks: `load (kN)`"
        return self.error(f"found '{token}', but {_ADVICE.get(token, general)}")

    def error(self, problem: str) -> InputError:
        shown = self.formula if len(self.formula) <= 80 else f"{self.formula[:77]}..."
        return InputError(f"model.formula '{shown}': {problem}.")
