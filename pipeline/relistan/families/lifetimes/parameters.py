"""The scalar parameters of stan/lifetimes.stan in the program's order, with default priors and rough values."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from relistan.errors import InputError
from relistan.families.defaults import coefficient_prior
from relistan.families.interface import ANY, Scalar
from relistan.families.lifetimes.laws import LAWS, standard_quantile
from relistan.families.lifetimes.records import Lives
from relistan.study.choices import PriorChoices, label
from relistan.study.priors import Prior

NAMES: tuple[str, ...] = ("location", "scale", "spread", "shape", "precision", "coef", "mixture_gap", "mixture_weight")
NAMES += ("threshold", "site_sd", "site_corr", "site_range", "site_power")
# By law, the codes by which stan/lifetimes.stan takes a prior on these names in place of the spread and the location.
LINKS = {1: {"shape": 1, "scale": 2}, 2: {"precision": 3}, 4: {"shape": 3, "scale": 5}, 5: {"shape": 4, "scale": 2}}
FIXED_POWER = {"exponential": 1.0, "gaussian": 2.0}
# The floor matters when all failures are tied, where the likelihood grows without bound as the spread shrinks.
SPREAD = Prior("lognormal", (math.log(0.6), 1), low=0.002)


@dataclass(frozen=True)
class Setting:
    """What the defaults are made from."""

    priors: PriorChoices
    lives: Lives
    distribution: str
    has_threshold: bool
    terms: list[str]
    term_sd: np.ndarray
    is_binary: np.ndarray


@dataclass(frozen=True)
class ModeScalars:
    """One failure mode's. It iterates in the program's order."""

    location: Scalar
    coef: list[Scalar]
    spread: Scalar
    second_spread: Scalar
    gap: Scalar
    weight: Scalar
    threshold: Scalar
    site_sd: Scalar
    rough_spread: float

    def __iter__(self) -> Iterator[Scalar]:
        form = self.spread, self.second_spread, self.gap, self.weight, self.threshold
        return iter([self.location, *self.coef, *form, self.site_sd])


def shape_and_scale(law: int, location: Any, spread: Any) -> tuple[Any, Any]:
    """In the usual terms of a law that has them."""
    if law == 1:
        return 1 / spread, np.exp(location)
    return (spread**-2, np.exp(location) * spread**2) if law == 4 else (np.exp(location) / spread**2, np.exp(location))


def _rough(setting: Setting, k: int) -> tuple[float, float]:
    """A location and spread that put about the right share of items' failures before the typical time."""
    lives = setting.lives[setting.lives.last_seen > 0]
    own, log_time = lives.mode == k, np.log(lives.last_seen)
    weights = lives.count * own if own.any() else lives.count
    centre = np.average(log_time, weights=weights)
    spread = math.sqrt(np.average((log_time - centre) ** 2, weights=weights)) if own.sum() > 2 else 1.0
    spread = 1.0 if setting.distribution == "exponential" else min(max(spread, 0.05), 3)
    share = (lives.count @ own + 0.5) / (lives.count.sum() + 1)
    return float(centre - spread * standard_quantile(share / 2, LAWS[setting.distribution])), spread


def _is_stated_as(setting: Setting, name: str, other: str, index: tuple[str, ...]) -> bool:
    """Whether the prior is stated under that other name, which this law must have."""
    if name not in LINKS.get(LAWS[setting.distribution], {}) or not setting.priors.states(name, index):
        return False
    if setting.priors.states(other, index):
        raise InputError(f"key 'priors' covers both {label(name, index)} and {other}, which are one thing. Keep one.")
    return True


def _threshold(setting: Setting, k: int, index: tuple[str, ...]) -> Scalar:
    """It lies below the mode's first failure, which is the likelihood's doing. See log_kept()."""
    if not setting.has_threshold:
        return Scalar.absent(0)
    lives = setting.lives
    first = float(lives.upper[lives.mode == k].min(initial=lives.last_seen.max()))
    below = float(np.nextafter(first, 0))
    return Scalar.choose(setting.priors, "threshold", Prior("uniform", (0, below)), first / 2, 0.5, index, (0, below))


