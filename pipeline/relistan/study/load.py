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
MAX_VARIANTS = 200
VARIANT_NAME = re.compile(r"\w[\w.-]{0,63}")
RESERVED = re.compile(r"figures|tables|.*\.(csv|html|json|md)")  # a variant's folder sits beside these
CURLY_QUOTES = re.compile(r"(?<=[\s\[{])[\u201c\u201d]([^\"\u201c\u201d\n]*)[\u201c\u201d](?=\s*(?:[,\]}#]|$))", re.M)


class TextLoader(yaml.SafeLoader):
    """Keeps every scalar as typed, where YAML would turn `no` into False and `007` into 7. It builds no objects."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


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
    def data_file(self) -> Path | None:
        name = self.data.get("file")
        return self.path.parent / Path(str(name).strip().replace("\\", "/")).expanduser() if name else None

    def place(self, variant: str, section: str, key: str = "") -> str:
        """The path of a section in the file: under the variant if that is where `key` was set."""
        own = f"{section}.{key}" in self.own_keys[variant]
        return f"variants.{variant}.{section}" if own else section


def parse_yaml(raw: bytes, name: str) -> Any:
    text = decode(raw, name).replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")
    text = CURLY_QUOTES.sub(r'"\1"', text)
    text = re.sub(r"^[ \t]+", lambda indent: indent[0].replace("\t", "    "), text, flags=re.M).replace("\t", " ")
    try:
        return yaml.load(text, TextLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{name}{f', line {mark.line + 1}' if mark else ''}: {getattr(error, 'problem', error)}. "
            "Check the indentation, and put text that holds `:`, `[` or a backtick in quotes."
        ) from None


def _keys(section: str, content: Mapping[str, Any]) -> dict[str, Any]:
    """A prior's index is a label, so only the name before it is a keyword."""
    tidy = {}
    for key, value in content.items():
        name, bracket, index = key.partition("[") if section == "priors" else (key, "", "")
        tidy[keyword(name) + bracket + index.strip()] = value
    return tidy


def to_study(content: Any, path: Path) -> Study:
    if not isinstance(content, dict):
        raise InputError(f"{path.name} holds no `key: value` pairs. `relistan new` writes a study to start from.")
    file = validate(StudyFile, content, path.name)
    if len(file.variants) > MAX_VARIANTS:
        raise InputError(f"{path.name}: key 'variants' has {len(file.variants)} entries; the limit is {MAX_VARIANTS}.")
    variants: dict[str, Variant] = {}
    own_keys = {}
    for name, own in (file.variants or {"main": None}).items():
        if not VARIANT_NAME.fullmatch(name) or RESERVED.fullmatch(name.lower()):
            raise InputError(
                f"{path.name}: key 'variants.{name}': the name becomes a folder's, so use letters, digits, "
                "_ and - only, and not 'figures' or 'tables'."
            )
        if name.lower() in map(str.lower, variants):
            raise InputError(f"{path.name}: key 'variants.{name}' differs from another only in letter case. Rename it.")
        own = own or Variant()
        sections = {key: _keys(key, getattr(own, key)) for key in ("model", "priors", "ask", "sampler")}
        own_keys[name] = {f"{section}.{key}" for section, keys in sections.items() for key in keys}
        merged = {key: _keys(key, getattr(file, key)) | keys for key, keys in sections.items()}
        variants[name] = Variant.model_validate(merged | {"note": own.note})
    title = file.title or path.resolve().parent.name
    published = path.parent / file.published if file.published else None
    data = _keys("data", file.data)
    return Study(
        path, content, file.family, title, file.label, file.note, data, file.units, variants, published, own_keys
    )


def load_study(path: Path) -> Study:
    path = path / "study.yaml" if path.is_dir() else path
    try:
        if path.stat().st_size > MAX_BYTES or path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls"):
            raise InputError(f"{path} is not a study file. `relistan new FAMILY {path.name}` writes one for a table.")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. `relistan new` writes a study file.") from None
    return to_study(parse_yaml(raw, path.name), path)
