"""The templates behind every HTML page."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from relistan.families import wording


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
    return pages
