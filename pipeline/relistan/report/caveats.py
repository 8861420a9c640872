"""What must be said wherever figures are shown: the study's label, and which fits cannot be relied on."""

from collections.abc import Iterable

from relistan.families.results import Results


def sentences(*texts: str) -> str:
    """Joins those that are not empty, once each."""
    ended = (text if text.rstrip().endswith((".", "!", "?")) else f"{text}." for text in texts if text)
    return " ".join(dict.fromkeys(ended))


def caveat(results: Results, variants: Iterable[str]) -> str:
    records, label = {name: results.records[name] for name in variants}, results.study.label
    failed = ", ".join(name for name, record in records.items() if record.error)
    doubtful = ", ".join(name for name, record in records.items() if record.faults and not record.error)
    return sentences(
        label and f"This study is labelled {label}",
        doubtful and f"The fit of {doubtful} did not converge: do not rely on its figures",
        failed and f"The fit of {failed} failed",
    )


def readings(results: Results, variants: Iterable[str]) -> str:
    """The variants' own notes, which say how the paper was read, each after the variants that it covers."""
    covered: dict[str, list[str]] = {}
    for name in dict.fromkeys(variants):
        covered.setdefault(results.study.variants[name].note, []).append(name)
    return sentences(*(f"({', '.join(names)}) {note}" for note, names in covered.items() if note))
