"""What a reader must know before relying on the answer, gravest first."""

from collections.abc import Callable, Iterable

from relistan.assess.record import Record
from relistan.families.results import Presentation, Results
from relistan.families.wording import listed
from relistan.report.caveats import sentences

Caution = tuple[str, str]  # the variants that it concerns, if it is not about the whole study; and its text


def _merged(results: Results, texts: Callable[[Record], Iterable[str]]) -> list[Caution]:
    """Each text once, with the variants that raised it. Those of the lead variant come first."""
    raised: dict[str, list[str]] = {}
    for name, record in results.records.items():
        for text in dict.fromkeys(texts(record)):
            raised.setdefault(text, []).append(name)

    def who(names: list[str]) -> str:
        if len(names) < len(results.records):
            return listed(names, len(names))
        return "All variants" if len(names) > 1 else ""

    lead = results.lead.name if results.lead else None
    return [(who(names), text) for text, names in sorted(raised.items(), key=lambda item: lead not in item[1])]


def unsound(results: Results) -> dict[str, str]:
    """The mark that goes beside a variant's name wherever it is shown."""
    return {
        name: "failed" if record.error else "did not converge"
        for name, record in results.records.items()
        if not record.converged
    }


def alarms(results: Results) -> list[Caution]:
    def alarm(record: Record) -> list[str]:
        if record.error:
            return [sentences(f"The fit failed: {record.error}")]
        faults = "; ".join(record.faults)
        return [f"The fit did not converge, so do not rely on its figures: {faults}."] if faults else []

    return _merged(results, alarm)


def default_priors(results: Results) -> str:
    """The warning that Bayes factors carry if a default prior enters them."""
    compared = {name: own for name, own in results.records.items() if "log_evidence" in own.comparison}
    names = [name for name, record in compared.items() if record.default_priors]
    if len(compared) < 2 or not names:
        return ""
    return (
        f"The Bayes factors of {listed(names)} rest on default priors, which are wide and take their scale from the "
        "data. A Bayes factor moves with a prior's width even when the estimates do not: state your own priors, "
        "or compare by LOOIC."
    )


def warnings(results: Results, presentation: Presentation) -> list[Caution]:
    def withheld(record: Record) -> list[str]:
        return [sentences(f"The evidence is withheld: {record.no_evidence}")] if record.no_evidence else []

    return [
        *(("", text) for text in presentation.warnings),
        *_merged(results, lambda record: record.warnings),
        *(("", text) for text in dict.fromkeys([*results.notes, default_priors(results)]) if text),
        *_merged(results, withheld),
    ]
