"""Correlations between lives with the site effects integrated out."""

from __future__ import annotations

from typing import TYPE_CHECKING

from relistan.assess.summary import Summary
from relistan.families.lifetimes.state import State

if TYPE_CHECKING:
    from relistan.families.lifetimes.problem import LifetimesProblem


def check(problem: LifetimesProblem) -> None:
    return None


def summaries(problem: LifetimesProblem, state: State) -> dict[str, Summary]:
    return {}