def log_kept(priors: PriorChoices, threshold: Scalar) -> float:
    """The log of a stated prior's mass below the first failure. The evidence pays for the rest, which is ruled out."""
    whole = priors.get("threshold", threshold.index, 0, math.inf) if threshold.name else None
    return math.log(threshold.prior.mass / whole.mass) if whole and whole.is_proper else 0.0


def mode_scalars(setting: Setting, k: int, index: tuple[str, ...], is_mixed: bool, has_sites: bool) -> ModeScalars:
    priors, lives, absent = setting.priors, setting.lives, Scalar.absent()
    at, spread = _rough(setting, k)
    step = 1 / math.sqrt(lives.count @ (lives.mode == k) + 1)
    shape, scale = shape_and_scale(LAWS[setting.distribution], at, spread)
    usual = Prior("normal", (math.log(lives.last_seen.max()), 4))
    if _is_stated_as(setting, "scale", "location", index):
        location = Scalar.choose(priors, "scale", usual, scale, step * spread, index)
    else:
        location = Scalar.choose(priors, "location", usual, at, step * spread, index, ANY)
    coef = []
    for term, sd, is_binary in zip(setting.terms, setting.term_sd, setting.is_binary, strict=True):
        default = coefficient_prior(1 if is_binary else sd)
        coef.append(Scalar.choose(priors, "coef", default, 0, step * spread / sd, (*index, term), ANY))

    def spread_of(*part: str) -> Scalar:
        if setting.distribution == "exponential":
            return absent
        if _is_stated_as(setting, "shape", "spread", (*index, *part)):
            return Scalar.choose(priors, "shape", SPREAD, shape, step, (*index, *part))
        if _is_stated_as(setting, "precision", "spread", (*index, *part)):
            return Scalar.choose(priors, "precision", SPREAD, spread**-2, step, (*index, *part))
        return Scalar.choose(priors, "spread", SPREAD, spread, step, (*index, *part))

    site_sd = Scalar.choose(priors, "site_sd", Prior("normal", (0, 1)), spread / 2, 0.2, index) if has_sites else absent
    threshold = _threshold(setting, k, index)
    if not is_mixed:
        return ModeScalars(location, coef, spread_of(), absent, absent, absent, threshold, site_sd, spread)
    gap = Scalar.choose(priors, "mixture_gap", Prior("gamma", (2, 0.5)), 3 * spread, 0.2, index)
    weight = Scalar.choose(priors, "mixture_weight", Prior("beta", (2, 2)), 0.5, 0.2, index, (0, 1))
    return ModeScalars(location, coef, spread_of("1"), spread_of("2"), gap, weight, threshold, site_sd, spread)


def site_scalars(priors: PriorChoices, kind: str, modes: list[str], shown: list[str], extent: float) -> list[Scalar]:
    """The partial correlations between modes, row by row, then the range and the power."""
    scalars = []
    for j, k in sorted(combinations(range(len(modes)), 2), key=lambda pair: pair[::-1]):
        index = sorted((modes[j], modes[k]), key=shown.index)
        default = Prior("scaled_beta", (2, 2, -1, 1))
        scalars.append(
            Scalar.absent() if kind == "none" else Scalar.choose(priors, "site_corr", default, 0, 0.3, index, (-1, 1))
        )
    if kind in ("none", "independent"):
        return [*scalars, Scalar.absent(), Scalar.absent()]
    scalars.append(Scalar.choose(priors, "site_range", Prior("lognormal", (math.log(extent / 5), 1)), extent / 5))
    if kind in FIXED_POWER:
        return [*scalars, Scalar.absent(FIXED_POWER[kind])]
    return [*scalars, Scalar.choose(priors, "site_power", Prior("scaled_beta", (3, 2, 0, 2)), 1.2, within=(0, 2))]
