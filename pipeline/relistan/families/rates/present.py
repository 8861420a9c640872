"""What the report says of a `rates` study."""

import numpy as np
import pandas as pd

from relistan.families.rates import figures
from relistan.families.rates.curve import as_lognormal
from relistan.families.rates.problem import RatesProblem
from relistan.families.results import Exhibit, Fitted, Presentation, Results
from relistan.families.wording import counted, distinct, estimate, given, number, per, points


def _exposure(fit: Fitted, problem: RatesProblem, amount: float) -> str:
    units = fit.study.units
    if problem.sources.is_binomial:
        return counted(amount, "trial")
    return f"{given(amount, 6)} {units.exposure or units.time or 'units of exposure'}"


def _rate_unit(fit: Fitted, problem: RatesProblem) -> str:
    units = fit.study.units
    return "per trial" if problem.sources.is_binomial else per(units.exposure or units.time, "unit of exposure")


def _headline(fit: Fitted, problem: RatesProblem, noun: str, unit: str) -> str:
    curve = fit.record.summaries["population_rate"]
    whose = "The" if problem.law == "none" else "A new source's"
    if not problem.sources.failures.any():
        return f"{whose} {noun} is below {number(points(curve)[2], 2)} {unit}, with 95% probability."
    return f"{whose} {noun} is {estimate(curve, unit)}."


def _basis(fit: Fitted, problem: RatesProblem) -> str:
    sources, summaries = problem.sources, fit.record.summaries
    text = (
        f"This rests on {counted(sources.failures.sum(), 'failure')} in "
        f"{_exposure(fit, problem, sources.exposure.sum())}, from {counted(problem.rows, 'source')}"
    )
    if problem.law != "none":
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


def _for_risk_tools(fit: Fitted, unit: str) -> str:
    median, factor = (fit.record.summaries[f"lognormal_{key}"].values["mean"] for key in ("median", "error_factor"))
    return (
        f"For a risk tool, the lognormal with the same 5% and 95% points as the population's has a median of "
        f"{number(median, 2)} {unit} and an error factor of {number(factor, 2)}."
    )


def _across_variants(results: Results) -> list[str]:
    curves = [points(fit.record.summaries["population_rate"]) for fit in results.fits.values() if fit.record.converged]
    if len(curves) < 2:
        return []
    low, median, high = (
        " to ".join(dict.fromkeys(distinct([min(own), max(own)]))) for own in zip(*curves, strict=True)
    )
    return [
        f"Across the {len(curves)} variants that converged, the population's median is {median}, "
        f"its 5% point {low} and its 95% point {high}."
    ]


def _lognormals(results: Results, unit: str) -> Exhibit:
    rows = []
    for fit in results.fits.values():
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
    answer = [
        _headline(fit, problem, noun, unit),
        _basis(fit, problem),
        *_new_source(fit, problem, noun, unit),
        *_across_variants(results),
        _for_risk_tools(fit, unit),
    ]
    pictures = [figures.population_curves(list(results.fits.values()), axis), figures.source_rates(fit, problem, axis)]
    return Presentation(answer, [], pictures, [_lognormals(results, unit), _sources(fit, problem, unit)])
