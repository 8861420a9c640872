"""Every result file of one study, by its name in the results folder."""

import json
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from relistan.families.results import Exhibit, Results
from relistan.report import html, tables
from relistan.report.caveats import caveat, sentences
from relistan.report.formats import markdown_text, to_csv, to_markdown
from relistan.report.latex import to_latex
from relistan.report.paper import paper_table
from relistan.report.provenance import provenance
from relistan.report.published import Cell, read_published
from relistan.report.scorecard import scorecard
from relistan.report.sensitivity import sensitivity_exhibits

Files = dict[str, str | bytes]


def _cells(frame: pd.DataFrame) -> tuple[list[object], list[list[object]]]:
    return list(frame.columns), frame.astype(object).to_numpy(na_value=None).tolist()


def _table_files(exhibit: Exhibit, warning: str) -> Files:
    """A CSV file has no caption, so there the caveat is a column."""
    header, rows = _cells(exhibit.frame)
    stem, caption = f"tables/{exhibit.name}", sentences(exhibit.caption, warning)
    return {
        f"{stem}.csv": to_csv([*header, "caveat"], [[*row, warning] for row in rows])
        if warning
        else to_csv(header, rows),
        f"{stem}.md": f"{markdown_text(caption)}\n\n{to_markdown(header, rows[: exhibit.most_shown])}",
        f"{stem}.tex": to_latex(header, rows[: exhibit.most_shown], caption),
    }


def _paper_tables(cells: list[Cell], results: Results) -> Iterable[tuple[Exhibit, str]]:
    """Each with its caveat."""
    for name in dict.fromkeys(cell.table for cell in cells):
        own = [cell for cell in cells if cell.table == name]
        yield paper_table(own, results), caveat(results, [variant for cell in own for variant in cell.variants])


def _captioned(marked: list[tuple[Exhibit, str]]) -> list[Exhibit]:
    return [replace(exhibit, caption=sentences(exhibit.caption, warning)) for exhibit, warning in marked]


def write_study(results: Results) -> Files:
    cells, presentation = read_published(results.study), html.presentation(results)
    scores, origin = scorecard(cells, results), provenance(results)
    frames = {
        "estimates.csv": tables.estimates(results),
        "comparison.csv": tables.comparison(results),
        "bayes_factors.csv": tables.bayes_factors(results),
        "scorecard.csv": scores,
    }
    files: Files = {name: to_csv(*_cells(frame)) for name, frame in frames.items()}
    files["provenance.json"] = json.dumps(origin, indent=2, ensure_ascii=False) + "\n"

    own = [*presentation.exhibits, *sensitivity_exhibits(results)]  # these may draw on any fit
    of_family = [(exhibit, caveat(results, results.fits)) for exhibit in own]
    others = [*_paper_tables(cells, results), (tables.comparison_exhibit(results), caveat(results, results.records))]
    for exhibit, warning in of_family + others:
        files |= _table_files(exhibit, warning)
    presentation = replace(presentation, exhibits=_captioned(of_family))
    return files | html.render_report(results, presentation, _captioned(others), scores, origin)
