"""The keys of study.yaml that every family shares, and the wording of errors in any of them."""

import re
import typing
from collections import Counter
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from relistan.errors import InputError, suggest
from relistan.study.dialect import Dialect

T = TypeVar("T")
Many = Annotated[list[T], BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Probability = Annotated[float, Field(gt=0, lt=1)]


def keyword(text: object) -> str:
    """Keys and options are read regardless of letter case, and with spaces or hyphens for underscores."""
    return re.sub(r"[\s-]+", "_", str(text).strip().lower())


def one_of(*synonyms: tuple[str, str]) -> BeforeValidator:
    return BeforeValidator(lambda value: dict(synonyms).get(keyword(value), keyword(value)))


Sharing = Annotated[Literal["common", "varying"], one_of()]  # whether units share a parameter


class Section(BaseModel):
    """A mapping in study.yaml. A key left empty counts as absent."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, str_strip_whitespace=True)

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        keys = [keyword(key) for key in value]
        if repeated := [key for key, count in Counter(keys).items() if count > 1]:
            raise ValueError(f"'{repeated[0]}' is given twice. Keep one")
        # An unknown key stays, to be refused: YAML reads `{distribution:lognormal}` as one key with no value.
        pairs = zip(keys, value.values(), strict=True)
        return {key: item for key, item in pairs if item is not None or key not in cls.model_fields}


class Source(Section, Dialect):
    """Where the table comes from. Each family adds the roles of its columns."""

    file: str | None = None
    dataset: str | None = None
    dates: Annotated[Literal["day_first", "month_first"], one_of()] | None = None

    def columns(self) -> list[str]:
        """The headers that the roles name."""
        values = [value for key, value in self if key not in Source.model_fields and key not in self.settings()]
        return [name for value in values for name in (value if isinstance(value, list) else [value]) if name]

    @classmethod
    def settings(cls) -> tuple[str, ...]:
        """The family's keys under `data` that name no column."""
        return ()


class Sampler(Section):
    chains: int = Field(4, ge=2, le=64)
    draws: int = Field(1000, ge=50, le=1_000_000)
    warmup: int | None = Field(None, ge=150, le=1_000_000)
    seed: int = Field(1, ge=0, le=2**31 - 1)
    target_accept: Probability | None = None
    max_depth: int = Field(10, ge=2, le=15)
    retries: int = Field(3, ge=0, le=5)


class Variant(Section):
    note: str = ""
    model: dict[str, Any] = Field(default_factory=dict)
    priors: dict[str, Any] = Field(default_factory=dict)
    ask: dict[str, Any] = Field(default_factory=dict)
    sampler: dict[str, Any] = Field(default_factory=dict)
    sensitivity: dict[str, dict[str, Any]] = Field(default_factory=dict)  # other priors, by a name for each set


class Units(Section):
    time: str = ""
    exposure: str = ""


class StudyFile(Variant):
    format: Annotated[Literal["1"], one_of(("1.0", "1"))]
    family: Annotated[str, one_of()]
    title: str = ""
    label: str = ""
    data: dict[str, Any] = Field(default_factory=dict)
    units: Units = Units()
    variants: dict[str, Variant | None] = Field(default_factory=dict)
    published: str | None = None


S = TypeVar("S", bound=BaseModel)


def _keys_at(annotation: Any, path: tuple[int | str, ...]) -> list[str]:
    """The keys that the section at `path` accepts."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        return _keys_at(fields[str(path[0])].annotation, path[1:]) if path else list(fields)
    inside = path[1:] if typing.get_origin(annotation) in (dict, list) else path
    return [key for part in typing.get_args(annotation) for key in _keys_at(part, inside)]


def _remedy(key: str, value: Any, known: list[str], prefix: str) -> str:
    """For an unknown key, which may be a slip of punctuation or indentation rather than of spelling."""
    if ":" in key:
        return "Put a space after the colon."
    if value is None and key[:1].isdigit():
        return "Put several values in brackets, as [10, 20], and write numbers with a decimal point and no comma."
    if prefix and key in StudyFile.model_fields:
        return f"Start its line without indentation, if it is the study's own `{key}`."
    return suggest(key, known)


def validate(section: type[S], content: Any, file: str, prefix: str = "") -> S:
    """Checks `content`, and words its first fault for the person who typed it."""
    try:
        return section.model_validate(content)
    except ValidationError as error:
        # Another format has other keys. A misspelt key also shows up as a missing one, and the spelling is the cause.
        fault = min(
            error.errors(),
            key=lambda fault: (
                (fault["loc"], fault["type"]) != (("format",), "literal_error"),
                fault["type"] != "extra_forbidden",
            ),
        )
    path, kind, found = fault["loc"], fault["type"], fault["input"]
    key = ".".join(filter(None, [prefix, *(part for part in path if isinstance(part, str))]))
    if kind == "extra_forbidden":
        message = f"unknown key '{key}'. {_remedy(str(path[-1]), found, _keys_at(section, path[:-1]), prefix)}"
    elif kind == "missing":
        message = f"the key '{key}' is missing. Add it{', as `format: 1`' if key == 'format' else ''}."
    elif key == "format":
        message = f"key 'format': this relistan reads format 1, not '{found}'. Correct it, or upgrade relistan."
    elif kind == "literal_error":
        options = re.findall(r"'([^']*)'", fault["ctx"]["expected"])
        message = f"key '{key}': '{found}' is not an option. {suggest(str(found), options)}"
    elif kind == "value_error":
        message = (f"key '{key}': " if key else "") + f"{fault['ctx']['error']}."
    elif kind in ("dict_type", "model_type"):
        message = f"key '{key}': found '{found}', but it should hold `key: value` pairs, with a space after each colon."
    elif kind == "string_type" and isinstance(found, list | dict):
        message = f"key '{key}' takes one value. If its text has brackets or a colon, put it in quotes."
    else:
        wanted = fault["msg"].replace("Input should", "it should").split(", unable")[0].replace("a valid ", "a ")
        message = f"key '{key}': found '{found}', but {wanted.replace('a integer', 'a whole number')}."
    raise InputError(f"{file}: {message}")
