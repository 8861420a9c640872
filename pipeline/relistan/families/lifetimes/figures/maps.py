"""Failures and effects by site: heatmaps on a grid, points on a plane, and intervals where sites have no place."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy.special import betaincinv

from relistan.families import plotting
from relistan.families.lifetimes.figures.panels import (
    caption,
    drawn_modes,
    intervals,
    mode_title,
    name_rows,
    panels,
    ratio_axis,
    round_ratios,
)
from relistan.families.lifetimes.posterior import Posterior
from relistan.families.lifetimes.problem import LifetimesProblem
from relistan.families.lifetimes.sites import MAX_SITES
from relistan.families.results import Picture
from relistan.families.wording import given, listed

MOST_LAYOUTS, MOST_ROWS = 3, 30

Layout = tuple[list[str], np.ndarray]  # the axes' names, and the site x axis positions


def _layouts(problem: LifetimesProblem) -> list[Layout]:
    """Those that give each site a place of its own on a line or a plane."""
    every = [(problem.sites.axes, problem.sites.position), *zip(problem.ask.layouts, problem.layouts, strict=True)]
    flat = [(names[:2], position[:, :2]) for names, position in every if names]
    return [(names, at) for names, at in flat if len(np.unique(at, axis=0)) > 0.9 * len(at)][:MOST_LAYOUTS]


def cells(position: np.ndarray, values: np.ndarray) -> tuple[list[np.ndarray], np.ndarray] | None:
    """Each axis's levels and the values on their grid, if the sites fill at least half of an evenly spaced one."""
    levels, index = zip(*(np.unique(x, return_inverse=True) for x in position.T), strict=True)
    shape = [len(own) for own in levels]
    is_even = all(np.allclose(np.diff(own), np.diff(own)[:1], atol=0) for own in levels)
    if not (is_even and len(np.unique(position, axis=0)) == len(values) >= np.prod(shape) / 2):
        return None
    grid = np.full(shape, np.nan)
    grid[index] = values
    return list(levels), grid


