"""The figures of a `rates` study."""

import math
from collections.abc import Callable

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy import special

from relistan.families import plotting
from relistan.families.rates import conjugate
from relistan.families.rates.hierarchical import HierarchicalProblem
from relistan.families.rates.pooled import PooledProblem
from relistan.families.rates.populations import Lognormal
from relistan.families.rates.problem import RatesProblem
from relistan.families.results import Fitted, Picture, spread_over
from relistan.families.wording import points
from relistan.study.choices import label

MOST_CURVES = 20
MOST_NAMED = 50  # sources that get a labelled row each
MOST_DECADES = 12  # a gamma's lower tail can run on for hundreds
DRAWS = 1000


def problem_of(fit: Fitted) -> RatesProblem:
    assert isinstance(fit.problem, RatesProblem)
    return fit.problem


def _below(fit: Fitted) -> Callable[[float], float]:
    """The population's distribution function of the log rate. The sources' rates, which fill the file, are not read."""
    problem = problem_of(fit)
    if isinstance(problem, PooledProblem) and (exact := problem.posterior):
        return lambda log_rate: conjugate.mass_between(exact, 0, math.exp(log_rate))
    with xr.open_dataset(fit.draws_file, group="posterior", engine="h5netcdf") as posterior:
        theta = np.column_stack([posterior[scalar.name].values.ravel() for scalar in problem.scalars if scalar.name])
    theta = theta[spread_over(len(theta), DRAWS)]
    if isinstance(problem, HierarchicalProblem):
        population = problem.population(theta)
    else:  # one pooled rate has only its draws. A narrow lognormal about each is a kernel estimate of its law
        drawn = np.log(np.maximum(theta[:, 0], 1e-300))
        population = Lognormal(drawn, np.full(len(theta), max(0.8 * drawn.std() * len(theta) ** -0.2, 1e-6)))
    return lambda log_rate: float(population.cdf(log_rate).mean())


def _reach(fit: Fitted) -> tuple[float, float]:
    """The log rates between which a curve is worth drawing."""
    low, median, high = np.log(np.clip(points(fit.record.summaries["population_rate"]), 1e-150, 1e150))
    top = high + (high - median) + 1e-3
    if problem_of(fit).sources.is_binomial:
        top = min(top, 0)
    return max(low - min(median - low, math.log(10)) - 1e-3, top - MOST_DECADES * math.log(10)), top


def _key(fit: Fitted) -> str:
    law = problem_of(fit).law.replace("none", "pooled")
    return f"{plotting.short(fit.name)} ({law if fit.record.converged else 'did not converge'})"


