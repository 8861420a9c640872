"""Reads study.yaml, and lays each variant over the study's own sections."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from relistan.errors import InputError
from relistan.study.dialect import decode
from relistan.study.schema import StudyFile, Units, Variant, keyword, validate

MAX_BYTES = 1_000_000
MAX_VALUES = 100_000
MAX_VARIANTS = 200
VARIANT_NAME = re.compile(r"\w[\w.-]{0,63}")
RESERVED = re.compile(r"figures|tables|.*\.(csv|html|json|md)")  # a variant's folder sits beside these
CURLY_QUOTES = re.compile(
    r"(?<=[\s\[{])(?:[\u201c\u201d\u201e]([^\"\u201c\u201d\n]*)[\u201c\u201d]|[\u2018\u2019]([^\"\u2018\u2019\n]*)\u2019)"
    r"(?=\s*(?:[,:\]}#]|$))",
    re.M,
)
FILL_IN = "FILL_IN"  # what `relistan new` writes for a key that it cannot guess
ATTACHING = ("fault_tree", "earlier")  # the keys of `model` that name files
YAML_TAG = "tag:yaml.org,2002:"


class TextLoader(yaml.SafeLoader):
    """Keeps every scalar as typed, where YAML would turn `no` into False and `007` into 7. It builds no objects."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def construct_document(self, node: yaml.Node) -> Any:
        # Aliases are followed, because a few lines of them can stand for billions of values.
        pending = [node]
        for _ in range(MAX_VALUES):
            if not pending:
                return super().construct_document(node)
            pending += _children(pending.pop())
            if len(pending) > MAX_VALUES:
                break
        raise _fault(node, f"with its aliases, the file has more than {MAX_VALUES:,} values, which is the limit.")


# NULL stays text: databases export it as a label.
TextLoader.add_implicit_resolver(f"{YAML_TAG}null", re.compile(r"(~|null|)$"), ["~", "n", ""])
TextLoader.add_implicit_resolver(f"{YAML_TAG}merge", re.compile(r"<<$"), ["<"])


def _fault(node: yaml.Node, problem: str) -> InputError:
    return InputError(f"line {node.start_mark.line + 1}: {problem}")


def _children(node: yaml.Node) -> list[yaml.Node]:
    if node.tag.removeprefix(YAML_TAG) not in ("str", "seq", "map", "null", "merge"):
        raise _fault(node, "a value that starts with ! is a YAML tag, which is not read. Put it in quotes.")
    if not isinstance(node, yaml.MappingNode):
        return node.value if isinstance(node, yaml.SequenceNode) else []
    seen = set()
    for key, _ in node.value:
        if isinstance(key, yaml.ScalarNode):
            if key.value in seen:
                raise _fault(key, f"'{key.value}' is given twice. Keep one.")
            seen.add(key.value)
    return [part for pair in node.value for part in pair]


def _beside(study: Path, name: str) -> Path:
    """A file that the study names, perhaps as Windows spells it. Excel's `~$book.xlsx` is no one's home folder."""
    path = Path(name.strip().replace("\\", "/"))
    return study.parent / (path.expanduser() if path.parts[:1] == ("~",) else path)


@dataclass(frozen=True)
class Study:
    """A study whose shared keys are sound. Its family checks `data`, and the sections of each variant."""

    path: Path
    content: dict[str, Any]  # as read from the file
    family: str
    title: str
    label: str
    note: str
    data: dict[str, Any]
    units: Units
    variants: dict[str, Variant]
    published: Path | None
    own_keys: dict[str, set[str]]  # by variant, the "section.key"s that it sets itself

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.label})" if self.label else self.title

    @property
    def data_file(self) -> Path | None:
        name = self.data.get("file")
        return _beside(self.path, str(name)) if name else None

    def attached(self, variant: str) -> dict[str, list[Path]]:
        """The files that a variant's model names, by their key."""
        named = {key: value for key in ATTACHING if (value := self.variants[variant].model.get(key))}
        listed = {key: value if isinstance(value, list) else [value] for key, value in named.items()}
        return {key: [_beside(self.path, str(name)) for name in names] for key, names in listed.items()}

    def place(self, variant: str, section: str, key: str = "") -> str:
        """The path of a section in the file: under the variant if that is where `key` was set."""
        own = f"{section}.{key}" in self.own_keys[variant]
        return f"variants.{variant}.{section}" if own else section


