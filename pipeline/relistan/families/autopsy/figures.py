"""The figures of an `autopsy` study. Time is on a log axis, where early atoms and the long tail can both be seen."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from relistan.families import plotting
from relistan.families.autopsy.dirichlet import DirichletProblem
from relistan.families.autopsy.laws import Law, problem_of
from relistan.families.results import Fitted, Picture
from relistan.families.wording import given, number, points
from relistan.study.choices import label

MOST_NODES = 6
MOST_VARIANTS = 7
MOST_COLUMNS = 3
MOST_LABELS = 3  # where a panel has more atoms, only the largest is labelled
PRIOR: dict[str, Any] = {"color": plotting.GREY, "linewidth": 1, "label": "Prior"}
DENSITY = "Probability per factor of ten"


def _key(fit: Fitted) -> str:
    return f"{plotting.short(fit.name)}{'' if fit.record.converged else ' (did not converge)'}"


@dataclass(frozen=True)
class Painter:
    """Draws the variants in `fits`, which share the nodes of `lead`."""

    lead: Fitted
    fits: list[Fitted]
    priors: dict[str, Law]

    @property
    def nodes(self) -> list[str]:
        return problem_of(self.lead).nodes[:MOST_NODES]

    @property
    def _span(self) -> tuple[float, float]:
        laws = [Law.of(self.lead, node) for node in self.nodes]
        first = min(problem_of(self.lead).lives.bounds[0] / 2, laws[0].quantile(0.02))
        return max(first, laws[0].times[0]), max(law.quantile(0.998) for law in laws)

    def _time(self, name: str = "Life") -> str:
        return plotting.titled(name, self.lead.study.units.time)

    def _rest(self) -> str:
        total = len(problem_of(self.lead).nodes)
        return f" These are the first {MOST_NODES} of {total} nodes." * (total > MOST_NODES)

    def _by_node(self, name: str, caption: str, axis: str, is_smoothed: bool) -> Picture:
        columns = 2 if len(self.nodes) == 4 else min(len(self.nodes), MOST_COLUMNS)
        rows = math.ceil(len(self.nodes) / columns)
        figure, panels = plotting.canvas(rows, columns, 0.7 + 2.6 * rows, sharey=True)
        span = self._span
        at = np.geomspace(*span, 300)
        for axes, node in zip(panels, self.nodes, strict=False):
            styles = [PRIOR, *({"label": _key(fit)} | plotting.line(k) for k, fit in enumerate(self.fits))]
            for law, style in zip([self.priors[node], *(Law.of(fit, node) for fit in self.fits)], styles, strict=True):
                axes.plot(*((at, law.smoothed(at)) if is_smoothed else (law.times, law.below)), **style)
            axes.set(xscale="log", xlim=span, xlabel=self._time(), title=plotting.short(node))
        panels[0].set_ylim(0, None if is_smoothed else 1)
        for axes in panels[::columns]:
            axes.set_ylabel(axis)
        for axes in panels[len(self.nodes) :]:
            axes.set_visible(False)
        plotting.legend(figure, panels[0], 5 if max(len(_key(fit)) for fit in self.fits) < 13 else 3)
        return Picture(name, caption + self._rest(), figure)

    def distributions(self) -> Picture:
        caption = (
            "The probability that a new unit has failed by each time, before the data and under each variant. "
            "A jump is an atom: under the dirichlet method, a time at which one unit died has a probability of its own."
        )
        return self._by_node("distributions", caption, "Probability of having failed", False)

    def smoothed(self) -> Picture:
        caption = "The density of a new unit's life, with any atoms smoothed in. Every curve is smoothed alike."
        return self._by_node("densities_smoothed", caption, DENSITY, True)

    def atoms(self) -> list[Picture]:
        fits = [fit for fit in self.fits if isinstance(fit.problem, DirichletProblem)][:MOST_COLUMNS]
        if not fits:
            return []
        size = len(self.nodes), len(fits)
        figure, panels = plotting.canvas(*size, 1 + 1.9 * len(self.nodes), sharex=True, sharey="row")
        span = self._span
        for axes, (row, column) in zip(panels, np.ndindex(size), strict=True):
            node, law = self.nodes[row], Law.of(fits[column], self.nodes[row])
            axes.plot(*self.priors[node].density(), **PRIOR)
            axes.plot(*law.density(), color=plotting.BLUE, label="Density without the atoms")
            axes.plot([], [], color=plotting.RED, marker="o", label="Atom, with its probability")
            axes.set(xscale="log", xlim=span, title=f"{plotting.short(node, 14)}, {_key(fits[column])}")
            _spikes(axes.twinx(), law, max(Law.of(fit, node).atoms()[1].max(initial=0.01) for fit in fits))
        for axes in panels[:: len(fits)]:
            axes.set_ylim(bottom=0)
        figure.supylabel(DENSITY, fontsize="medium")
        for axes in panels[-len(fits) :]:
            axes.set_xlabel(self._time())
        plotting.legend(figure, panels[0])
        caption = (
            "A new unit's life under the dirichlet method: a density, and atoms at the times of known deaths. The "
            "atoms have a scale of their own, which is the same along a row. Of many, the largest is labelled."
        )
        return [Picture("densities_atoms", caption + self._rest(), figure)]

    def answer(self) -> Picture:
        figure, (curve, means) = plotting.canvas(1, 2, 3.6)
        law, curves = Law.of(self.lead, self.nodes[0]), self.lead.record.curves
        curve.fill_between(
            law.times, curves["low"], curves["high"], color=plotting.SKY, alpha=0.35, lw=0, label="90% interval"
        )
        curve.plot(law.times, 1 - law.below, color=plotting.BLUE, label="Mean")
        curve.set(xlim=(0, law.quantile(0.97)), ylim=(0, 1), xlabel=self._time("Time"), ylabel="Reliability")
        curve.set_title(f"The system under {_key(self.lead)}")
        curve.legend(loc="upper right")
        for row, fit in enumerate(self.fits):
            summary = fit.record.summaries[label("mean_life", self.nodes[:1])]
            (low, median, high), mean = points(summary), summary.values["mean"]
            key = "Median and 90% interval" if row == 0 else None
            means.errorbar(median, row, xerr=[[median - low], [high - median]], fmt="o", color=plotting.BLUE, label=key)
            if mean <= high:
                means.plot(mean, row, "D", color=plotting.INK, mfc="white", label=None if row else "Mean", zorder=3)
        for k, target in enumerate(targets := problem_of(self.lead).targets):
            key = None if k else f"Target, {given(target)}" if len(targets) == 1 else "Targets"
            means.axvline(target, color=plotting.RED, ls="--", lw=1, label=key)
        means.set_yticks(range(len(self.fits)), [_key(fit) for fit in self.fits])
        means.set(ylim=(len(self.fits) - 0.5, -0.5), xlabel=self._time("Mean life"), title="Its mean life")
        plotting.legend(figure, means)
        return Picture("system", "The system's reliability, and its mean life under each variant.", figure)


def _spikes(axes: Axes, law: Law, tallest: float) -> None:
    times, masses = law.atoms()
    axes.vlines(times, 0, masses, color=plotting.RED, lw=1)
    axes.plot(times, masses, "o", color=plotting.RED, ms=3)
    named = np.sort(np.argsort(-masses)[: MOST_LABELS if len(masses) <= MOST_LABELS else 1])
    for k, at in enumerate(named):
        is_crowded = k > 0 and times[at] < 2 * times[named[k - 1]]
        side: dict[str, Any] = {"xytext": (4, 3), "ha": "left"} if is_crowded else {"xytext": (-3, 3), "ha": "right"}
        text = number(masses[at], 2)
        side |= {"textcoords": "offset points", "bbox": {"color": "white", "alpha": 0.8, "pad": 0.3}}
        axes.annotate(text, (times[at], masses[at]), color=plotting.RED, size=7.5, zorder=1, **side)
    axes.set(ylim=(0, 1.2 * tallest))
    axes.set_axis_off()