def population_curves(fits: list[Fitted], axis: str) -> Picture:
    shown = fits[:MOST_CURVES]
    figure, (density, cumulative) = plotting.canvas(1, 2, 3.5 + 0.2 * math.ceil(len(shown) / 4), sharex=True)
    reaches = np.array([_reach(fit) for fit in shown])
    whole = np.linspace(reaches.min(), reaches.max(), 50)
    peaks = []
    for index, (fit, (low, high)) in enumerate(zip(shown, reaches, strict=True)):
        grid = np.sort(np.r_[whole[(whole < low) | (whole > high)], np.linspace(low, high, 90)])
        below = np.array(list(map(_below(fit), grid)))
        per_decade = np.diff(below) / np.diff(grid) * math.log(10)
        peaks.append(per_decade.max())
        density.plot(np.exp((grid[1:] + grid[:-1]) / 2), per_decade, **plotting.line(index))
        cumulative.plot(np.exp(grid), below, label=_key(fit), **plotting.line(index))
    # A pooled rate is a spike, which would flatten the other curves.
    density.set(xscale="log", xlabel=axis, xlim=np.exp(whole[[0, -1]]), ylabel="Probability per factor of ten")
    density.set_ylim(0, 1.05 * min(max(peaks), 4 * min(peaks)) or 1)
    cumulative.set(
        xlabel=axis, ylabel="Probability of a lower value", ylim=(0, 1), yticks=[0.05, 0.25, 0.5, 0.75, 0.95]
    )
    cumulative.grid(axis="y")
    plotting.legend(figure, cumulative, min(4, 120 // (9 + max(len(_key(fit)) for fit in shown))))
    caption = (
        "The population curve: what the data say of the rate of a source that has no record of its own. It holds "
        "both the spread between sources, if the variant allows any, and the uncertainty of the fit."
    )
    rest = f" These are the first {MOST_CURVES} of {len(fits)} variants." * (len(fits) > MOST_CURVES)
    return Picture("population_curves", caption + rest, figure)


def prior_and_posterior(fit: Fitted, problem: PooledProblem, axis: str) -> Picture:
    """The posterior is the prior times the likelihood, so no draws are needed whatever the prior."""
    prior, sources, values = problem.scalars[0].prior, problem.sources, fit.record.summaries["rate"].values
    width = values["q975"] - values["q025"]
    low, high = max(values["q025"] - width, 0), min(values["q975"] + width, 1 if sources.is_binomial else math.inf)
    rates = low + (high - low) * (np.arange(600) + 0.5) / 600
    is_inside = (prior.bounds[0] < rates) & (rates < prior.bounds[1])
    log_prior = np.where(is_inside, prior.log_density(rates), -math.inf)
    log_lik = problem.log_marginal(rates[:, None], sources.failures.sum(), sources.exposure.sum())
    posterior, likelihood = (special.softmax(own) / (rates[1] - rates[0]) for own in (log_prior + log_lik, log_lik))
    figure, (axes,) = plotting.canvas(height=3.4)
    axes.plot(rates, posterior, label="Posterior", **plotting.line(0))
    is_central = (values["q05"] <= rates) & (rates <= values["q95"])
    axes.fill_between(rates[is_central], posterior[is_central], alpha=0.15, lw=0, label="90% interval")
    if prior.is_proper:
        axes.plot(rates, np.exp(log_prior), label="Prior", **plotting.line(1))
    axes.plot(rates, likelihood, label="Likelihood, scaled", **plotting.line(2))
    top = 1.15 * np.quantile(posterior, 0.99)  # not the highest, as a density can be infinite at zero
    axes.set(xlabel=axis, ylabel="Density", xlim=(low, high), ylim=(0, max(top, np.quantile(likelihood, 0.99)) * 1.05))
    plotting.legend(figure, axes)
    return Picture("posterior", f"How the data move the prior {prior} to the posterior, under {fit.name}.", figure)


def source_intervals(fit: Fitted, problem: RatesProblem) -> np.ndarray:
    """Each source's 5%, 50% and 95% points. A pooled fit has none, so they are its own, under Jeffreys's prior."""
    sources, p = problem.sources, np.array([0.05, 0.5, 0.95])
    if problem.law != "none":
        return np.array([points(fit.record.summaries[label("rate", [name])]) for name in sources.labels])
    failures, exposure = sources.failures[:, None], sources.exposure[:, None]
    if sources.is_binomial:
        return special.betaincinv(failures + 0.5, exposure - failures + 0.5, p)
    return special.gammaincinv(failures + 0.5, p) / exposure


def _draw_sources(axes: Axes, intervals: np.ndarray, raw: np.ndarray, floor: float, basis: str) -> None:
    rows, (low, median, high) = np.arange(1, len(raw) + 1), np.maximum(intervals, floor).T
    is_named, failed = len(raw) <= MOST_NAMED, raw > 0
    size = 5 if is_named else 2
    axes.hlines(rows, low, high, plotting.BLUE if is_named else plotting.SKY, lw=1.5 if is_named else 0.6)
    axes.plot(
        median,
        rows,
        "o",
        color=plotting.BLUE,
        ms=size,
        zorder=2 if is_named else 3,
        label=f"Median and 90% interval{basis}",
    )
    if failed.any():
        axes.plot(raw[failed], rows[failed], "x", color=plotting.RED, ms=size + 1, label="Raw rate")
    if not failed.all():
        edge = np.full((~failed).sum(), floor)
        axes.plot(
            edge, rows[~failed], "<", color=plotting.RED, mfc="white", ms=size, clip_on=False, label="No failures"
        )


def source_rates(fit: Fitted, problem: RatesProblem, axis: str) -> Picture:
    sources, intervals, is_pooled = problem.sources, source_intervals(fit, problem), problem.law == "none"
    order = np.argsort(intervals[:, 1], kind="stable")
    raw = sources.failures / sources.exposure
    low, median, high = points(fit.record.summaries["population_rate"])
    values = np.r_[intervals.ravel(), raw[raw > 0], low, high]
    ceiling = 1.5 * values.max()
    floor = max(values.min() / 2, min(ceiling / 10**MOST_DECADES, raw[raw > 0].min(initial=math.inf) / 2))

    figure, (axes,) = plotting.canvas(height=1.5 + 0.135 * len(raw) if len(raw) <= MOST_NAMED else 5)
    whole = "Pooled rate" if is_pooled else "Population"
    axes.axvspan(max(low, floor), high, color=plotting.GREY, alpha=0.15, lw=0, label=f"{whole}, 90%")
    axes.axvline(max(median, floor), color=plotting.GREY, ls="--", lw=1)
    _draw_sources(axes, intervals[order], raw[order], floor, ", alone" * is_pooled)
    axes.set(xscale="log", xlabel=axis, xlim=(floor, ceiling), ylim=(0.3, len(raw) + 0.7), ylabel="Source")
    if len(raw) <= MOST_NAMED:
        axes.set_yticks(np.arange(1, len(raw) + 1), [plotting.short(sources.labels[at]) for at in order], fontsize=8)
        axes.tick_params(axis="y", length=0, pad=7)
    else:
        axes.set_ylabel("Sources, in order of their medians")
    plotting.legend(figure, axes)
    if is_pooled:
        caption = (
            f"Each source's rate from its own data alone, under Jeffreys's prior, against the one rate of {fit.name}."
        )
    else:
        caption = (
            f"Each source's rate under {fit.name}, beside its raw rate. The less data a source has, the further its "
            "estimate is drawn toward the population's median, which is dashed."
        )
    rest = " A source without failures has a raw rate of zero, marked at the left edge." * (not raw.all())
    return Picture("source_rates", caption + rest, figure)
