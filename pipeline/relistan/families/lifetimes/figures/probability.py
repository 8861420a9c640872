"""The data against the fit: probability plots of lives and of residuals, and the censored histogram."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from relistan.families import plotting
from relistan.families.interface import shown
from relistan.families.lifetimes import reported
from relistan.families.lifetimes.figures.panels import caption, drawn_modes, mode_title, panels
from relistan.families.lifetimes.laws import PAPER, standard_quantile
from relistan.families.lifetimes.likelihood import total_hazard
from relistan.families.lifetimes.marginal import plugged_in
from relistan.families.lifetimes.nonparametric import estimate, retimed, settled_age, unwatched
from relistan.families.lifetimes.posterior import Posterior
from relistan.families.lifetimes.records import Lives
from relistan.families.lifetimes.sentences import asked_covariates
from relistan.families.results import Picture
from relistan.families.wording import given, listed

MOST_GROUPS, MOST_POINTS = 5, 400
FEWEST_FOR_BARS = 20  # failures
PAPERS = {1: "Weibull", 2: "Lognormal", 3: "Loglogistic"}
# In order of precedence, where there is no room for all.
PERCENTS = (10, 50, 1, 90, 99, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6, 99.9, 99.999, 5, 20, 2, 70, 30, 0.5, 0.2, 0.05, 0.02)

Hazard = Callable[[np.ndarray], np.ndarray]  # times to the time x draw cumulative hazard


@dataclass(frozen=True)
class Series:
    """A fitted curve, and the lives that should follow it."""

    label: str
    hazard: Hazard
    times: np.ndarray
    observed: np.ndarray  # the cumulative hazard at those times


def _height(hazard: np.ndarray, law: int) -> np.ndarray:
    """On probability paper, where this law is a straight line against log time."""
    return standard_quantile(-np.expm1(-np.clip(hazard, 1e-30, 30)), law)


def _paper(axes: Axes, law: int, low: float, high: float) -> None:
    ticks: dict[float, str] = {}
    for percent in PERCENTS:
        at = float(standard_quantile(percent / 100, law))
        if low <= at <= high and all(abs(at - other) > (high - low) / 16 for other in ticks):
            ticks[at] = np.format_float_positional(percent, trim="-")
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set(xscale="log", ylim=(low, high))
    axes.grid(True)


def observed(lives: Lives, modes: int, k: int | None, hazard: Hazard) -> tuple[np.ndarray, np.ndarray]:
    """The points to plot. Under late entry the fit stands in for the first ages, and for any that nobody watched."""
    curve, first = estimate(lives, modes), np.array([settled_age(lives)])
    times, seen = curve.positions(k)
    starts, ends = np.maximum(unwatched(lives), first)
    missed = np.cumsum(np.median(hazard(np.r_[first, ends]) - hazard(np.r_[0, starts]), axis=1))
    seen = seen + np.log1p(-curve.failed_by(first, k)) + missed[np.searchsorted(ends, times, "right")]
    times, seen = times[times > first], seen[times > first]
    if len(times) > MOST_POINTS:  # evenly in log rank from each end, since the tails take up most of the paper
        ranks = np.geomspace(1, len(times), MOST_POINTS // 2).astype(int)
        kept = np.unique(np.r_[ranks - 1, len(times) - ranks])
        return times[kept], seen[kept]
    return times, seen


def _groups(posterior: Posterior) -> dict[int, str]:
    """Each distinct row of the design in words, if they are few enough to draw apart."""
    problem, table, found = posterior.problem, posterior.fit.table, {}
    design, patterns = problem.design, np.unique(problem.lives.pattern)
    if not 1 < len(patterns) <= MOST_GROUPS:
        return {}
    columns = {name: design.levels[name] if name in design.levels else table.numbers(name) for name in design.typical}
    for pattern in patterns:
        row = (design.matrix == problem.patterns[pattern]).all(axis=1).argmax()
        cells = {name: own[row] if name in design.levels else given(own[row]) for name, own in columns.items()}
        found[pattern] = ", ".join(f"{name} = {cell}" for name, cell in cells.items())
    return found


def _series(posterior: Posterior, k: int | None, groups: dict[int, str]) -> list[Series]:
    """Of mode k, or of all modes. Lives are moved to the curve's covariates and site by the fitted ratio of lives."""
    problem, state = posterior.problem, posterior.state
    asked, site = reported.setting(problem)
    modes, own_locations = range(len(problem.modes)) if k is None else [k], posterior.mean_locations(k or 0)

    def series(label: str, row: np.ndarray, rows: np.ndarray) -> Series:
        locations = state.at(row, site)

        def hazard(times: np.ndarray) -> np.ndarray:
            return total_hazard(np.log(times)[:, None], [locations[j] for j in modes], [state.forms[j] for j in modes])

        if not rows.any():
            return Series(label, hazard, np.zeros(0), np.zeros(0))
        start = 0 if (threshold := state.forms[k or 0].threshold) is None else threshold.mean()
        ratio = np.exp((locations[k or 0].mean() - own_locations[rows]).round(9))
        lives = retimed(
            problem.lives[rows], lambda times: np.minimum(times, start) + np.maximum(times - start, 0) * ratio
        )
        return Series(label, hazard, *observed(lives, len(problem.modes), k, hazard))

    found = [series(label, problem.patterns[at], problem.lives.pattern == at) for at, label in groups.items()]
    if not any(np.allclose(problem.patterns[at], asked) for at in groups):
        label = ", ".join(asked_covariates(problem)) if groups else ""
        found.append(series(label, asked, np.full(len(problem.lives), not groups)))
    return found


