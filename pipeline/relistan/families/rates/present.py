"""What the report says of a `rates` study."""

import numpy as np
import pandas as pd

from relistan.families.interface import shown
from relistan.families.rates import figures, regression_report
from relistan.families.rates.curve import as_lognormal
from relistan.families.rates.pooled import PooledProblem
from relistan.families.rates.problem import RatesProblem
from relistan.families.rates.regression import RegressionProblem
from relistan.families.results import Exhibit, Fitted, Presentation, Results
from relistan.families.wording import (
    bound,
    chance,
    counted,
    estimate,
    extent,
    given,
    number,
    per,
    percent,
    points,
)
from relistan.study.choices import label


def _exposure(fit: Fitted, problem: RatesProblem, amount: float) -> str:
    units = fit.study.units
    if problem.sources.is_binomial:
        return counted(amount, "trial")
    return f"{given(amount, 6)} {units.exposure or units.time or 'units of exposure'}"


def _rate_unit(fit: Fitted, problem: RatesProblem) -> str:
    units = fit.study.units
    return "per trial" if problem.sources.is_binomial else per(units.exposure or units.time, "unit of exposure")


def _headline(fit: Fitted, problem: RatesProblem, noun: str, unit: str) -> str:
    curve = fit.record.summaries["rate" if problem.law == "regression" else "population_rate"]
    whose = "The" if problem.law in ("none", "regression") else "A new source's"
    if isinstance(problem, RegressionProblem) and problem.design.terms:
        whose = f"At {regression_report.setting(problem)}, the"
    if not problem.sources.failures.any():
        return f"{whose} {noun} is {bound('below', points(curve)[2], unit)}."
    return f"{whose} {noun} is {estimate(curve, unit)}."


def _basis(fit: Fitted, problem: RatesProblem) -> str:
    sources, summaries = problem.sources, fit.record.summaries
    text = (
        f"This rests on {counted(sources.failures.sum(), 'failure')} in "
        f"{_exposure(fit, problem, sources.exposure.sum())}, from "
        f"{counted(problem.rows, 'row' if problem.law == 'regression' else 'source')}"
    )
    if problem.law == "regression":
        text += f", by {'logistic' if sources.is_binomial else 'Poisson'} regression"
    elif problem.law != "none":
        text += f" whose rates are taken to follow a {problem.law} distribution"
    elif problem.rows > 1:
        text += " that are taken to share one rate"
    if "chi_square" not in summaries:
        return f"{text}."
    statistic, p = (summaries[name].values["mean"] for name in ("chi_square", "chi_square_p"))
    verdict = "differ by more than chance" if p < 0.01 else "show no clear difference"
    freedom = counted(problem.rows - 1, "degree")
    return f"{text}. The sources {verdict} (chi-square {statistic:,.1f} on {freedom} of freedom)."


def _new_source(fit: Fitted, problem: RatesProblem, noun: str, unit: str) -> list[str]:
    if not problem.new_source:
        return []
    failures, exposure = problem.new_source
    return [
        f"Given its own {counted(failures, 'failure')} in {_exposure(fit, problem, exposure)}, the source that you "
        f"asked about has a {noun} of {estimate(fit.record.summaries['new_source_rate'], unit)}."
    ]


def _asked(fit: Fitted, problem: RatesProblem, noun: str, unit: str) -> list[str]:
    found, summaries, ask = [], fit.record.summaries, problem.ask
    where = {"none": "", "regression": " at that setting"}.get(problem.law, " in a new source")
    if ask.between:
        mass = summaries[label("rate_between", list(map(shown, ask.between)))].values
        share = chance(mass["mean"]) if "mcse" in mass else percent(mass["mean"], 3)
        low, high = map(given, ask.between)
        found.append(f"The probability is {share} that the {noun}{where} lies between {low} and {high} {unit}.")
    for amount in problem.amounts:
        allowed = summaries[label("upper_bound", [shown(amount)])].values["mean"]
        most = f"at most {counted(allowed, 'failure')}" if allowed else "no failure"
        found.append(
            f"In a further {_exposure(fit, problem, amount)}{where}, there will be {most}, "
            f"with a probability of at least {given(100 * ask.level)}%."
        )
    return found


