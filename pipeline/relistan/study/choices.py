"""Matches the `priors` section to a model's parameters."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from relistan.errors import InputError, suggest
from relistan.study.elicit import elicit
from relistan.study.labels import match_label
from relistan.study.priors import Prior, parse_prior


def label(name: str, index: Sequence[str] = ()) -> str:
    """A quantity's name as the results spell it: `spread[DBE,1]`."""
    return f"{name}[{','.join(index)}]" if len(index) else name


def split_label(text: str) -> tuple[str, str]:
    """The name in a `label`, and what stands between its brackets."""
    name, _, index = text.removesuffix("]").partition("[")
    return name, index


class PriorChoices:
    """The priors that a variant states. A bare name covers all its indices, and the fullest match wins."""

    def __init__(self, section: Mapping[str, Any], places: Mapping[str, str], names: Iterable[str]) -> None:
        """`places` words where each key stands in the file; `names` are the family's parameters."""
        self._places, self._priors = places, {}
        self._matched: set[str] = set()
        self._asked: dict[str, list[str]] = {}
        for key, value in section.items():
            if (name := key.partition("[")[0]) not in names:
                if name.endswith(")"):
                    raise self.error(key, "inside {...}, put a prior that has a comma in quotes.")
                raise self.error(key, f"this family has no such parameter. {suggest(name, names)}")
            try:
                if value is not None:
                    self._priors[key] = elicit(value) if isinstance(value, Mapping) else parse_prior(str(value))
            except InputError as error:
                raise self.error(key, str(error)) from None

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self._places[key]}: {problem}")

    def _keys(self, name: str, index: Sequence[str]) -> list[str]:
        """Those that cover the parameter, from the least specific to the most."""
        found = [name] if name in self._priors else []
        for parts in [*([part] for part in index), *([index] if len(index) > 1 else [])]:
            found += [key for key in self._priors if match_label(key, [label(name, parts)])]
        return found

    def states(self, name: str, index: Sequence[str] = ()) -> bool:
        return bool(self._keys(name, index))

    def get(self, name: str, index: Sequence[str], low: float, high: float) -> Prior | None:
        """The stated prior of a parameter that lies between `low` and `high`."""
        self._asked.setdefault(name, []).append(label(name, index))
        keys = self._keys(name, index)
        self._matched.update(keys)
        try:
            return self._priors[keys[-1]].within(low, high) if keys else None
        except InputError as error:
            raise self.error(keys[-1], str(error)) from None

    def unused(self) -> set[str]:
        """The keys of parameters that this model lacks. An index that fits none of one that it has is an error."""
        left = set(self._priors) - self._matched
        for key in sorted(left):
            if known := self._asked.get(key.partition("[")[0]):
                raise self.error(key, f"the model has no such index. {suggest(key, known)}")
        return left
