"""A finished study in a few lines, made from its records alone."""

import math

from relistan import families
from relistan.assess.record import Record
from relistan.commands.terminal import aligned, figure, listed
from relistan.families.results import Presentation, Results
from relistan.report.cautions import Caution, alarms, warnings
from relistan.report.ranking import ranking
from relistan.study.load import Study

MOST_ROWS = 12


def _worded(found: list[Caution]) -> list[str]:
    return [f"{variants}: {text}" if variants else text for variants, text in found]


def unsound(results: Results) -> list[str]:
    """Why variants failed or did not converge."""
    return _worded(alarms(results))


def cautions(results: Results) -> list[str]:
    """The report's warnings, except those that come of drawing its figures."""
    return unsound(results) + _worded(warnings(results, Presentation([])))


def _estimates(study: Study, record: Record) -> list[str]:
    """Answers first, then parameters. Exact by-products, such as a test statistic, are left to the report."""
    meaning = families.part(study.family, "glossary").meaning
    is_bayes = record.method == "bayes"
    middle = {"bayes": "median", "exact": "value"}.get(record.method, "estimate")
    rows = [("quantity", middle, "90% interval" * is_bayes, "")]
    for role in ("answer", "parameter"):
        for name, summary in record.summaries.items():
            values = summary.values
            is_by_product = is_bayes and "median" not in values and "[" not in name
            if record.roles[name] == role and not is_by_product:
                interval = f"{figure(values['q05'])} to {figure(values['q95'])}" if "q05" in values else ""
                value = values.get("median", values["mean"])
                is_whole = record.method == "exact" and 1000 <= value < 1e9  # a test size must not be rounded down
                text = f"{math.ceil(value):,}" if is_whole else figure(value)
                rows.append((name, text, interval, meaning(name, study.units)))
    more = len(rows) - 1 - MOST_ROWS
    return aligned(rows[: MOST_ROWS + 1]) + [f"  and {more} more in the table of estimates"] * (more > 0)


def summary(results: Results) -> list[str]:
    lines = [results.study.heading]
    if lead := results.lead:
        if len(results.records) > 1 or not lead.record.converged:
            lines[0] += f", variant {lead.name}" + ", NOT CONVERGED" * (not lead.record.converged)
        lines += _estimates(results.study, lead.record)
    return lines + listed("Comparison", ranking(results)) + listed("Warnings", cautions(results))
