"""The sentences, tables and figure that are particular to a regression."""

import math

import numpy as np
import pandas as pd

from relistan.families import plotting
from relistan.families.rates.regression import RegressionProblem
from relistan.families.results import Exhibit, Fitted, Picture, spread_over
from relistan.families.wording import chance, given, listed, points
from relistan.study.choices import label

CLEAR = 0.95  # the probability at which a term's sign is called clear
DRAWS = (100, 1000)  # it takes the fewer as the rows grow past CELLS / 1000
CELLS = 5_000_000
MOST_PANELS = 6
MOST_BARS = 300  # rows whose residuals get an interval each
MOST_LEVELS = 12  # that are named along an axis


def setting(problem: RegressionProblem) -> str:
    values = {name: value if isinstance(value, str) else given(value, 4) for name, value in problem.setting().items()}
    return listed([f"{name} = {value}" for name, value in values.items()], 12)


def _positive(fit: Fitted, term: str) -> float:
    return fit.record.summaries[label("chance_positive", [term])].values["mean"]


def signs(fit: Fitted, problem: RegressionProblem) -> list[str]:
    """Of the terms whose coefficients were estimated."""
    free = [scalar.index[0] for scalar in problem.sampled() if scalar.index]
    positive, found = {term: _positive(fit, term) for term in free}, []
    for verb, shares in (("more", positive), ("less", {term: 1 - share for term, share in positive.items()})):
        if clear := [f"{term} ({chance(share)})" for term, share in shares.items() if share >= CLEAR]:
            found.append(f"Failures are {verb} likely with {listed(clear)}.")
    if found:
        found[-1] += " In brackets is the probability of that sign, with the other terms held."
    if unclear := [term for term, share in positive.items() if 1 - CLEAR < share < CLEAR]:
        found.append(f"Neither sign reaches a probability of {CLEAR:.0%} for {listed(unclear)}.")
    return found


def coefficients(fit: Fitted, problem: RegressionProblem) -> list[Exhibit]:
    ratio, rows = "odds_ratio" if problem.sources.is_binomial else "rate_ratio", []
    for term in problem.design.terms:
        low, median, high = points(fit.record.summaries[label("coef", [term])])
        row = {"term": term, "q05": low, "median": median, "q95": high, ratio: math.exp(min(median, 700))}
        rows.append(row | {"chance_positive": _positive(fit, term)})
    caption = f"The coefficients of {fit.name}. The ratio is exp(median): the effect of one more unit of the term"
    return [Exhibit("coefficients", caption, pd.DataFrame(rows))] if rows else []


def residual_table(fit: Fitted, problem: RegressionProblem) -> Exhibit:
    most, own = int(np.clip(CELLS // problem.rows, *DRAWS)), problem.sources
    (intercept,) = fit.thinned("intercept", most)
    coef = fit.thinned("coef", most) if problem.design.terms else np.zeros((0, len(intercept)))
    expected, (low, median, high) = problem.residuals(intercept, coef.T)
    columns = {"row": fit.table.rows[problem.kept], "failures": own.failures.astype(np.int64)}
    columns |= {"trials" if own.is_binomial else "exposure": own.exposure, "expected": expected}
    columns |= {"residual_q05": low, "residual": median, "residual_q95": high}
    return Exhibit("residuals", f"Each row's deviance residual under {fit.name}", pd.DataFrame(columns))


def residual_figure(fit: Fitted, problem: RegressionProblem, frame: pd.DataFrame) -> Picture:
    design, columns = problem.design, list(problem.design.typical)[: MOST_PANELS - 1]
    across = 2 if len(columns) == 3 else min(3, 1 + len(columns))
    down = math.ceil((1 + len(columns)) / across)
    figure, panels = plotting.canvas(down, across, 0.6 + 2.6 * down, sharey=True)
    places = [np.maximum(frame["expected"].to_numpy(), 1e-12)]
    panels[0].set(xscale="log", xlabel="Expected failures")
    for axes, column in zip(panels[1:], columns, strict=False):
        axes.set_xlabel(plotting.short(column))
        if column in design.factors:
            levels, at = np.unique(design.levels[column][problem.kept], return_inverse=True)
            places.append(at + np.random.default_rng(0).uniform(-0.2, 0.2, len(at)))
            named = spread_over(len(levels), MOST_LEVELS)
            names = [plotting.short(name, 12) for name in levels[named]]
            axes.set_xticks(named, names, rotation=45 * (len("".join(names)) > 24))
        else:
            places.append(fit.table.numbers(column)[problem.kept])
    for axes, at in zip(panels, places, strict=False):
        axes.axhspan(-2, 2, color=plotting.GREY, alpha=0.12, lw=0, label="Usual range")
        axes.axhline(0, color=plotting.GREY, lw=0.8)
        if len(frame) <= MOST_BARS:
            axes.vlines(at, frame["residual_q05"], frame["residual_q95"], plotting.SKY, lw=0.8, label="90% interval")
        axes.plot(at, frame["residual"], "o", color=plotting.BLUE, ms=3, label="Median")
    for axes in panels[::across]:
        axes.set_ylabel("Deviance residual")
    for axes in panels[len(places) :]:
        axes.set_visible(False)
    plotting.legend(figure, panels[0])
    caption = (
        f"Each row's deviance residual under {fit.name}. If the model fits, few lie outside the band and none of the "
        "panels shows a trend. Where less than one failure is expected, rows with 0, 1 and 2 form curves of their own."
    )
    return Picture("residuals", caption, figure)
