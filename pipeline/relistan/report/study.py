"""Every result file of one study, by its name in the results folder."""

from relistan.families.results import Results
from relistan.report import tables


def write_study(results: Results) -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = {
        f"{make.__name__}.csv": make(results).to_csv(index=False)
        for make in (tables.estimates, tables.comparison, tables.bayes_factors)
    }
    return files | {"scorecard.csv": "", "provenance.json": "", "report.html": ""}
