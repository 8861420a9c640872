"""The figures of a `systems` study."""

import numpy as np
from matplotlib.axes import Axes

from relistan.families import plotting
from relistan.families.results import Fitted, Picture
from relistan.families.systems.answers import POINTS
from relistan.families.systems.problem import SystemsProblem
from relistan.families.wording import percent, points
from relistan.structure import drawing
from relistan.structure.model import Structure
from relistan.study.choices import label

MOST_ROWS = 25


def node_points(
    fit: Fitted, problem: SystemsProblem, node: str, name: str = "reliability"
) -> tuple[float, float, float]:
    """At the first time that was asked for, if the system ages."""
    return points(fit.record.summaries[label(name, [node, *problem.first_time])])


def structure(fit: Fitted, problem: SystemsProblem, when: str) -> Picture:
    figure, (axes,) = plotting.canvas()
    system = problem.system
    if not isinstance(system.whole, Structure):
        drawing.draw_tree(axes, system.whole.outline, lambda gate: "")
        caption = "The network. Each node's parents are on its right."
    elif system.tree:
        drawing.draw_tree(axes, system.whole, drawing.failure_logic)
        caption = "The fault tree, with the top event on the left."
    else:
        notes = {node: percent(node_points(fit, problem, node)[1]) for node in system.nodes}
        is_blocks = drawing.draw_blocks(axes, system.whole, notes)
        median = "" if problem.method == "exact" else "median "
        caption = f"The block diagram, with each {median}reliability{when}." if is_blocks else "The structure."
    return Picture("structure", " ".join([caption, *drawing.key(axes)]), figure)


def _intervals(axes: Axes, names: list[str], rows: np.ndarray, title: str, may_be_log: bool = False) -> None:
    places = np.arange(len(names))
    axes.hlines(places, rows[:, 0], rows[:, 2], color=plotting.BLUE)
    axes.plot(rows[:, 1], places, **plotting.point(0), clip_on=False)
    axes.set(yticks=places, yticklabels=map(plotting.short, names), ylim=(len(names) - 0.5, -0.5), xlabel=title)
    if may_be_log and rows.min() > 0 and rows[:, 1].max() > 50 * rows[:, 1].min():
        axes.set_xscale("log")
    axes.grid(axis="x")


def _height(rows: int) -> float:
    return 1.1 + 0.22 * rows


def _basis(fit: Fitted, shown: int, total: int, which: str) -> str:
    spread = "" if fit.record.method == "exact" else ", as medians with 90% intervals"
    return f"{spread}." + f" These are {which} {shown} of {total}." * (shown < total)


def nodes(fit: Fitted, problem: SystemsProblem, when: str) -> Picture:
    """The system, and then the nodes that are most likely to fail. A fault tree is shown by its failures."""
    name = "probability" if problem.system.tree else "reliability"
    top, *others = problem.system.nodes
    others.sort(key=lambda node: node_points(fit, problem, node, name)[1], reverse=name == "probability")
    names = [top, *others[: MOST_ROWS - 1]]
    figure, (axes,) = plotting.canvas(height=_height(len(names)))
    title = ("Probability of failure" if problem.system.tree else "Reliability") + when
    rows = np.array([node_points(fit, problem, node, name) for node in names])
    _intervals(axes, names, rows, title, may_be_log=name == "probability")
    return Picture("nodes", f"{title} of each node{_basis(fit, len(names), len(others) + 1, 'the weakest')}", figure)


def importance(fit: Fitted, ranked: list[str], when: str) -> Picture:
    names = ranked[:MOST_ROWS]
    figure, panels = plotting.canvas(1, 2, _height(len(names)), sharey=True)
    for axes, name in zip(panels, ("criticality", "birnbaum"), strict=True):
        rows = np.array([points(fit.record.summaries[label(name, [component])]) for component in names])
        _intervals(axes, names, rows, f"{name.capitalize()} importance")
        axes.set_xlim(left=min(0, rows.min()))
    caption = (
        f"Importance{when}{_basis(fit, len(names), len(ranked), 'the first')} Criticality is the share of the system's "
        "failures that a perfect component would prevent. Birnbaum's is the system's gain for each gain in the "
        "component's reliability."
    )
    return Picture("importance", caption, figure)


def survival(fit: Fitted, problem: SystemsProblem) -> Picture:
    figure, (axes,) = plotting.canvas()
    curves, is_exact = fit.record.curves, problem.method == "exact"
    plotting.band(axes, curves["time"], [curves[point] for point in POINTS])
    axes.set(xlabel=plotting.titled("Time", fit.study.units.time), ylabel="Reliability of the system", ylim=(0, 1.02))
    axes.set_xlim(0, curves["time"][-1])
    axes.grid()
    caption = "The probability that the system still works" + ("." if is_exact else ": the median and 90% interval.")
    if 0 < problem.longest_test < curves["time"][-1]:
        axes.axvline(problem.longest_test, color=plotting.GREY, linestyle=":")
        caption += " The dotted line marks the longest test."
    return Picture("survival", caption, figure)
