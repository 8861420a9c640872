"""The figures of a `degradation` study."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from relistan.families import plotting
from relistan.families.degradation import parameters as at
from relistan.families.degradation.problem import DegradationProblem
from relistan.families.results import Fitted, Picture, spread_over
from relistan.families.wording import given

DRAWS = 400
MOST_PANELS = 6  # settings of the covariates
MOST_UNITS = 12


@dataclass(frozen=True)
class Thinned:
    """Some draws of a fit: draw x scalar, and unit x draw for the effects."""

    problem: DegradationProblem
    time_unit: str
    theta: np.ndarray
    start: np.ndarray
    log_rate: np.ndarray
    exponent: np.ndarray

    @classmethod
    def of(cls, fit: Fitted, problem: DegradationProblem) -> "Thinned":
        kept = fit.thinned("log_rate", DRAWS).shape[1]

        def draws(name: str, otherwise: np.ndarray) -> np.ndarray:
            return fit.thinned(name, DRAWS) if name in fit.posterior else otherwise

        scalars = [draws(own.name, np.full((1, kept), own.start)) for own in problem.scalars[: at.COEF]]
        theta = np.vstack([*scalars, draws("coef", np.zeros((0, kept)))])
        start, log_rate, exponent = np.broadcast_arrays(
            problem.path.to_level(draws("unit_start", theta[at.START])),
            np.log(draws("rate", theta[at.LOG_RATE])),
            draws("exponent", np.exp(theta[at.LOG_EXPONENT])),
        )
        return cls(problem, fit.study.units.time, theta.T, start, log_rate, exponent)

    def unit_levels(self, unit: int, times: np.ndarray) -> np.ndarray:
        """Time x draw."""
        log_age = self.problem.log_age(times[:, None], self.theta, self.problem.x[unit])
        return self.problem.path.level(self.start[unit], self.log_rate[unit], self.exponent[unit], log_age)

    def new_levels(self, x: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Of ten new units for each draw."""
        problem, theta = self.problem, np.repeat(self.theta, 10, axis=0)
        scatter = np.random.default_rng(0).normal(size=(len(theta), 3)) * theta[:, at.START_SD : at.NOISE]
        start, log_rate, log_exponent = (scatter * problem.varies).T
        return problem.path.level(
            problem.path.to_level(theta[:, at.START]) + start,
            theta[:, at.LOG_RATE] + log_rate,
            np.exp(theta[:, at.LOG_EXPONENT] + log_exponent),
            problem.log_age(times[:, None], theta, x),
        )


def _panels(fit: Thinned, count: int, columns: int, height: float) -> tuple[plotting.Figure, list[Axes]]:
    """Each with the threshold, and all with one range of readings."""
    problem, rows = fit.problem, math.ceil(count / columns)
    figure, panels = plotting.canvas(rows, columns, 0.7 + height * rows, sharey=True)
    values = np.r_[problem.readings.reading, problem.model.threshold]
    for axes in panels[count:]:
        axes.remove()
    for index, axes in enumerate(panels[:count]):
        axes.axhline(problem.model.threshold, color=plotting.RED, ls="--", lw=1.2, label="Threshold")
        axes.set_ylim(values.min() - 0.08 * np.ptp(values), values.max() + 0.08 * np.ptp(values))
        axes.set_xlabel(plotting.titled("Time", fit.time_unit) if index >= count - columns else "")
        axes.set_ylabel("" if index % columns else plotting.short(problem.reading_name, 30))
        axes.margins(x=0.02)
    return figure, panels[:count]


def _setting(fit: Fitted, problem: DegradationProblem, unit: int) -> str:
    row, design = problem.readings.rows[problem.readings.last[unit]], problem.design
    return ", ".join(
        f"{name} = {design.levels[name][row] if name in design.levels else given(fit.table.numbers(name)[row], 4)}"
        for name in design.typical
    )


