"""The figures of a `repairable` study."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from relistan.families import plotting
from relistan.families.interface import shown
from relistan.families.plotting import BLUE, GREY, INK, RED
from relistan.families.repairable.options import Job
from relistan.families.repairable.predictive import FALSE_ALARM, Check, own_cuts
from relistan.families.repairable.process import Process, observed_between
from relistan.families.repairable.records import Stretches
from relistan.families.results import Fitted, Picture, spread_over
from relistan.families.wording import counted, given, points, with_unit

MOST_UNITS = 60  # curves in one panel
STEPS = 30


def _time_axis(fit: Fitted, name: str = "Time") -> str:
    return plotting.titled(name, fit.study.units.time)


def _history(seen: Stretches, rows: np.ndarray) -> np.ndarray:
    """The corners of these stretches' cumulative count: steps at exact times, and slopes across counted periods."""
    rows = rows[np.argsort(seen.end[rows], kind="stable")]
    after = seen.failures[rows].cumsum()
    before = seen.end[rows] if seen.is_timed else seen.start[rows]
    corners = np.column_stack([before, after - seen.failures[rows], seen.end[rows], after]).reshape(-1, 2)
    return np.vstack([[seen.start[rows].min(), 0], corners])


def _draw_total(axes: Axes, process: Process) -> None:
    seen, cuts = process.seen, own_cuts(process.seen)
    if seen.is_timed:  # closer at first, where a power law bends most
        cuts = seen.start.min() + (seen.end.max() - seen.start.min()) * np.linspace(0, 1, STEPS + 1) ** 1.5
        axes.plot(*_history(seen, np.arange(len(seen.end))).T, color=INK, lw=1, label="Observed", zorder=3)
    else:
        if cuts is None:
            ends = np.unique(np.r_[seen.start.min(), seen.end])
            cuts = ends[spread_over(len(ends), STEPS)]
        axes.plot(cuts[1:], observed_between(seen, cuts).cumsum(), "o", color=INK, label="Observed", zorder=3)
    expected = process.expected_between(cuts).cumsum(axis=0)
    plotting.band_of(axes, cuts, np.vstack([np.zeros(expected.shape[1]), expected]), "Fitted")


def _draw_units(observed: Axes, fitted: Axes, process: Process) -> None:
    seen = process.seen
    ranked = np.argsort(seen.by_unit(seen.failures), kind="stable")
    histories, curves = [], []
    for unit in ranked[spread_over(len(ranked), MOST_UNITS)]:
        histories.append(_history(seen, np.flatnonzero(seen.unit == unit)))
        times = np.linspace(histories[-1][0, 0], histories[-1][-1, 0], STEPS)
        curves.append(np.column_stack([times, process.unit_curve(unit, times)]))
    fitted.sharey(observed)
    for axes, lines, colour, title in ((observed, histories, INK, "observed"), (fitted, curves, BLUE, "fitted")):
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=0.7 if len(lines) > 10 else 1.4, alpha=0.6))
        axes.set_title(f"Each unit, {title}")
    top = max(1, *(own[-1, 1] for own in histories + curves))
    observed.set(ylabel="Cumulative failures", ylim=(-0.02 * top, 1.04 * top))
    observed.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def cumulative_failures(fit: Fitted, process: Process) -> Picture:
    units = len(process.seen.labels)
    figure, panels = plotting.canvas(1, 3 if units > 1 else 1, 3.5)
    _draw_total(panels[0], process)
    panels[0].set(ylabel="Cumulative failures", ylim=(-0.02 * panels[0].get_ylim()[1], None))
    panels[0].legend(loc="upper left", handlelength=1.5)
    caption = (
        f"Cumulative failures against the fit of {fit.name}. A unit counts only while it is watched. "
        "The interval is that of the expected count, so the observed one may stray outside it."
    )
    if process.gap_shape is not None:
        caption += " The fit is the long-run trend, from which a renewing unit's count keeps a small, steady distance."
    if units > 1:
        panels[0].set_title(f"All {units:,} units")
        _draw_units(panels[1], panels[2], process)
        caption += (
            " The fitted curves lie closer together than the observed ones wherever the model puts differences "
            "between units down to chance: that is shrinkage."
        )
        caption += f" {MOST_UNITS} units are drawn, from the fewest failures to the most." * (units > MOST_UNITS)
    for axes in panels:
        axes.set(xlabel=_time_axis(fit), xlim=(0, 1.03 * process.seen.end.max()))
    return Picture("cumulative_failures", caption, figure)