def _span(posterior: Posterior, series: list[Series]) -> np.ndarray:
    """Times that take in the points and what was asked."""
    problem = posterior.problem
    reach = [1] if any(len(own.times) > 2 for own in series) else [0, 2]  # with few points, the whole interval
    lives = np.ravel([posterior.points("life", shown(share))[reach] for share in problem.ask.life])
    times = np.r_[*(own.times for own in series), problem.lives.last_seen.max(), problem.ask.reliability, lives]
    times = times[(times > 1e-100) & (times < 1e100)]
    margin = max((times.max() / times.min()) ** 0.05, (4 * times.min() / times.max()) ** 0.5)
    return np.geomspace(times.min() / margin, times.max() * margin, 80)


def _draw(axes: Axes, posterior: Posterior, series: list[Series]) -> None:
    law, times, heights = posterior.problem.law, _span(posterior, series), []
    for i, own in enumerate(series):
        label, seen = plotting.short(own.label, 36), _height(own.observed, law)
        fitted = np.quantile(_height(own.hazard(times), law), [0.05, 0.5, 0.95], axis=1)
        line = plotting.line(i) if len(series) > 1 else {"color": plotting.BLUE}
        point = plotting.point(i)
        if len(series) == 1:
            point.update(color=plotting.INK, label="Data")
        plotting.band(axes, times, fitted, label or "Fit", **line)
        if len(seen):
            axes.plot(own.times, seen, markersize=4.5 if len(seen) < 60 else 2.5, **point)
        heights += [seen, np.clip(fitted[1], *standard_quantile(np.array([1e-3, 0.99]), law))]
    low, high = np.concatenate(heights).min(), np.concatenate(heights).max()
    margin = max((high - low) / 20, 1.5 - (high - low) / 2)
    _paper(axes, law, low - margin, high + margin)
    axes.set(xlim=times[[0, -1]], xlabel=plotting.titled("Time", posterior.unit))


def _method(lives: Lives) -> str:
    return "Turnbull's estimate" if lives.is_interval.any() else "the Kaplan-Meier estimate"


def _explanation(posterior: Posterior, is_grouped: bool) -> list[str]:
    problem, lives = posterior.problem, posterior.problem.lives
    found = [f"{PAPERS[PAPER[problem.law]]} probability plot of the fit{' and its 90% band' * posterior.is_bayes}."]
    if not problem.failures.any():
        return [*found, "There are no failures to plot."]
    found.append(f"The points are {_method(lives)}, and follow the line if the model suits the data.")
    if len(problem.modes) > 1:
        found.append("A mode's panel shows it as if it acted alone.")
    if problem.design.terms and not is_grouped:
        found.append(
            f"Each time is moved to {listed(asked_covariates(problem))} by the fitted ratio of lives, so the points "
            "test the form of the distribution, and not the formula."
        )
    if problem.has_sites:
        found.append("The fitted differences between sites are taken out of the times.")
    if lives.entry.any():
        found.append("Units enter late, so the fit stands in for ages at which too few were watched.")
    return found