def paths(fit: Fitted, thinned: Thinned) -> Picture:
    problem, readings = thinned.problem, thinned.problem.readings
    _, firsts, group = np.unique(problem.x, axis=0, return_index=True, return_inverse=True)
    chosen = sorted(spread_over(len(firsts), MOST_PANELS), key=lambda own: firsts[own])
    columns = 2 if len(chosen) == 4 else min(len(chosen), 3)
    figure, panels = _panels(thinned, len(chosen), columns, 3.4 if len(chosen) < 4 else 2.4)
    for axes, own in zip(panels, chosen, strict=True):
        is_here = group.ravel()[readings.unit] == own
        time, reading = readings.time[is_here], readings.reading[is_here]
        breaks = np.flatnonzero(np.diff(readings.unit[is_here])) + 1
        joined = (np.insert(values, breaks, np.nan) for values in (time, reading))
        size = 2 if len(time) > 200 else 4
        axes.plot(*joined, ".-", color=plotting.INK, lw=0.4, ms=size, alpha=0.55, label="Readings")
        times = np.linspace(0, 1, 60) ** 1.5 * 1.15 * (time.max() or readings.time.max())
        plotting.band_of(
            axes,
            times,
            problem.path.to_reading(thinned.new_levels(problem.x[firsts[own]], times)),
            shade="New units, 90%",
        )
        axes.set_title(plotting.short(_setting(fit, problem, firsts[own]), 90 // columns))
    plotting.legend(figure, panels[0])
    caption = f"The readings, and the band that holds the true paths of 90% of new units under {fit.name}."
    rest = f" These are {len(chosen)} of the {len(firsts):,} settings." * (len(firsts) > len(chosen))
    return Picture("paths", caption + " Noise scatters the readings a little further." + rest, figure)


def unit_paths(thinned: Thinned, remaining: np.ndarray) -> Picture:
    """`remaining` holds the 5%, 50% and 95% points of each unit's remaining life."""
    problem, readings = thinned.problem, thinned.problem.readings
    chosen = np.argsort(remaining[:, 1], kind="stable")[spread_over(len(remaining), MOST_UNITS)]
    figure, panels = _panels(thinned, len(chosen), min(len(chosen), 4), 1.75 if len(chosen) > 4 else 3)
    for axes, unit in zip(panels, chosen, strict=True):
        own = slice(*readings.first[unit : unit + 2])
        end = min(readings.time[own][-1] + remaining[unit, 2], 4 * readings.time.max()) or readings.time.max()
        times = np.linspace(0, 1, 50) ** 1.5 * 1.08 * end
        plotting.band_of(axes, times, problem.path.to_reading(thinned.unit_levels(unit, times)), shade="True path, 90%")
        axes.plot(readings.time[own], readings.reading[own], ".", color=plotting.INK, ms=3.5, label="Readings")
        axes.set_title(plotting.short(readings.labels[unit], 18))
        axes.locator_params(axis="x", nbins=3)
    plotting.legend(figure, panels[0])
    which = "Each unit's path" if len(chosen) == len(remaining) else f"The paths of {len(chosen)} of the units"
    return Picture(
        "unit_paths", f"{which}, continued toward the threshold, from the least life left to the most.", figure
    )


def residuals(thinned: Thinned) -> Picture:
    problem, readings = thinned.problem, thinned.problem.readings
    fitted = [
        np.median(thinned.unit_levels(unit, times), axis=1)
        for unit, times in enumerate(np.split(readings.time, readings.first[1:-1]))
    ]
    miss = (problem.level - np.concatenate(fitted)) / np.median(thinned.theta[:, at.NOISE])
    figure, (axes,) = plotting.canvas(height=2.8)
    axes.axhline(0, color=plotting.GREY, lw=1)
    axes.plot(readings.time, miss, ".", color=plotting.BLUE, alpha=0.3 if len(miss) > 500 else 0.7)
    axes.set(xlabel=plotting.titled("Time", thinned.time_unit), ylabel="Residual, in sds of the noise")
    caption = "Each reading's distance from its unit's path. A bend or a fan calls for another form of path."
    return Picture("residuals", caption, figure)


def reliability(thinned: Thinned, setting: str) -> Picture:
    lives = thinned.problem.lives(thinned.theta)
    end = max([min(np.quantile(lives.quantile(0.95), 0.75), 1e100), *thinned.problem.ask.reliability])
    times = np.linspace(1e-6, 1.05, 70) * (end or thinned.problem.readings.time.max())
    figure, (axes,) = plotting.canvas(height=3.4)
    plotting.band_of(axes, times, np.array([lives.reliability(time) for time in times]), shade="Interval, 90%")
    axes.set(
        xlabel=plotting.titled("Time", thinned.time_unit), ylabel="Reliability", xlim=(0, times[-1]), ylim=(0, 1.02)
    )
    axes.grid()
    plotting.legend(figure, axes)
    caption = f"The share of new units whose true path has not reached the threshold{setting and ', for '}{setting}."
    return Picture("reliability", caption, figure)
