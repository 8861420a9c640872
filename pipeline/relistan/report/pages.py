"""The templates behind every HTML page, and the words that they share."""

from collections.abc import Container

from jinja2 import Environment, PackageLoader, StrictUndefined

from relistan.families import wording

MEANINGS = {
    "matches": "equal within rounding and three Monte Carlo errors, the paper's included",
    "consistent": "the data are not the paper's, and the figures agree within a 95% interval or two standard errors",
    "differs": "neither; a note gives the cause where it is known",
    "not computed": "a fit failed, or gave no such figure",
}


def meanings(given: Container[str]) -> dict[str, str]:
    """Of the verdicts. The last is listed only if it was given."""
    return {verdict: text for verdict, text in MEANINGS.items() if verdict != "not computed" or verdict in given}


def environment() -> Environment:
    """Every page extends base.html. Whatever a template prints is escaped."""
    pages = Environment(
        loader=PackageLoader("relistan.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"listed": wording.listed, "counted": wording.counted}
    pages.globals["meanings"] = meanings
    return pages