@np.errstate(all="ignore")
def probability_plot(posterior: Posterior) -> list[Picture]:
    problem, groups = posterior.problem, _groups(posterior)
    # Modes differ in their ratios of lives, so all of them together can be drawn only where no time is moved.
    has_total = len(problem.modes) > 1 and not problem.has_sites and bool(groups or not problem.design.terms)
    modes: list[int | None] = [*[None] * has_total, *drawn_modes(problem)]
    figure, axes = panels([mode_title(problem, k) for k in modes], 4.6 if len(modes) == 1 else 3.8)
    for own, k in zip(axes, modes, strict=True):
        _draw(own, posterior, _series(posterior, k, groups))
    figure.supylabel("Units failed (%)", fontsize="medium")
    plotting.legend(figure, axes[0], 3)
    return [Picture("probability_plot", caption(posterior, *_explanation(posterior, bool(groups))), figure)]


def cox_snell(posterior: Posterior, k: int) -> Lives:
    """The lives in units of mode k's fitted cumulative hazard, in which that mode's are standard exponential."""
    form, locations = plugged_in(posterior.state, k, posterior.problem.mean_row).form, posterior.mean_locations(k)
    return retimed(posterior.problem.lives, lambda times: form.hazard(form.residual(np.log(times), locations)))


@np.errstate(all="ignore")
def residual_plot(posterior: Posterior) -> list[Picture]:
    """Where all units share one plain distribution, it would only repeat the probability plot."""
    problem = posterior.problem
    if not (problem.failures.any() and (problem.design.terms or problem.has_sites or any(problem.mixed))):
        return []
    modes = drawn_modes(problem)
    figure, axes = panels([mode_title(problem, k) for k in modes])
    for own, k in zip(axes, modes, strict=True):
        residuals, seen = observed(cox_snell(posterior, k), len(problem.modes), k, lambda times: times[:, None])
        both = np.r_[residuals, seen, 0.1, 1]
        ends = np.array([max(both.min(), 1e-30) / 1.5, both.max() * 1.5])
        own.plot(ends, np.log(ends), color=plotting.BLUE)
        own.plot(residuals, _height(seen, 1), "o", color=plotting.INK, markersize=2.5)
        _paper(own, 1, np.log(np.r_[seen, 0.1].min() / 2), np.log(np.r_[seen, 1].max() * 2))
        own.set(xlim=ends, xlabel="Cox-Snell residual")
    figure.supylabel("Residuals below (%)", fontsize="medium")
    text = (
        "Weibull probability plot of the Cox-Snell residuals, each unit's fitted cumulative hazard at its own time. "
        "Under the model they are standard exponential, which is the line. The lowest points scatter most."
    )
    return [Picture("residuals", caption(posterior, text), figure)]


def mass_bars(posterior: Posterior) -> list[Picture]:
    """Huzurbazar's (2005) histogram for censored data."""
    problem, lives = posterior.problem, posterior.problem.lives
    if problem.failures.sum() < FEWEST_FOR_BARS:
        return []
    curve, modes = estimate(lives, len(problem.modes)), drawn_modes(problem)
    bins = int(np.clip(np.sqrt(problem.failures.sum()), 6, 30))
    edges = np.linspace(0, lives.upper[lives.mode >= 0].max(), bins + 1)
    figure, axes = panels([mode_title(problem, k) for k in modes], 2.8)
    for own, k in zip(axes, modes, strict=True):
        mass = 100 * np.diff(curve.failed_by(edges, k))
        own.bar(edges[:-1], mass, edges[1], align="edge", color=plotting.BLUE, edgecolor="white", linewidth=0.5)
        own.set_xlabel(plotting.titled("Time", posterior.unit))
    figure.supylabel("Probability of failing (%)", fontsize="medium")
    text = [
        f"The probability of failing in each span of age, from {_method(lives)} for all units together, with no model.",
        "Late bars rest on fewer units.",
        "Each mode counts the others' failures as survivors." * (len(problem.modes) > 1),
        "Ages at which no unit was watched are left out." * bool(len(unwatched(lives)[0])),
    ]
    return [Picture("probability_mass", caption(posterior, *text), figure)]
