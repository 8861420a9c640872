"""Panels by failure mode, and the bands and intervals that are drawn in them."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relistan.families.lifetimes.posterior import Posterior
from relistan.families.lifetimes.problem import LifetimesProblem
from relistan.families.plotting import GREY, canvas, short

MOST_MODES = 6


def drawn_modes(problem: LifetimesProblem) -> list[int]:
    """The most frequent, in the order of the tables."""
    return [k for k in map(problem.modes.index, problem.shown_modes) if k < MOST_MODES]


def mode_title(problem: LifetimesProblem, k: int | None) -> str:
    return "Any mode" if k is None else short(problem.modes[k], 28) if len(problem.modes) > 1 else ""


def panels(titles: list[str], height: float = 3.4, columns: int = 2, **subplots: Any) -> tuple[Figure, list[Axes]]:
    """One for each title. `height` is that of a row of them."""
    columns = len(titles) if len(titles) <= 3 else columns
    rows = -(-len(titles) // columns)
    figure, axes = canvas(rows, columns, height * rows, **subplots)
    for spare in axes[len(titles) :]:
        spare.remove()
    for own, title in zip(axes, titles, strict=False):
        own.set_title(title, y=1)  # a stated height spares matplotlib a slow search for one
    return figure, axes[: len(titles)]


def caption(posterior: Posterior, *sentences: str, by_mode: bool = True) -> str:
    """With what every figure must own up to: whose fit it shows, and any modes that it leaves out."""
    fit, found = posterior.fit, list(sentences)
    if by_mode and len(posterior.problem.modes) > MOST_MODES:
        found.append(f"Only the {MOST_MODES} most frequent modes are shown.")
    if len(fit.study.variants) > 1 or not fit.record.converged:
        found.append(f"Variant {fit.name}{'' if fit.record.converged else ', which did not converge'}.")
    return " ".join(filter(None, found))


def intervals(axes: Axes, rows: np.ndarray, points: np.ndarray, **point: Any) -> None:
    """Level bars from the 5% to the 95% point. `points` is row x 3."""
    axes.hlines(rows, points[:, 0], points[:, 2], color=point["color"], linewidth=1.2)
    axes.plot(points[:, 1], rows, **point)


def round_ratios(low: float, high: float, most: int) -> list[float]:
    """Ticks for a log scale of ratios. 1 is among them."""
    if high < 4 * low:
        ticks = np.asarray(ticker.MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high))
    else:
        decades = np.arange(np.floor(np.log10(low)), np.log10(high))
        stride = -(-len(decades) // most)
        ticks = np.outer(10 ** decades[decades % stride == 0], (1, 2, 5) if high < 200 * low else 1).ravel()
    return [tick for tick in ticks.tolist() if low <= tick <= high]


def ratio_axis(axes: Axes, label: str) -> None:
    """Once the ratios are drawn: a log scale, and a line where they would make no difference."""
    axes.set(xscale="log", xlabel=label)
    axes.axvline(1, color=GREY, linewidth=0.8, zorder=1)
    low, high = np.clip(axes.get_xlim(), 1e-30, 1e30)
    axes.set_xticks(round_ratios(low, high, most=8 if high > 2 * low else 5))


def name_rows(axes: Axes, labels: list[str]) -> None:
    """From the top down."""
    axes.set_yticks(range(len(labels)), [short(label, 32) for label in labels])
    axes.set_ylim(len(labels) - 0.5, -0.5)
