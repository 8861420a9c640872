"""Which answers lie far beyond the times observed, and the warning that says so."""

from collections.abc import Mapping

from relistan.assess.summary import Summary
from relistan.families.wording import points

FAR = 2.0  # an answer extrapolates if it lies beyond this many times the longest observation


def estimated_lives(summaries: Mapping[str, Summary]) -> dict[str, float]:
    """The median of each answer that is itself a time."""
    return {name: points(own)[1] for name, own in summaries.items() if name.startswith("life[") or name == "mean_life"}


def far_beyond(reach: Mapping[str, float], longest: float) -> list[str]:
    """`reach` holds the latest time on which each answer depends."""
    return [name for name, time in reach.items() if time > FAR * longest]


def extrapolation_warnings(reach: Mapping[str, float], longest: float, limit: str, form: str) -> list[str]:
    """`limit` words the longest time, and `form` what is assumed beyond it."""
    if not (far := far_beyond(reach, longest)):
        return []
    return [
        f"{', '.join(far)} extrapolate{'s' * (len(far) == 1)} far beyond {limit}, "
        f"where the {form} is an assumption that the data cannot check."
    ]