def _place(axes: Axes, layout: Layout, values: np.ndarray, colours: ScalarMappable) -> None:
    names, position = layout
    if len(names) == 1:
        names, position = [*names, ""], np.column_stack([position, np.zeros(len(position))])
        axes.yaxis.set_visible(False)
    if found := cells(position, values):
        (x, y), grid = found
        if len(y) > len(x):  # the longer side lies along the page
            x, y, grid, names = y, x, grid.T, names[::-1]
        image = axes.imshow(grid.T, aspect="auto", origin="lower", interpolation="nearest")
        image.set(cmap=colours.cmap, norm=colours.norm)
        axes.patch.set(hatch="////", edgecolor=plotting.GREY)  # shows through where there is no site
        for axis, levels in ((axes.xaxis, x), (axes.yaxis, y)):
            ticks = np.arange(0, len(levels), -(-len(levels) // 9))
            axis.set_ticks(ticks, [f"{level:g}" for level in levels[ticks]])
    else:
        size = np.clip(4000 / len(values), 6, 90)
        x, y = position.T
        axes.scatter(x, y, size, colours.to_rgba(values), edgecolors=plotting.GREY, linewidths=0.4)
    axes.set(xlabel=plotting.short(names[0]), ylabel=plotting.short(names[1]))


def _maps(
    problem: LifetimesProblem, values: np.ndarray, scales: list[ScalarMappable]
) -> tuple[Figure, list[list[Axes]]]:
    """A row for each mode and a column for each layout; and the panels by row."""
    layouts, modes = _layouts(problem), drawn_modes(problem)
    is_flat = len(layouts[0][0]) == 1 or cells(layouts[0][1], values[0]) is not None
    height = (2.1 if len(layouts) > 1 else 2.6) if is_flat else 4.6 / len(layouts) ** 0.5
    figure, axes = plotting.canvas(len(modes), len(layouts), height * len(modes))
    rows = [axes[i : i + len(layouts)] for i in range(0, len(axes), len(layouts))]
    for row, k in zip(rows, modes, strict=True):
        for own, layout in zip(row, layouts, strict=True):
            _place(own, layout, values[k], scales[k])
            own.set_title(mode_title(problem, k), y=1)
    return figure, rows


def _arrangement(problem: LifetimesProblem) -> str:
    each = [f"by {listed(names)}" for names, _ in _layouts(problem)]
    return f"From left to right, the same sites are placed {', then '.join(each)}." if len(each) > 1 else ""


def _ranked(problem: LifetimesProblem, points: np.ndarray, label: str) -> tuple[Figure, list[Axes], str]:
    """`points` is mode x site x 3. Of many sites, those at both ends of the ranking are drawn, and a note says so."""
    modes, order = drawn_modes(problem), np.argsort(np.nan_to_num(points[:, :, 1]).mean(axis=0))
    note = "Bars are 90% intervals."
    if len(order) > MOST_ROWS:
        note += f" Of {len(order):,} sites, the {MOST_ROWS // 2} at each extreme are shown."
        order = np.r_[order[: MOST_ROWS // 2], order[-MOST_ROWS // 2 :]]
    figure, axes = panels([mode_title(problem, k) for k in modes], 1.1 + 0.19 * len(order), 3, sharey=True)
    for own, k in zip(axes, modes, strict=True):
        intervals(own, np.arange(len(order)), points[k, order], **plotting.point(0))
        own.set_xlabel(label)
    name_rows(axes[0], [problem.sites.labels[site] for site in order])
    axes[0].set_ylabel("Site")
    return figure, axes, note


@np.errstate(invalid="ignore")
def failure_shares(problem: LifetimesProblem) -> np.ndarray:
    """Mode x site x 3: the share of the site's units that failed by that mode, amid Jeffreys's 90% interval."""
    lives, sites = problem.lives, len(problem.sites)
    failed = [np.bincount(lives.site, lives.count * (lives.mode == k), sites) for k in range(len(problem.modes))]
    units = np.bincount(lives.site, lives.count, sites)
    share, (low, high) = (
        failed / units,
        (betaincinv(np.add(failed, 0.5), units - failed + 0.5, p) for p in (0.05, 0.95)),
    )
    return np.stack([np.minimum(low, share), share, np.maximum(high, share)], axis=-1)


def failure_map(posterior: Posterior) -> list[Picture]:
    problem, label = posterior.problem, "Units failed (%)"
    if len(problem.sites) > MAX_SITES:
        return []
    points = 100 * failure_shares(problem)
    shares = points[:, :, 1]
    if not (np.nanmax(shares, axis=1) > np.nanmin(shares, axis=1)).any():
        return []
    if _layouts(problem):
        scales = [ScalarMappable(Normalize(0, np.nanmax(own)), plotting.SEQUENTIAL) for own in shares]
        (figure, rows), note = _maps(problem, shares, scales), _arrangement(problem)
        for row, k in zip(rows, drawn_modes(problem), strict=True):
            figure.colorbar(scales[k], ax=row, label=label, pad=0.02, aspect=14)
    else:
        figure, _, note = _ranked(problem, points, label)
    text = "The share of each site's units that failed, with no allowance for their ages or covariates."
    return [Picture("failure_proportions", caption(posterior, text, note), figure)]


def effect_map(posterior: Posterior) -> list[Picture]:
    problem, effects, label = posterior.problem, posterior.state.effect, "Life against an average site (ratio)"
    text = "Site effects, as the factor by which each site multiplies life, after allowing for any covariates."
    if _layouts(problem):
        middle = np.median(effects, axis=-1)
        reach = max(np.abs(middle[drawn_modes(problem)]).max(), 1e-3)
        scale = ScalarMappable(Normalize(-reach, reach), colormaps[plotting.DIVERGING].reversed())
        figure, _ = _maps(problem, middle, [scale] * len(middle))
        ratios = round_ratios(np.exp(-reach), np.exp(reach), most=7)
        bar = figure.colorbar(scale, ax=figure.axes, label=label, pad=0.02, aspect=28)
        bar.set_ticks(np.log(ratios).tolist(), labels=[given(ratio) for ratio in ratios])
        note = f"Red sites have shorter lives. {_arrangement(problem)}".strip()
    else:
        points = np.moveaxis(np.quantile(effects, [0.05, 0.5, 0.95], axis=-1), 0, -1)
        figure, axes, note = _ranked(problem, np.exp(points), label)
        for own in axes:
            ratio_axis(own, label if len(effects) < 3 else "Ratio of lives")
    return [Picture("site_effects", caption(posterior, text, note), figure)]
