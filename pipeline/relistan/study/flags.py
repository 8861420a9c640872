"""Status columns: which labels mean that an item failed, and which that it survived."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from relistan.study.cells import CellError, quote
from relistan.study.labels import fold, match_label

_YES = {"1", "yes", "y", "true", "t", "ja", "wahr", "oui", "vrai", "si", "sí", "verdadero"}
_NO = {"0", "no", "n", "false", "nein", "falsch", "non", "faux", "falso"}
_FAILED = {"failed", "fail", "failure", "dead", "died", "death", "event", "broken", "uncensored"}
_SURVIVED = {"s", "suspended", "suspension", "suspend", "susp", "c", "censored", "censor", "rightcensored"}
_SURVIVED |= {"right-censored", "survived", "survivor", "surviving", "running", "stillrunning", "working", "alive"}
_SURVIVED |= {"operating", "inservice", "ok", "p", "pass", "passed", "success", "unfailed", "notfailed", "runout"}
_SURVIVAL_HEADER = re.compile(r"(is|right)?[_-]?(censored|suspended|suspension|survived|running|alive|runout)\??")
_SET_CENSORED = "set `censored` under `data` to the label of the survivors"


def is_flag(label: str) -> bool:
    word = _word(label)
    return word == "f" or any(word in words for words in (_YES, _NO, _FAILED, _SURVIVED))


def read_flags(labels: Sequence[str], header: str, censored: str | None) -> dict[str, bool]:
    """For each of a column's distinct labels, whether it means a failure."""
    if censored is not None:
        return _beside_survivors(labels, censored)
    words = {_word(label): label for label in labels}
    for label in labels:
        if not is_flag(label):
            raise CellError(
                label, f"a status is 1/0, yes/no, true/false, F/S or failed/suspended. Correct it, or {_SET_CENSORED}"
            )
        if _word(label) in _YES | _NO and _SURVIVAL_HEADER.fullmatch(fold(header)):
            raise CellError(label, f"under this header a yes may mean a survivor. To say which, {_SET_CENSORED}")
    if "s" in words and "n" in words:
        raise CellError(words["s"], f"beside N it may mean yes or suspended. To say which, {_SET_CENSORED}")
    failing = _YES | _FAILED
    if "f" in words:
        as_false = not words.keys().isdisjoint({"t", "true", "false"})
        as_failed = not words.keys().isdisjoint(_SURVIVED | _FAILED)
        if as_false == as_failed:
            raise CellError(
                words["f"],
                "F may mean failed or false here. Under `data`, set `censored: S` if it means failed, "
                "or `censored: F` if it means false",
            )
        if as_failed:
            failing.add("f")
    return {label: _word(label) in failing for label in labels}


def _beside_survivors(labels: Sequence[str], censored: str) -> dict[str, bool]:
    # YAML turns `censored: no` into false, so the words for yes and for no each count as one label.
    word = _word(censored)
    synonyms = next((words for words in (_YES, _NO) if word in words), {word})
    if word == "false" and any(_word(label) == "t" for label in labels):
        synonyms = synonyms | {"f"}
    others = [label for label in labels if _word(label) not in synonyms and not match_label(censored, [label])]
    words = {_word(label): label for label in others}
    if len(others) == len(labels):
        # With no survivor in sight, a slip in `censored` would turn every survivor into a failure.
        doubtful = _SURVIVED if word in _YES else _SURVIVED | _NO
        near = get_close_matches(word, words.keys() - _FAILED, n=1, cutoff=0.85)
        near += [found for found in words if found in doubtful]
        if near or len(words) > 1:
            raise CellError(
                words[near[0]] if near else others[0],
                f"no row has {quote(censored)}, which `censored` under `data` gives as the label of the survivors. "
                f"Set it to one of: {', '.join(others[:10])}",
            )
    if len(words) > 1 and not any(words.keys() <= same for same in (_YES | _FAILED | {"f"}, _NO)):
        first, second = list(words.values())[:2]
        raise CellError(
            second,
            f"{quote(censored)} marks the survivors and {quote(first)} the failures. "
            "Correct it, or name this column as `mode` if it holds failure modes",
        )
    failures = set(others)
    return {label: label in failures for label in labels}


def _word(label: str) -> str:
    return re.sub(r"^([01])[.,]0+$", r"\1", fold(label))