def _draw_law(axes: Axes, draws: np.ndarray, name: str) -> None:
    """A histogram, on a log axis if the draws span more than a factor of 30."""
    draws = np.clip(draws, 1e-100, 1e100)
    first, low, median, high, last = np.quantile(draws, [0.005, 0.05, 0.5, 0.95, 0.995])
    first, last = max(first, median / 1e6), min(last, median * 1e6)
    is_wide = last > 30 * first
    edges = (np.geomspace if is_wide else np.linspace)(first * 0.999, last * 1.001, 41)
    axes.stairs(100 * np.histogram(draws, edges)[0] / draws.size, edges, fill=True, color=BLUE, alpha=0.45)
    axes.axvline(median, color=BLUE, label="Median")
    axes.axvspan(max(low, first), min(high, last), color=GREY, alpha=0.15, lw=0, zorder=0, label="90% interval")
    axes.set(xscale="log" if is_wide else "linear", xlabel=name, ylabel="Share of draws (%)")


def new_unit(fit: Fitted) -> list[Picture]:
    """Nothing, if shape and scale are both fixed, or the process has neither."""
    names = [name for name in ("shape", "scale") if name in fit.posterior]
    laws = {own: fit.posterior.get(f"new_{own}", fit.posterior[own]).values for own in names}
    laws = {name: draws for name, draws in laws.items() if draws.min() < draws.max()}
    if not laws:
        return []
    figure, panels = plotting.canvas(1, len(laws), 3.1)
    meanings = {
        "shape": "A shape below 1 means that failures grow rarer, and above 1 more frequent.",
        "scale": "The scale is the time by which a unit expects one "
        + ("shock, of which a failure takes gap_shape." if "gap_shape" in fit.posterior else "failure."),
    }
    for axes, (name, draws) in zip(panels, laws.items(), strict=True):
        _draw_law(axes, draws, "Shape" if name == "shape" else _time_axis(fit, "Scale"))
        if name == "shape":
            axes.axvline(1, color=RED, ls="--", label="Constant rate")
    plotting.legend(figure, panels[0])
    caption = f"The {' and '.join(laws)} of a new unit, under {fit.name}. {' '.join(meanings[own] for own in laws)}"
    return [Picture("new_unit", caption, figure)]


def job_reliability(fit: Fitted, process: Process, job: Job) -> Picture:
    last = process.seen.end.max()
    starts = np.unique(np.r_[max(last, *job.start) * np.linspace(0, 1, STEPS) ** 2, job.start[:STEPS]])
    figure, (axes,) = plotting.canvas(height=3.3)
    plotting.band_of(axes, starts, 100 * np.array([process.job_reliability(start, job.length) for start in starts]))
    asked = [100 * points(fit.record.summaries[f"job_reliability[{shown(start)}]"])[1] for start in job.start]
    axes.plot(job.start, asked, "o", color=INK, label="Starts asked for")
    if starts[-1] > last:
        axes.axvline(last, color=GREY, ls="--", label="End of the data")
    axes.set(xlabel=_time_axis(fit, "Start of the job"), ylabel="Job reliability (%)")
    axes.grid(axis="y")
    plotting.legend(figure, axes)
    length, units = with_unit(given(job.length, 4), fit.study.units.time), counted(len(process.count), "unit")
    caption = f"The probability that a job of length {length} on {units} meets no failure, under {fit.name}."
    return Picture("job_reliability", caption, figure)


