"""The change in a covariate for which each coefficient is quoted as a ratio of lives."""

import math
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
    is_arrhenius: bool

    @np.errstate(over="ignore")
    def ratio(self, coef: np.ndarray) -> np.ndarray:
        """Of a coefficient's three points, still in rising order."""
        return np.sort(np.exp(self.step * coef))


def contrasts(problem: LifetimesProblem) -> list[Contrast]:
    """A level against its baseline, a doubling under a power law, ten degrees, or else a round step near one sd."""
    design, found = problem.design, []
    levels = {f"{name}={level}": (name, level, own[0]) for name, own in design.factors.items() for level in own}
    items = np.bincount(problem.lives.pattern, problem.lives.count, len(problem.patterns))
    sds = np.sqrt(np.average((problem.patterns - problem.mean_row) ** 2, axis=0, weights=items))
    for term, values, sd in zip(design.terms, problem.patterns.T, sds, strict=True):
        transform, _, column = term.removesuffix(")").partition("(")
        transform *= column in design.ranges
        if term in levels:
            name, level, baseline = levels[term]
            step, label, phrase = 1.0, f"{name} {level} against {baseline}", f"Having {name} {level}, not {baseline},"
        elif transform in ("log", "power"):
            step, label, phrase = math.log(2), f"{column} doubled", f"Doubling {column}"
        elif transform == "arrhenius":
            cool = math.ceil(float(design.typical[column]))
            step = (design.at({column: cool + 10}) - design.at({column: cool}))[design.terms.index(term)]
            label, phrase = f"{column} {cool + 10} against {cool}", f"Raising {column} from {cool} to {cool + 10}"
        else:
            step = 1.0 if np.isin(values, (0, 1)).all() else float(f"{sd:.0e}")
            label, phrase = f"{term} up by {given(step)}", f"A rise of {given(step)} in {term}"
        found.append(Contrast(term, step, sd, label, phrase, transform == "arrhenius"))
    return found
