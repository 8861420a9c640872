"""The pages that sum up all studies. They are made from each study's result files, and load no fit."""

import csv
import json
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

from relistan.bundle import bundled_studies
from relistan.report.formats import markdown_text, to_markdown
from relistan.report.pages import environment, meanings
from relistan.study.load import Study, load_study

Row = dict[str, str]


@dataclass(frozen=True)
class Entry:
    name: str
    title: str  # with the study's label
    note: str
    remedy: str = ""  # if it was not run
    fits: dict[str, dict[str, Any]] = field(default_factory=dict)  # the `variants` of provenance.json
    scores: list[Row] = field(default_factory=list)

    @property
    def unsound(self) -> list[str]:
        return [name for name, fit in self.fits.items() if not fit["converged"]]

    @property
    def alarm(self) -> str:
        return f"Failed or did not converge: {', '.join(self.unsound)}. Do not rely on their figures or verdicts."

    @property
    def report(self) -> str:
        return f"{quote(self.name)}/report.html"

    @property
    def status(self) -> str:
        if self.remedy:
            return "not run"
        methods = [fit["method"] for fit in self.fits.values() if fit["converged"]]
        is_exact = set(methods) == {"exact"}  # nothing was sampled, so nothing could converge
        tally = f"{len(methods)} of {len(self.fits)} {'solved' if is_exact else 'converged'}"
        return f"{tally}; {', '.join(self.unsound)} {'not' if is_exact else 'did not'}" if self.unsound else tally

    @property
    def verdicts(self) -> Counter[str]:
        return Counter(score["verdict"] for score in self.scores)

    @property
    def tables(self) -> dict[str, Counter[str]]:
        found: dict[str, Counter[str]] = {}
        for score in self.scores:
            found.setdefault(score["table"], Counter())[score["verdict"]] += 1
        return found


def _read(path: Path) -> list[Row]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _ran(name: str, study: Study, folder: Path) -> Entry:
    fits = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))["variants"]
    return Entry(name, study.heading, study.note, fits=fits, scores=_read(folder / "scorecard.csv"))


def _not_run(name: str, remedy: str) -> Entry:
    path = bundled_studies().get(name)
    return Entry(name, load_study(path).heading if path else name, "", remedy)


def _section(entry: Entry, verdicts: list[str]) -> list[str]:
    parts = [f"## {markdown_text(entry.title)}", markdown_text(entry.note)]
    if entry.remedy:
        return [*parts, f"This study was not run. {markdown_text(entry.remedy)}"]
    if entry.unsound:
        parts.append(markdown_text(entry.alarm))
    links = f"[Report]({entry.report})"
    if entry.scores:
        rows = [[table, *(counts[verdict] for verdict in verdicts)] for table, counts in entry.tables.items()]
        parts.append(to_markdown(["Table", *verdicts], rows))
        links += f", and [every figure with its note]({quote(entry.name)}/scorecard.csv)"
    return [*parts, f"{links}."]


def _scorecard(entries: list[Entry], total: Counter[str]) -> str:
    verdicts = list(meanings(total))
    rows: list[list[object]] = [
        [entry.title, entry.status, *(entry.verdicts[verdict] if entry.scores else None for verdict in verdicts)]
        for entry in entries
    ]
    rows.append(["Total", None, *(total[verdict] for verdict in verdicts)])
    parts = [
        "# Scorecard",
        to_markdown(["Study", "Fits", *verdicts], rows),
        "\n".join(f"- **{verdict}**: {meaning}." for verdict, meaning in meanings(total).items()),
        *(part for entry in entries for part in _section(entry, verdicts)),
    ]
    return "\n\n".join(part.strip() for part in parts if part) + "\n"


def write_index(root: Path, studies: dict[str, Study], not_run: dict[str, str]) -> dict[str, str]:
    entries = [_ran(name, study, root / name) for name, study in studies.items()]
    entries += [_not_run(name, remedy) for name, remedy in not_run.items()]
    total = Counter(score["verdict"] for entry in entries for score in entry.scores)
    page = environment().get_template("index.html").render(entries=entries, total=total)
    return {"index.html": page, "scorecard.md": _scorecard(entries, total)}
