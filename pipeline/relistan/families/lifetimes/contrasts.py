"""The change in a covariate for which each coefficient is quoted as a ratio of lives."""

import math
import re
from dataclasses import dataclass

import numpy as np

from relistan.families.lifetimes.problem import LifetimesProblem
from relistan.families.wording import given


@dataclass(frozen=True)
class Contrast:
    term: str
    step: float  # by which the term changes
    sd: float  # of the term over the items
    label: str  # on an axis
    phrase: str  # as the subject of a sentence

    @np.errstate(over="ignore")
    def ratio(self, coef: np.ndarray) -> np.ndarray:
        return np.exp(self.step * coef)


def contrasts(problem: LifetimesProblem) -> list[Contrast]:
    """A level against its baseline, a doubling under a power law, and otherwise a round step of about one sd."""
    design, found = problem.design, []
    levels = {f"{name}={level}": (name, level, own[0]) for name, own in design.factors.items() for level in own}
    items = np.bincount(problem.lives.pattern, problem.lives.count, len(problem.patterns))
    sds = np.sqrt(np.average((problem.patterns - problem.mean_row) ** 2, axis=0, weights=items))
    for term, values, sd in zip(design.terms, problem.patterns.T, sds, strict=True):
        power_law = re.fullmatch(r"(?:log|power)\((.+)\)", term)
        if term in levels:
            name, level, baseline = levels[term]
            step, label, phrase = 1.0, f"{name} {level} against {baseline}", f"Having {name} {level}, not {baseline},"
        elif power_law and power_law[1] in design.ranges:
            step, label, phrase = math.log(2), f"{power_law[1]} doubled", f"Doubling {power_law[1]}"
        else:
            step = 1.0 if np.isin(values, (0, 1)).all() else float(f"{sd:.0e}")
            label, phrase = f"{term} up by {given(step)}", f"A rise of {given(step)} in {term}"
        found.append(Contrast(term, step, sd, label, phrase))
    return found
