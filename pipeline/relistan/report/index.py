"""The pages that sum up all studies. They are made from each study's CSV files, and load no fit."""

import csv
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from relistan.bundle import bundled_studies
from relistan.report.formats import markdown_text, to_markdown
from relistan.report.pages import environment
from relistan.study.load import Study, load_study

MEANINGS = {
    "matches": "equal within rounding and three Monte Carlo errors, the paper's included",
    "consistent": "the data are not the paper's, and the figures agree within a 95% interval or two standard errors",
    "differs": "neither; a note gives the cause where it is known",
    "not computed": "a fit failed, or gave no such figure",
}

Row = dict[str, str]


@dataclass(frozen=True)
class Entry:
    name: str
    title: str  # with the study's label
    note: str
    remedy: str = ""  # if it was not run
    fits: list[Row] = field(default_factory=list)
    scores: list[Row] = field(default_factory=list)

    @property
    def unsound(self) -> list[str]:
        return [fit["variant"] for fit in self.fits if fit["converged"] != "true"]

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
        converged = f"{len(self.fits) - len(self.unsound)} of {len(self.fits)} converged"
        return f"{converged}; {', '.join(self.unsound)} did not" if self.unsound else converged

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


def _title(study: Study) -> str:
    return f"{study.title} ({study.label})" if study.label else study.title


def _ran(name: str, study: Study, folder: Path) -> Entry:
    fits, scores = _read(folder / "comparison.csv"), _read(folder / "scorecard.csv")
    return Entry(name, _title(study), study.note, fits=fits, scores=scores)


def _not_run(name: str, remedy: str) -> Entry:
    path = bundled_studies().get(name)
    return Entry(name, _title(load_study(path)) if path else name, "", remedy)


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


def _scorecard(entries: list[Entry], total: Counter[str], meanings: dict[str, str]) -> str:
    verdicts = list(meanings)
    rows: list[list[object]] = [
        [entry.title, entry.status, *(entry.verdicts[verdict] if entry.scores else None for verdict in verdicts)]
        for entry in entries
    ]
    rows.append(["Total", None, *(total[verdict] for verdict in verdicts)])
    parts = [
        "# Scorecard",
        to_markdown(["Study", "Fits", *verdicts], rows),
        "\n".join(f"- **{verdict}**: {meaning}." for verdict, meaning in meanings.items()),
        *(part for entry in entries for part in _section(entry, verdicts)),
    ]
    return "\n\n".join(part.strip() for part in parts if part) + "\n"


def write_index(root: Path, studies: dict[str, Study], not_run: dict[str, str]) -> dict[str, str]:
    entries = [_ran(name, study, root / name) for name, study in studies.items()]
    entries += [_not_run(name, remedy) for name, remedy in not_run.items()]
    total = Counter(score["verdict"] for entry in entries for score in entry.scores)
    meanings = {verdict: text for verdict, text in MEANINGS.items() if verdict != "not computed" or total[verdict]}
    page = environment().get_template("index.html").render(entries=entries, total=total, meanings=meanings)
    return {"index.html": page, "scorecard.md": _scorecard(entries, total, meanings)}
