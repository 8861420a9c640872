"""Reads a structure from text, such as `series(a, pumps = parallel(b, c), at_least(2, d, e, f))`.

`name = ...` names a subsystem, where it stands or on a line of its own. `path_sets({a, b}, {c})` and
`cut_sets({a, c}, {b, c})` give a structure by its sets. A name with spaces goes in quotes.
"""

import re
from itertools import count

from relistan.errors import InputError, suggest
from relistan.structure.builder import Call, unwind
from relistan.structure.model import TOP, UNNAMED, Gate, Structure

FUNCTIONS = ("series", "parallel", "at_least", "path_sets", "cut_sets")
NAME = re.compile(r"""[\w.\-/]+|"[^"#,\[\]\n]+"|'[^'#,\[\]\n]+'""")
TOKEN = re.compile(rf"{NAME.pattern}|\S")
CLOSERS = {"(": ")", "{": "}", "[": "]"}


def parse_structure(text: str, standby: bool = False) -> Structure:
    """An InputError says what is wrong and where in the text. The caller adds the file and the key.

    `standby(a, b)` is read only for a caller that knows how to add up lives.
    """
    return Structure(_Parser(text, FUNCTIONS + ("standby",) * standby).gates())


class _Parser:
    """Each method that reads a part leaves its key on `self.parts`, and returns how many it left."""

    def __init__(self, text: str, functions: tuple[str, ...]) -> None:
        self.functions = functions
        self.text, self.tokens, self.place = text, list(TOKEN.finditer(text)), 0
        self.found: dict[str, Gate] = {}
        self.parts: list[str] = []
        self.numbers = count(1)

    def gates(self) -> dict[str, Gate]:
        if not self.tokens:
            raise InputError("the structure is empty. Write, for example, series(a, parallel(b, c)).")
        while self.peek():
            if self.peek(1) == "=":
                unwind(self.part())
                last = self.parts.pop()
            elif TOP in self.found:
                raise self.error("the end, or 'name = ...'")
            else:
                unwind(self.part())
                self.define(TOP, self.parts.pop())
            self.place += self.peek() == ";"
        if TOP not in self.found:
            self.found[TOP] = Gate(1, (last,))
        return self.found

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.place + ahead].group() if self.place + ahead < len(self.tokens) else ""

    def error(self, wanted: str) -> InputError:
        end = self.tokens[self.place].start() if self.peek() else len(self.text)
        before = " ".join(self.text[:end].split())[-30:]
        where = f"after '{before}'" if before else "at the start"
        return InputError(f"expected {wanted} {where}, but found {repr(self.peek()) if self.peek() else 'the end'}.")

    def take(self, token: str, wanted: str = "") -> None:
        if self.peek() != token:
            raise self.error(wanted or f"'{token}'")
        self.place += 1

    def define(self, name: str, key: str) -> None:
        if name in self.found:
            raise InputError(f"'{name}' is defined twice. Define it once, and then use its name alone.")
        self.found[name] = self.found.pop(key) if key.startswith(UNNAMED) else Gate(1, (key,))

    def close(self, k: int, size: int, is_standby: bool = False) -> None:
        """Replaces the last parts by a gate over them."""
        key = f"{UNNAMED}{next(self.numbers)}"
        self.found[key] = Gate(k, tuple(self.parts[-size:]), is_standby)
        self.parts[-size:] = [key]

    def part(self) -> Call:
        if not NAME.fullmatch(self.peek()) or (self.peek() in FUNCTIONS and self.peek(1) != "("):
            raise self.error("a component, or a subsystem such as series(a, b),")
        name, following = self.peek().strip("'\"").strip(), self.peek(1)
        self.place += 2 if following in ("=", "(") else 1
        if following == "(":
            return (yield self.call(name.lower()))
        if following == "=":
            yield self.part()
            self.define(name, self.parts.pop())
        self.parts.append(name)
        return 1

    def call(self, function: str) -> Call:
        if function not in self.functions:
            raise InputError(f"'{function}(...)' is not a kind of structure here. {suggest(function, self.functions)}")
        k = 1
        if function == "at_least":
            if not self.peek().isdecimal():
                raise self.error("the number of inputs that must work")
            k, self.place = int(self.peek()), self.place + 1
            self.take(",")
        size = yield self.several(")", function if function.endswith("_sets") else "")
        if not 1 <= k <= size:
            raise InputError(f"at_least({k}, ...) has {size} inputs. Its number must be from 1 to {size}.")
        self.close(size if function in ("series", "cut_sets") else k, size, function == "standby")
        return 1

    def several(self, closer: str, sets: str = "") -> Call:
        size = 0
        while size == 0 or self.peek() == ",":
            self.place += size > 0
            size += yield self.one_set(sets) if sets else self.part()
        self.take(closer, f"',' or '{closer}'")
        inputs = self.parts[-size:]
        if len(set(inputs)) < size:
            twice = next(name for name in inputs if inputs.count(name) > 1)
            raise InputError(
                f"'{twice}' is twice an input of one gate. A name stands for one physical item: "
                f"call two items of one type {twice}1 and {twice}2."
            )
        return size

    def one_set(self, function: str) -> Call:
        if (opener := self.peek()) not in CLOSERS:
            raise self.error("a set such as {a, b}")
        self.place += 1
        size = yield self.several(CLOSERS[opener])
        self.close(size if function == "path_sets" else 1, size)
        return 1
