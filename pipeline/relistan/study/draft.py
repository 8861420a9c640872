"""A study file in the making: the roles guessed so far for a table's columns, and their commented YAML."""

import math
import re
import textwrap
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import yaml

from relistan.errors import InputError
from relistan.study.cells import is_missing, spell
from relistan.study.dialect import Dialect
from relistan.study.labels import fold
from relistan.study.load import FILL_IN
from relistan.study.table import Table

NUMBER = ("number", "flag")  # a column of only 0 and 1 counts as a flag
FEW = 12  # a column with no more distinct values than this may be a status
SETTLING_KEY = re.compile(rf"`({'|'.join(Dialect.model_fields)})[`:]")  # as the reader's messages name it
PLAIN = re.compile(r"(?!null$)\w[\w./-]*( [\w./-]+)*")


def quoted(text: str) -> str:
    """`text` as a YAML scalar that reads back the same."""
    if PLAIN.fullmatch(text):
        return text
    scalar = yaml.dump(text, default_style='"', allow_unicode=True, width=math.inf).strip()
    return re.sub("[\u00a0\u2018-\u201d]", lambda mark: f"\\u{ord(mark[0]):04x}", scalar)  # our reader straightens them


def words(header: str) -> str:
    """`HoursInService` and `hours_in_service` both give "hours in service"."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))


def round_down(value: float) -> str:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return f"{max((step for step in (2, 5) if step * power <= value), default=1) * power:.12g}"


def _comment(text: str, indent: str = "") -> list[str]:
    return [f"{indent}# {line}" for line in textwrap.wrap("".join(c if c.isprintable() else " " for c in text), 110)]


@dataclass(frozen=True)
class Example:
    """A family's made-up study. It is drafted like any other, but with nothing left to fill in."""

    title: str
    rows: Sequence[str] = ()  # of its CSV file, if it has one
    known: Mapping[str, str] = field(default_factory=dict)  # by key, the YAML for what no table tells


@dataclass
class Draft:
    table: Table
    file: str = ""  # as the study will name it; empty if there is no table
    known: Mapping[str, str] = field(default_factory=dict)  # an example's
    data: dict[str, tuple[str, str]] = field(default_factory=dict)  # each key's value, and the reason for it
    doubts: list[str] = field(default_factory=list)  # guesses that the user should check
    offers: list[str] = field(default_factory=list)  # lines for `data` that are written as comments
    unit: str = ""  # of time or exposure
    _open_in_model: dict[str, str] = field(default_factory=dict)
    _taken: list[str] = field(default_factory=list)

    def unused(self) -> list[str]:
        return [column for column in dict.fromkeys(self.table.columns) if column not in self._taken]

    def values(self, column: str) -> list[str]:
        """The distinct ones."""
        return list(dict.fromkeys(map(spell, self.table.cells[self.table.columns.index(column)])))

    def find(self, pattern: str, kinds: Collection[str] = (), unless: str = "") -> list[str]:
        """The unused columns of these kinds whose headers hold the pattern as whole words."""
        return [
            column
            for column in self.unused()
            if re.search(rf"\b({pattern})\b", words(column))
            and not (unless and re.search(rf"\b({unless})\b", words(column)))
            and (not kinds or self.table.kind(column) in kinds)
        ]

    def may_be_status(self) -> list[str]:
        """The unused columns that could tell failures from survivors: all but measurements and serial numbers."""

        def is_harmless(column: str) -> bool:
            values = set(map(fold, self.values(column)))
            is_measured = len(values) > FEW and self.table.kind(column) in ("number", "date")
            return not any(map(is_missing, values)) and (is_measured or len(values) == len(self.table) > 2)

        return [column for column in self.unused() if not is_harmless(column)]

    def set(self, key: str, value: str, why: str) -> None:
        self.data[key] = value, why

    def take(self, role: str, column: str, why: str) -> None:
        self.set(role, column, why)
        self._taken.append(column)

    def ask_for(self, key: str, why: str, candidates: Collection[str] = ()) -> None:
        self.set(key, FILL_IN, why + (f" Candidates: {', '.join(list(candidates)[:FEW])}." if candidates else ""))

    def settle(self, error: InputError) -> bool:
        """Asks for the key that would settle an ambiguity in the file, if that is what the error is."""
        if key := SETTLING_KEY.search(str(error)):
            self.ask_for(key[1], str(error))
        return bool(key)

    def choose(self, role: str, candidates: list[str], why: str) -> str | None:
        """Takes the one candidate. Between several, or none, the user must choose."""
        if len(candidates) == 1:
            self.take(role, candidates[0], why)
            return candidates[0]
        self.ask_for(role, f"name the column with {why}.", candidates or self.unused())
        return None

    def model_entry(self, key: str, what: str) -> str:
        """The lines under `model` for a key that is needed, and that no table tells."""
        if key not in self.known:
            self._open_in_model[f"model.{key}"] = f"give {what}."
        return "\n".join([*_comment(f"{what[0].upper()}{what[1:]}.", "  "), f"  {key}: {self.known.get(key, FILL_IN)}"])

    def units(self, kind: str = "time", remark: str = "a label for the report") -> str:
        return f"units:\n  {'' if self.unit else '# '}{kind}: {self.unit or 'hours'}  # {remark}"

    def open_keys(self) -> dict[str, str]:
        """What the user must fill in, by its path in the study."""
        return {f"data.{key}": why for key, (value, why) in self.data.items() if value == FILL_IN} | self._open_in_model

    def text(self, head: Mapping[str, str], sections: str) -> str:
        lines = ["# `relistan check` shows how this study is read, and `relistan run` writes its report."]
        lines += [f"{key}: {quoted(value)}" for key, value in head.items()]
        lines += ["", "data:  # role: column", f"  file: {quoted(self.file)}"] if self.file else []
        for key, (value, why) in self.data.items():
            entry, comment = f"  {key}: {quoted(value)}", _comment(why)
            is_short = len(comment) == 1 and value != FILL_IN
            lines += [f"{entry}  {comment[0]}"] if is_short else [*_comment(why, "  "), entry]
        unused = [f"Columns left unused: {', '.join(self.unused())}"] if self.unused() else []
        remarks = [*self.offers, *unused, *(f"Check: {doubt}" for doubt in self.doubts)]
        return "\n".join([*lines, *(line for remark in remarks for line in _comment(remark, "  ")), "", sections])
