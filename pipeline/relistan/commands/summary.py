"""A finished study in a few lines, made from its records alone."""

from relistan import families
from relistan.assess.record import Record
from relistan.commands.terminal import aligned, figure, listed
from relistan.families.results import Results
from relistan.study.load import Study

MOST_ROWS = 12


def heading(study: Study) -> str:
    return f"{study.title} ({study.label})" if study.label else study.title


def unsound(results: Results) -> list[str]:
    """A sentence for each variant that failed or did not converge."""
    return [
        f"{name} failed: {record.error}"
        if record.error
        else f"{name} did not converge, so do not rely on its figures: {'; '.join(record.faults)}."
        for name, record in results.records.items()
        if not record.converged
    ]


def cautions(results: Results) -> list[str]:
    """Each warning once, with the variants that it concerns unless that is all of them."""
    variants: dict[str, list[str]] = {}
    for name, record in results.records.items():
        for warning in dict.fromkeys(record.warnings):
            variants.setdefault(warning, []).append(name)
    return unsound(results) + [
        warning if len(names) == len(results.records) else f"{', '.join(names)}: {warning}"
        for warning, names in variants.items()
    ]


def _estimates(study: Study, record: Record) -> list[str]:
    """Answers first, then parameters. Exact by-products, such as a test statistic, are left to the report."""
    meaning = families.part(study.family, "glossary").meaning
    is_bayes = record.method == "bayes"
    rows = [("quantity", "median" if is_bayes else "estimate", "90% interval" * is_bayes, "")]
    for role in ("answer", "parameter"):
        for name, summary in record.summaries.items():
            values = summary.values
            is_by_product = is_bayes and "median" not in values and "[" not in name
            if record.roles[name] == role and not is_by_product:
                interval = f"{figure(values['q05'])} to {figure(values['q95'])}" if "q05" in values else ""
                rows.append((name, figure(values.get("median", values["mean"])), interval, meaning(name, study.units)))
    more = len(rows) - 1 - MOST_ROWS
    return aligned(rows[: MOST_ROWS + 1]) + [f"  and {more} more in the table of estimates"] * (more > 0)


def _comparison(results: Results) -> list[str]:
    scores = [
        f"{name} {record.comparison['looic']:,.1f}" + " (not converged)" * (not record.converged)
        for name, record in results.records.items()
        if "looic" in record.comparison
    ]
    return listed("LOOIC (lower predicts better)", [", ".join(scores)]) if len(scores) > 1 else []


def summary(results: Results) -> list[str]:
    lines = [heading(results.study)]
    if lead := results.lead:
        if len(results.records) > 1 or not lead.record.converged:
            lines[0] += f", variant {lead.name}" + ", NOT CONVERGED" * (not lead.record.converged)
        lines += _estimates(results.study, lead.record)
    return lines + _comparison(results) + listed("Warnings", cautions(results)) + listed("Notes", results.notes)
