"""What each of the report's tables holds. The template adds the mark of a variant that did not converge."""

from typing import Any

import numpy as np
import pandas as pd

from relistan.assess.record import Record
from relistan.assess.summary import Summary
from relistan.families.results import Exhibit, Results
from relistan.families.wording import distinct, listed, number, points
from relistan.report.layout import MOST_ROWS, Grid, cell, of_frame, to_grid
from relistan.report.ranking import factor
from relistan.study.load import Study

MOST_EFFECTS = 100
MOST_COMPARED = 12


def of_exhibit(exhibit: Exhibit) -> Grid:
    return of_frame(exhibit.caption, exhibit.frame, f"tables/{exhibit.name}.csv", exhibit.most_shown or MOST_ROWS)


def scorecard(frame: pd.DataFrame) -> tuple[list[Grid], list[str]]:
    """The figures that differ, which a reader looks for; the rest; and the notes, to which both refer by number."""
    if frame.empty:
        return [], []
    notes = [note for note in frame["note"].dropna().unique() if note]
    frame = frame.assign(note=frame["note"].map({note: str(at) for at, note in enumerate(notes, 1)}))
    differs = frame["verdict"] == "differs"
    parts = {"Figures that differ": frame[differs], "The other figures": frame[~differs]}
    return [of_frame(caption, part, "scorecard.csv") for caption, part in parts.items() if len(part)], notes


def _fixed(value: float | None, decimals: int) -> str:
    return "" if value is None else f"{value:,.{decimals}f}"


def _estimate(name: str, summary: Summary) -> list[str]:
    values = summary.values
    # A narrow interval gets the digits that it takes to tell its ends apart.
    spread = (
        distinct(points(summary), least=3)
        if "median" in values
        else [cell(values.get(key)) for key in ("q05", "median", "q95")]
    )
    sd, error = (number(values[key], 2) if key in values else "" for key in ("sd", "mcse"))
    mixing = [_fixed(values.get(key), decimals) for key, decimals in (("ess_bulk", 0), ("r_hat", 3))]
    return [name, cell(values.get("mean")), sd, *spread, error, *mixing]


def estimates(variant: str, record: Record) -> list[Grid]:
    """Answers and parameters in one table, and the many effects in another."""
    header = ["quantity", "mean", "sd", "5%", "median", "95%", "MC error", "bulk ESS", "R-hat"]
    effects = [name for name in record.summaries if record.roles.get(name) == "effect"]
    main = [name for name in record.summaries if record.roles.get(name) != "effect"]
    found = []
    for kind, names, most in (("Estimates", main, MOST_ROWS), ("Effects", effects, MOST_EFFECTS)):
        rest = f"These are the first {most} of {len(names):,}. All are in estimates.csv." * (len(names) > most)
        rows = [_estimate(name, record.summaries[name]) for name in names[:most]]
        caption = f"{kind} of {variant}" + ("" if record.converged else ", which did not converge")
        found += [to_grid(caption, header, rows, rest)] if rows else []
    return found


def _setting(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_setting(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(_setting, value))}]" if isinstance(value, list) else str(value)


def _settings(section: dict[str, Any]) -> str:
    return ", ".join(f"{key}: {_setting(value)}" for key, value in section.items() if value is not None)


def variants(study: Study) -> Grid:
    """With the questions, where they differ. The priors have a table of their own."""
    asks = {name: _settings(variant.ask) for name, variant in study.variants.items()}
    differ = len(set(asks.values())) > 1
    rows = [
        [name, _settings(variant.model) or "default", (asks[name] or "default") * differ, variant.note]
        for name, variant in study.variants.items()
    ]
    return to_grid("The variants", ["variant", "model", "ask", "note"], rows)


def bayes_factors(results: Results) -> Grid | None:
    logs = {
        name: record.comparison["log_evidence"]
        for name, record in results.records.items()
        if "log_evidence" in record.comparison
    }
    if len(logs) < 2:
        return None
    is_wide = len(logs) > MOST_COMPARED
    columns = [max(logs, key=lambda name: logs[name])] if is_wide else list(logs)
    rows = [[row, *(factor(logs[row] - logs[column]) if row != column else "1" for column in columns)] for row in logs]
    caption = "Bayes factors. How many times more probable the data are under the row's variant than the column's."
    return Grid(caption, ["variant", *columns], rows, "Every pair is in bayes_factors.csv." * is_wide)


def _extreme(record: Record, role: str, key: str, decimals: int) -> str:
    values = [
        own.values[key] for name, own in record.summaries.items() if key in own.values and record.roles[name] == role
    ]
    return _fixed(float((np.max if key == "r_hat" else np.min)(values)), decimals) if values else ""


def diagnostics(results: Results) -> Grid:
    header = ["variant", "converged", "divergences", "highest R-hat", "highest R-hat of effects"]
    header += ["lowest bulk ESS", "lowest tail ESS", "CPU seconds"]
    rows = [
        [
            name,
            record.converged,
            record.comparison.get("divergences"),
            *(_extreme(record, role, "r_hat", 3) for role in ("parameter", "effect")),
            *(_extreme(record, "parameter", key, 0) for key in ("ess_bulk", "ess_tail")),
            _fixed(record.comparison.get("cpu_seconds"), 1),
        ]
        for name, record in results.records.items()
        if record.method != "exact"
    ]
    return to_grid("Convergence", header, rows)


def _outcome(run: dict[str, Any], method: str, is_last: bool) -> str:
    if "faults" not in run:  # only a sampler's attempts are judged one by one
        return f"iteration of {method.upper()}"
    return "; ".join(run["faults"]) or ("converged" if is_last else "converged; more draws for the evidence")


def attempts(results: Results) -> Grid:
    keys = list(dict.fromkeys(key for own in results.records.values() for run in own.runs for key in run))
    keys = [key for key in keys if key != "faults"]
    rows = [
        [name, at, *(_setting(run.get(key, "")) for key in keys), _outcome(run, record.method, at == len(record.runs))]
        for name, record in results.records.items()
        for at, run in enumerate(record.runs, 1)
    ]
    header = ["variant", "attempt", *(key.replace("_", " ") for key in keys), "outcome"]
    return to_grid("Attempts. The last of each variant is the one reported.", header, rows)


def priors(results: Results) -> Grid:
    """A prior that several variants share has one row."""
    users: dict[tuple[str, str, str], list[str]] = {}
    for variant, record in results.records.items():
        for name, prior in record.priors.items():
            users.setdefault((name, prior, "default" if name in record.default_priors else "stated"), []).append(
                variant
            )

    def who(names: list[str]) -> str:
        return (
            "" if len(results.records) == 1 else "all" if names == list(results.records) else listed(names, len(names))
        )

    order = {name: at for at, name in enumerate(dict.fromkeys(key[0] for key in users))}
    rows = [[*key, who(users[key])] for key in sorted(users, key=lambda key: order[key[0]])]
    is_mixed = any(record.method == "em" for record in results.records.values())
    footnote = "A maximum likelihood fit takes only its start and its bounds from these." * is_mixed
    return to_grid("In Stan's notation", ["parameter", "prior", "origin", "used by"], rows, footnote)