def reliability(fit: Fitted, process: Process, lengths: list[float]) -> Picture:
    ahead = 1.25 * max(lengths) * np.linspace(0, 1, STEPS + 1) ** 1.5
    figure, (axes,) = plotting.canvas(height=3.3)
    plotting.band_of(axes, ahead, 100 * np.array([process.reliability(length).prod(axis=0) for length in ahead]))
    asked = [100 * points(fit.record.summaries[f"reliability[{shown(length)}]"])[1] for length in lengths]
    axes.plot(lengths, asked, "o", color=INK, label="Times asked for")
    axes.set(xlabel=_time_axis(fit, "Time from now"), ylabel="Reliability (%)", xlim=(0, ahead[-1]))
    axes.grid(axis="y")
    plotting.legend(figure, axes)
    whose = "the unit does not fail" if len(process.count) == 1 else f"none of the {len(process.count):,} units fails"
    return Picture("reliability", f"The probability that {whose} after its record ends, under {fit.name}.", figure)


def gaps(fit: Fitted, process: Process) -> Picture:
    """Kaplan and Meier's estimate allows for the open gaps, which tend to be the long ones."""
    seen, fewer = process.seen, process.thinned(max(1, process.count.shape[1] // 100))
    fitted = np.median(fewer.gap_cdf(*seen.spans(slice(None))), axis=1)
    order = np.argsort(fitted, kind="stable")
    failed = seen.failures[order] > 0
    left = np.cumprod(1 - failed / np.arange(len(order), 0, -1))
    observed = 1 - (left + np.r_[1, left[:-1]]) / 2
    figure, (axes,) = plotting.canvas(height=3.8)
    axes.plot([0, 1], [0, 1], color=GREY, ls="--", label="A perfect fit")
    axes.plot(fitted[order][failed], observed[failed], "o", color=BLUE, ms=3.5, label="A gap between failures")
    axes.set(xlabel="Fitted probability of a shorter gap", ylabel="Observed share of shorter gaps")
    plotting.legend(figure, axes)
    caption = f"The gaps between failures against the law that {fit.name} gives them, allowing for each unit's rate."
    return Picture("gaps", caption, figure)


def predictive_check(fit: Fitted, seen: Stretches, check: Check) -> Picture:
    figure, (axes,) = plotting.canvas(height=3.5)
    width = check.end - check.start
    at = check.end if check.is_numbered else check.start + width / 2
    axes.bar(at, check.high - check.low, 0.8 * width, check.low, color=BLUE, alpha=0.2, label="Range that passes")
    axes.hlines(check.expected, at - 0.4 * width, at + 0.4 * width, BLUE, label="Expected")
    axes.plot(at[~check.failed], check.observed[~check.failed], "o", color=INK, clip_on=False, label="Observed")
    if check.failed.any():
        failed = at[check.failed], check.observed[check.failed]
        axes.plot(*failed, "X", color=RED, ms=9, clip_on=False, label="Observed, fails the check")
    axes.use_sticky_edges = False
    axes.set(xlabel=_time_axis(fit), ylabel="Failures in the period, all units", ylim=(0, None))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    if check.is_numbered:
        axes.xaxis.set_major_locator(MaxNLocator(14, integer=True, min_n_ticks=1))
        axes.set_xlim(at[0] - 0.6, at[-1] + 0.6)
    plotting.legend(figure, axes)
    caption = (
        f"The failures in each period against those that {fit.name} predicts for the same units. The ranges are wide "
        f"enough that a true model stays inside all of them with probability at least {1 - FALSE_ALARM:.0%}."
    )
    is_regrouped = not seen.is_timed and own_cuts(seen) is None
    return Picture(
        "predictive_check", caption + " A count belongs to the period in which it ends." * is_regrouped, figure
    )
