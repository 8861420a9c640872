"""The figure of a `planning` study: what is demanded of a test, against its size."""

import math

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from relistan.families import plotting
from relistan.families.planning.problem import PlanningProblem
from relistan.families.results import Fitted, Picture
from relistan.families.wording import counted

MOST_PANELS = 12
CRITERIA = {"chance": "Chance", "producer_risk": "Producer's risk", "consumer_risk": "Consumer's risk"}


def _draw(axes: Axes, fit: Fitted) -> None:
    problem, curves, figures = fit.problem, fit.record.curves, fit.record.summaries
    assert isinstance(problem, PlanningProblem)
    goal, names = problem.ask.interval or problem.ask.assurance, [name for name in CRITERIA if name in curves]
    size = figures.get(problem.sizes.name)
    for index, name in enumerate(names):
        colour = plotting.COLOURS[index]
        axes.plot(curves["size"], curves[name], label=CRITERIA[name], **plotting.line(index))
        axes.axhline(getattr(goal, name), color=colour, ls=":", lw=1)
        if size:
            axes.plot(size.values["mean"], figures[name].values["mean"], "o", color=colour)
    title = f"{plotting.short(fit.name)}: {problem.amount(size.values['mean']) if size else 'no plan'}"
    if problem.ask.assurance:
        title += f", {counted(figures['failures_allowed'].values['mean'], 'failure')} allowed"
        top = 4 * max(*(getattr(goal, name) for name in names), *(figures[name].values["mean"] / 3 for name in names))
        axes.set(ylabel=f"{problem.ask.assurance.risks.capitalize()} risk", ylim=(0, min(top, 1.02)))
        axes.legend(loc="best")
    else:
        axes.set(ylabel="Chance of a short interval", ylim=(-0.02, 1.02))
    axes.set(title=title, xlabel=plotting.titled("Test time", problem.unit) if problem.sizes.is_time else "Sample size")
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=not problem.sizes.is_time))
    axes.set_xlim(left=0)


def criteria(fits: list[Fitted]) -> Picture:
    shown = fits[:MOST_PANELS]
    rows = math.ceil(len(shown) / 2)
    figure, panels = plotting.canvas(rows, min(len(shown), 2), 3.4 if rows == 1 else 2.6 * rows)
    for axes, fit in zip(panels, shown, strict=False):
        _draw(axes, fit)
    for axes in panels[len(shown) :]:
        axes.remove()
    caption = "Each criterion against the size of the test. A dotted line is its demand, and a dot marks the plan."
    rest = f" These are the first {MOST_PANELS} of {len(fits)} variants." * (len(fits) > MOST_PANELS)
    return Picture("criterion", caption + rest, figure)