def _as_meant(text: str) -> str:
    """Undoes what editors and word processors do to line ends, spaces and quotes."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")
    text = CURLY_QUOTES.sub(r'"\1\2"', text)
    text = re.sub(r"^```(ya?ml)? *$", "", text, flags=re.M)  # as copied from a page of Markdown
    step = min(re.findall(r"^ +(?=\w)", text, re.M), key=len, default="  ")  # a tab is one level of the file's own
    return re.sub(r"^[ \t]+", lambda indent: indent[0].replace("\t", step), text, flags=re.M).replace("\t", " ")


def parse_yaml(raw: bytes, name: str) -> Any:
    text = _as_meant(decode(raw, name))
    try:
        return yaml.load(text, TextLoader)
    except InputError as error:
        raise InputError(f"{name}, {error}") from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be a study file.") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{name}, line {line}: there is an invisible control character. Retype the line.") from None
    except yaml.MarkedYAMLError as error:
        # An unclosed bracket or quote, or a missing colon, is noticed only lines after the slip.
        is_late = re.search("flow|quoted|simple key", error.context or "")
        mark = error.context_mark if is_late else error.problem_mark
        advice = "Check the indentation, put a space after each `:`, and quote text that holds `:`, `[` or a backtick."
        if "double-quoted" in (error.context or "") and "escape" in str(error.problem):
            advice = "Between double quotes, write a path with / in place of each backslash."
        raise InputError(f"{name}, line {mark.line + 1 if mark else 1}: {error.problem}. {advice}") from None


def _keys(section: str, content: Mapping[str, Any], place: str) -> dict[str, Any]:
    """A prior's index is a label, so only the name before it is a keyword."""
    tidy = {}
    for key, value in content.items():
        name, bracket, index = key.partition("[") if section == "priors" else (key, "", "")
        if (key := keyword(name) + bracket + index.strip()) in tidy:
            raise InputError(f"{place}{section}.{key}' is given twice. Keep one.")
        tidy[key] = value
    return tidy


def to_study(content: Any, path: Path) -> Study:
    if not isinstance(content, dict):
        raise InputError(f"{path.name} holds no `key: value` pairs. `relistan new` writes a study to start from.")
    file = validate(StudyFile, content, path.name)
    if len(file.variants) > MAX_VARIANTS:
        raise InputError(f"{path.name}: key 'variants' has {len(file.variants)} entries; the limit is {MAX_VARIANTS}.")
    variants: dict[str, Variant] = {}
    own_keys, place = {}, f"{path.name}: key '"
    for name, own in (file.variants or {"main": None}).items():
        if not VARIANT_NAME.fullmatch(name) or RESERVED.fullmatch(name.lower()):
            raise InputError(
                f"{path.name}: key 'variants.{name}': the name becomes a folder's, so use letters, digits, "
                "_ and - only, and not 'figures' or 'tables'."
            )
        if name.lower() in map(str.lower, variants):
            raise InputError(f"{path.name}: key 'variants.{name}' differs from another only in letter case. Rename it.")
        own = own or Variant()
        sections = {
            key: _keys(key, getattr(own, key), f"{place}variants.{name}.")
            for key in ("model", "priors", "ask", "sampler")
        }
        own_keys[name] = {f"{section}.{key}" for section, keys in sections.items() for key in keys}
        merged = {key: _keys(key, getattr(file, key), place) | keys for key, keys in sections.items()}
        sensitivity = {
            title: _keys("priors", priors, f"{place}sensitivity.{title}.")
            for title, priors in (file.sensitivity | own.sensitivity).items()
        }
        variants[name] = Variant.model_validate(merged | {"note": own.note, "sensitivity": sensitivity})
    title = file.title or path.resolve().parent.name
    published = _beside(path, file.published) if file.published else None
    data = _keys("data", file.data, place)
    for section, keys in (("data", data), ("model", file.model)):
        for key in (key for key, value in keys.items() if value == FILL_IN):
            raise InputError(f"{place}{section}.{key}' still says {FILL_IN}. The comment above it says what to put.")
    return Study(
        path, content, file.family, title, file.label, file.note, data, file.units, variants, published, own_keys
    )


def load_study(path: Path) -> Study:
    try:
        path = path / "study.yaml" if path.is_dir() else path
        if path.stat().st_size > MAX_BYTES or path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls"):
            raise InputError(f"{path} is not a study file. `relistan new FAMILY {path.name}` writes one for a table.")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. `relistan new` writes a study file.") from None
    return to_study(parse_yaml(raw, path.name), path)
