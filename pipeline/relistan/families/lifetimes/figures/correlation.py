"""How sites and their lives are correlated over distance, and where that correlation is a valid one."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm

from relistan.families import plotting
from relistan.families.lifetimes import marginal
from relistan.families.lifetimes.basis import Basis, grid_basis
from relistan.families.lifetimes.figures.panels import caption, drawn_modes, mode_title, panels
from relistan.families.lifetimes.posterior import Posterior
from relistan.families.lifetimes.problem import LifetimesProblem
from relistan.families.lifetimes.wall import ROUNDING, inverse_largest_range
from relistan.families.results import Picture
from relistan.families.wording import given, with_unit

MOST_DENSE_SITES = 300
EIGEN_WORK = 1e9  # the cubes of the blocks' sizes, summed over the whole figure
STEPS = range(6, 29)  # along each of its axes
WALL_SEARCH = 40  # eigenvalues that it takes to find the wall at one power
LEVELS = (0, 0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1)


def _in_units(problem: LifetimesProblem, name: str) -> str:
    sites = problem.sites
    axes = [axis if scale == 1 else f"{axis} / {scale:g}" for axis, scale in zip(sites.axes, sites.scale, strict=True)]
    return plotting.titled(name, f"in units of {', '.join(axes)}")


def correlation_function(posterior: Posterior) -> list[Picture]:
    state, distance = posterior.state, np.linspace(0, posterior.problem.sites.distances().max(), 150)
    correlation = np.exp(-((distance[:, None] / state.site_range) ** state.site_power))
    figure, (axes,) = plotting.canvas(height=3)
    plotting.band_of(axes, distance, correlation)
    axes.set(xlabel=_in_units(posterior.problem, "Distance"), ylabel="Correlation of site effects")
    axes.set(xlim=distance[[0, -1]], ylim=(0, 1.02))
    axes.grid(True)
    text = f"The correlation between the effects of two sites{', with its 90% band' * posterior.is_bayes}."
    return [Picture("correlation_function", caption(posterior, text, by_mode=False), figure)]


def marginal_correlation(posterior: Posterior) -> list[Picture]:
    problem, state, modes = posterior.problem, posterior.state, drawn_modes(posterior.problem)
    horizon = problem.ask.correlation and problem.ask.correlation.horizon
    distance = problem.sites.distances().max() * np.linspace(0, 1, 25) ** 1.5
    if not (horizon or any(name.startswith("distance_correlation") for name in posterior.fit.record.summaries)):
        return []  # the lives have no variance
    links = [marginal.link_at(problem, state, own) for own in distance]
    figure, axes = panels([mode_title(problem, k) for k in modes], sharey=True)
    for own, k in zip(axes, modes, strict=True):
        life = marginal.plugged_in(state, k, problem.mean_row)
        exact = [marginal.correlation(life, life, link) for link in links]
        own.plot(distance, exact, color=plotting.INK, label="All lives")
        for i, (where, row) in enumerate(list(marginal.settings(problem).items())[:4] if horizon else []):
            life = marginal.plugged_in(state, k, row)
            within = marginal.correlations_within(life, life, links, horizon or np.inf)
            label = f"Within the horizon, {plotting.short(where, 32)}"
            own.plot(distance, within, color=plotting.COLOURS[i], linestyle=plotting.DASHES[i + 1], label=label)
        own.set_xlabel(_in_units(problem, "Distance") if len(modes) < 3 else "Distance")
        own.grid(True)
    axes[0].set_ylabel("Correlation of two lives")
    text = (
        "The correlation between the lives of two units, with the site effects integrated out at the posterior means."
    )
    if horizon:
        plotting.legend(figure, axes[0], 2)
        text += f" The broken lines are for pairs that both fail within {with_unit(given(horizon), posterior.unit)}."
    return [Picture("marginal_correlation", caption(posterior, text), figure)]


def _surface(axes: Axes, basis: Basis, ranges: np.ndarray, powers: np.ndarray) -> bool:
    """Says whether it meets the wall."""
    least = np.array([[basis.smallest_eigenvalue(site_range, power) for site_range in ranges] for power in powers])
    norm = BoundaryNorm(LEVELS, 256)
    filled = axes.contourf(ranges, powers, np.clip(least, 0, 1), LEVELS, cmap=plotting.SEQUENTIAL, norm=norm)
    axes.figure.colorbar(filled, ax=axes, label="Smallest eigenvalue", pad=0.02, format="{x:g}")
    if not (least < -ROUNDING).any():
        return False
    # The wall curves too sharply near a power of 2 for the grid to trace it.
    powers = np.unique(np.r_[powers, 1.95, 1.98, 1.995])
    wall = 1 / np.maximum([inverse_largest_range(basis, power) for power in powers], 0.1 / ranges[-1])
    style: dict[str, Any] = {
        "facecolor": "white",
        "edgecolor": plotting.GREY,
        "hatch": "//",
        "label": "Not positive definite",
    }
    axes.fill_betweenx(powers, wall, 10 * ranges[-1], zorder=2, **style)
    return True


def eigenvalue_map(posterior: Posterior) -> list[Picture]:
    """Where the power is free, or a ring sets a limit to the range."""
    problem, state, sites = posterior.problem, posterior.state, posterior.problem.sites
    basis = problem.basis if len(sites) <= MOST_DENSE_SITES else grid_basis(sites)
    if basis is None or not (basis.wraps or problem.site_kind == "power_exponential"):
        return []
    affordable = EIGEN_WORK / (basis.block_size**3.0).sum()
    steps = max((n for n in STEPS if n * (n + WALL_SEARCH * basis.wraps) <= affordable), default=0)
    if not steps:
        return []
    longest = 1.6 * np.quantile(state.site_range, 0.98)
    ranges, powers = longest * np.linspace(0.05, 1, steps) ** 2, np.linspace(0.1, 2, steps)
    figure, (axes,) = plotting.canvas(height=4.2)
    has_wall = _surface(axes, basis, ranges, powers)
    dots: dict[str, Any] = {"color": plotting.ORANGE, "edgecolors": plotting.INK, "linewidths": 0.3, "zorder": 3}
    label = "Posterior draws" if posterior.is_bayes else "Estimate"
    axes.scatter(state.site_range[::2], state.site_power[::2], 9, label=label, **dots)
    axes.set(xlabel=_in_units(problem, "Range \N{GREEK SMALL LETTER NU}"), ylabel="Power \N{GREEK SMALL LETTER KAPPA}")
    axes.set(xlim=ranges[[0, -1]], ylim=(powers[0], 2.02))
    plotting.legend(figure, axes)
    text = "The smallest eigenvalue of the sites' correlation matrix, among effects that sum to zero."
    wall = "Round a ring it turns negative in the hatched region, which the model rules out." * has_wall
    return [Picture("smallest_eigenvalue", caption(posterior, text, wall, by_mode=False), figure)]
