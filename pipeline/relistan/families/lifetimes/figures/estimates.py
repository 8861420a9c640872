"""Intervals of coefficients and of other quantities, within one variant and across them, and how well they mixed."""

import numpy as np
from matplotlib import ticker

from relistan.families import plotting
from relistan.families.lifetimes.contrasts import Contrast, contrasts
from relistan.families.lifetimes.figures.panels import (
    caption,
    drawn_modes,
    intervals,
    mode_title,
    name_rows,
    panels,
    ratio_axis,
)
from relistan.families.lifetimes.posterior import Posterior
from relistan.families.results import Picture
from relistan.study.choices import label

MOST_TERMS, MOST_VARIANTS, MOST_PANELS = 30, 14, 12
MOST_BARS = 140  # down one panel
COMPARED = ["life", "reliability", "mean_life", "forecast", "spread", "mixture_gap", "mixture_weight"]
COMPARED += ["site_sd", "site_corr", "site_range", "site_power"]


def _name(posterior: Posterior) -> str:
    return plotting.short(posterior.fit.name) + ("" if posterior.fit.record.converged else " (not converged)")


def _points(posterior: Posterior, name: str) -> np.ndarray:
    """NaN, which is not drawn, for what this variant lacks."""
    points = posterior.points(name) if name in posterior.fit.record.summaries else np.full(3, np.nan)
    return np.where(np.isfinite(points), points, np.nan)


def _strongest(posterior: Posterior, most: int) -> list[Contrast]:
    """In the formula's order."""
    problem, every = posterior.problem, contrasts(posterior.problem)
    sizes = [
        own.sd * max(abs(posterior.points("coef", *problem.index(mode), own.term)[1]) for mode in problem.modes)
        for own in every
    ]
    return [every[i] for i in sorted(np.argsort(sizes)[-most:])]


def coefficients(variants: list[Posterior]) -> list[Picture]:
    """The terms of the first variant, as each variant estimates them."""
    first, problem, is_alone = variants[0], variants[0].problem, len(variants) == 1
    variants = variants[:MOST_VARIANTS]
    terms, modes = _strongest(first, min(MOST_TERMS, MOST_BARS // len(variants))), drawn_modes(problem)
    height = 1.1 + len(terms) * (0.18 + 0.045 * len(variants)) + (0 if is_alone else 0.3 + 0.06 * len(variants))
    figure, axes = panels([mode_title(problem, k) for k in modes], height, 3, sharey=True)
    for own, k in zip(axes, modes, strict=True):
        index = problem.index(problem.modes[k])
        for i, variant in enumerate(variants):
            ratios = np.array([term.ratio(_points(variant, label("coef", (*index, term.term)))) for term in terms])
            rows = np.arange(len(terms)) + 0.8 * ((i + 0.5) / len(variants) - 0.5)
            intervals(own, rows, ratios, label=_name(variant), markersize=4.5 if is_alone else 3, **plotting.point(i))
        for row in range(1, len(terms), 2):
            own.axhspan(row - 0.5, row + 0.5, color="#F2F2F2", linewidth=0, zorder=0)
        ratio_axis(own, "Ratio of lives")
    name_rows(axes[0], [term.label for term in terms])
    bars = ", with its 90% interval" * any(variant.is_bayes for variant in variants)
    text = f"The factor by which each term multiplies life{bars}. Above 1, units last longer."
    if len(terms) < len(problem.design.terms):
        text += f" These are the {len(terms)} strongest of {len(problem.design.terms)} terms."
    if is_alone:
        return [Picture("coefficients", caption(first, text), figure)]
    plotting.legend(figure, axes[0])
    return [Picture("coefficients_by_variant", f"{text} The variants run down each row in the key's order.", figure)]


def across_variants(variants: list[Posterior]) -> list[Picture]:
    variants = variants[:MOST_VARIANTS]
    every = [name for variant in variants for name in variant.fit.record.summaries]
    names = [name for kind in COMPARED for name in dict.fromkeys(every) if name.partition("[")[0] == kind]
    if not (names := [name for name in names if every.count(name) > 1][:MOST_PANELS]):
        return []
    titles = [plotting.short(name, 26) for name in names]
    figure, axes = panels(titles, 0.9 + 0.16 * len(variants), 2 if len(names) == 4 else 3, sharey=True)
    for own, name in zip(axes, names, strict=True):
        points = np.array([_points(variant, name) for variant in variants])
        intervals(own, np.arange(len(variants)), points, **plotting.point(0))
        own.xaxis.set_major_locator(ticker.MaxNLocator(4))
        own.grid(True, axis="y")
        if name.startswith(("life[", "mean_life")):
            own.set(xscale="log", xlabel=plotting.titled("Time", variants[0].unit))
    name_rows(axes[0], [_name(variant) for variant in variants])
    text = (
        "The answers and parameters under each variant, with 90% intervals. A point alone is fixed, or a maximum "
        "likelihood estimate. A spread has a different meaning under each distribution."
    )
    return [Picture("variants", text, figure)]


def mixing(posterior: Posterior) -> list[Picture]:
    kinds: dict[str, list[list[float]]] = {}
    for name, summary in posterior.fit.record.summaries.items():
        if "r_hat" in summary.values:
            values = [summary.values[key] for key in ("r_hat", "ess_bulk", "ess_tail")]
            kinds.setdefault(name.partition("[")[0], []).append(values)
    if not kinds:
        return []
    # Spread down their row, so that the many site effects do not hide each other.
    rows = np.concatenate(
        [row + np.linspace(-0.35, 0.35, len(own) + 2)[1:-1] for row, own in enumerate(kinds.values())]
    )
    figure, axes = panels([""] * 3, 0.9 + 0.24 * len(kinds), sharey=True)
    columns = np.concatenate(list(kinds.values())).T
    for own, values, name, limit in zip(
        axes, columns, ("R-hat", "Bulk ESS", "Tail ESS"), (1.01, 400, 400), strict=True
    ):
        own.plot(values, rows, markersize=3, **plotting.point(0))
        own.axvline(limit, color=plotting.RED, linestyle="--", linewidth=1)
        own.set_xlabel(name if limit < 2 else f"{name} (draws)")
        own.xaxis.set_major_locator(ticker.MaxNLocator(4))
        own.grid(True, axis="y")
    name_rows(axes[0], list(kinds))
    text = (
        "How well the chains mixed, with a point for each quantity. Parameters must have an R-hat below 1.01 and "
        "effective sample sizes (ESS) of at least 400: the broken lines. Site effects need only an R-hat below 1.05."
    )
    return [Picture("mixing", caption(posterior, text, by_mode=False), figure)]