def _for_risk_tools(fit: Fitted, unit: str) -> str:
    median, factor = (fit.record.summaries[f"lognormal_{key}"].values["mean"] for key in ("median", "error_factor"))
    return (
        f"For a risk tool, the lognormal with the same 5% and 95% points has a median of "
        f"{number(median, 2)} {unit} and an error factor of {number(factor, 2)}."
    )


def _across_variants(fits: list[Fitted]) -> list[str]:
    curves = [points(fit.record.summaries["population_rate"]) for fit in fits if fit.record.converged]
    if len(curves) < 2:
        return []
    low, median, high = map(extent, zip(*curves, strict=True))
    whose = "rate's" if all(figures.problem_of(fit).law == "none" for fit in fits) else "population's"
    return [
        f"Across the {len(curves)} variants that converged, the {whose} median is {median}, "
        f"its 5% point {low} and its 95% point {high}."
    ]


def _lognormals(fits: list[Fitted], unit: str) -> Exhibit:
    rows = []
    for fit in fits:
        for quantity in ("population_rate", "new_source_rate"):
            if quantity in fit.record.summaries:
                low, median, high = points(fit.record.summaries[quantity])
                row = {"variant": fit.name, "quantity": quantity}
                rows.append(row | {"q05": low, "median": median, "q95": high} | as_lognormal(low, high))
    caption = (
        f"Lognormals for risk tools, {unit}. Each is matched at the 5% and 95% points, so its median and mean "
        "are not those of the curve itself."
    )
    return Exhibit("risk_tools", caption, pd.DataFrame(rows))


def _sources(fit: Fitted, problem: RatesProblem, unit: str) -> Exhibit:
    sources = problem.sources
    columns = {
        "source": sources.labels,
        "failures": sources.failures.astype(np.int64),
        "trials" if sources.is_binomial else "exposure": sources.exposure,
        "raw_rate": sources.failures / sources.exposure,
    }
    columns |= zip(("q05", "median", "q95"), figures.source_intervals(fit, problem).T, strict=True)
    basis = "from its own data alone" if problem.law == "none" else f"under {fit.name}"
    return Exhibit("sources", f"Each source's rate, {unit}, {basis}", pd.DataFrame(columns))


def present(results: Results) -> Presentation:
    fit = results.lead
    assert fit and isinstance(fit.problem, RatesProblem)
    problem = fit.problem
    noun, unit = "failure probability" if problem.sources.is_binomial else "failure rate", _rate_unit(fit, problem)
    axis = f"{noun.capitalize()} ({unit})"
    answer = [_headline(fit, problem, noun, unit), _basis(fit, problem), *_asked(fit, problem, noun, unit)]
    pictures, exhibits = [], []
    if sourced := [own for own in results.fits.values() if "population_rate" in own.record.summaries]:
        pictures.append(figures.population_curves(sourced, axis))
        exhibits.append(_lognormals(sourced, unit))
    if isinstance(problem, RegressionProblem):
        residuals = regression_report.residual_table(fit, problem)
        pictures.insert(0, regression_report.residual_figure(fit, problem, residuals.frame))
        exhibits[:0] = [*regression_report.coefficients(fit, problem), residuals]
        return Presentation(answer + regression_report.signs(fit, problem), [], pictures, exhibits)
    answer += _new_source(fit, problem, noun, unit)
    if isinstance(problem, PooledProblem):
        pictures.insert(0, figures.prior_and_posterior(fit, problem, axis))
        if problem.posterior:
            answer.append(f"The posterior is {problem.posterior}, so the {noun}'s figures have no sampling error.")
    answer += [*_across_variants(sourced), _for_risk_tools(fit, unit)]
    if problem.rows > 1 or problem.law != "none":
        pictures.append(figures.source_rates(fit, problem, axis))
    return Presentation(answer, [], pictures, [*exhibits, _sources(fit, problem, unit)])
