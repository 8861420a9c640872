"""Competing Weibull lives with correlated site effects, drawn as the paper states its model."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Mode:
    location: float
    coef: tuple[float, ...]
    spread: float
    site_sd: float
    mixture: tuple[float, float, float] | None = None  # second spread, gap, first part's weight


@dataclass(frozen=True)
class Truth:
    modes: dict[str, Mode]
    site_corr: float
    site_range: float
    site_power: float


def draw_lives(
    truth: Truth,
    covariates: np.ndarray,
    site: np.ndarray,
    distances: np.ndarray,
    watched: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Each item's time, and its mode or "none". The site effects sum to zero, as the fitted model's do."""
    count = len(truth.modes)
    between_sites = np.linalg.cholesky(np.exp(-((distances / truth.site_range) ** truth.site_power)))
    between_modes = np.linalg.cholesky(np.where(np.eye(count), 1, truth.site_corr))
    effects = between_sites @ rng.standard_normal((len(distances), count)) @ between_modes.T
    lives = []
    for mode, effect in zip(truth.modes.values(), (effects - effects.mean(axis=0)).T, strict=True):
        noise = np.log(rng.exponential(size=len(site)))
        residual = mode.spread * noise
        if mode.mixture:
            spread, gap, weight = mode.mixture
            residual = np.where(rng.uniform(size=len(site)) < weight, residual, gap + spread * noise)
        lives.append(np.exp(mode.location + covariates @ mode.coef + mode.site_sd * effect[site] + residual))
    times = np.array([*lives, watched])
    return times.min(axis=0), np.array([*truth.modes, "none"])[times.argmin(axis=0)]
