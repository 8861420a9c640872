"""The scalar parameters of stan/lifetimes.stan in the program's order, with default priors and rough values."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from relistan.errors import InputError
from relistan.families.interface import Scalar
from relistan.families.lifetimes.laws import LAWS, standard_quantile
from relistan.families.lifetimes.records import Lives
from relistan.study.choices import PriorChoices, label
from relistan.study.priors import Prior

NAMES: tuple[str, ...] = ("location", "scale", "spread", "shape", "coef", "mixture_gap", "mixture_weight")
NAMES += ("site_sd", "site_corr", "site_range", "site_power")
ANY = (-math.inf, math.inf)
FIXED_POWER = {"exponential": 1.0, "gaussian": 2.0}
# The floor matters when all failures are tied, where the likelihood grows without bound as the spread shrinks.
SPREAD = Prior("lognormal", (math.log(0.6), 1), low=0.002)


@dataclass(frozen=True)
class Setting:
    """What the defaults are made from."""

    priors: PriorChoices
    lives: Lives
    distribution: str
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
    site_sd: Scalar

    def __iter__(self) -> Iterator[Scalar]:
        return iter([self.location, *self.coef, self.spread, self.second_spread, self.gap, self.weight, self.site_sd])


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


def _weibull_name(setting: Setting, name: str, other: str, index: tuple[str, ...]) -> bool:
    """Whether the prior is stated under the engineer's name, `shape` or `scale`."""
    if LAWS[setting.distribution] != 1 or not setting.priors.states(name, index):
        return False
    if setting.priors.states(other, index):
        raise InputError(f"key 'priors' covers both {label(name, index)} and {other}, which are one thing. Keep one.")
    return True


def mode_scalars(setting: Setting, k: int, index: tuple[str, ...], is_mixed: bool, has_sites: bool) -> ModeScalars:
    priors, lives, absent = setting.priors, setting.lives, Scalar.absent()
    at, spread = _rough(setting, k)
    step = 1 / math.sqrt(lives.count @ (lives.mode == k) + 1)
    usual = Prior("normal", (math.log(lives.last_seen.max()), 4))
    if _weibull_name(setting, "scale", "location", index):
        location = Scalar.choose(priors, "scale", usual, math.exp(at), step * spread, index)
    else:
        location = Scalar.choose(priors, "location", usual, at, step * spread, index, ANY)
    coef = []
    for term, sd, is_binary in zip(setting.terms, setting.term_sd, setting.is_binary, strict=True):
        default = Prior("normal", (0, 2.5 / (1 if is_binary else sd)))
        coef.append(Scalar.choose(priors, "coef", default, 0, step * spread / sd, (*index, term), ANY))

    def spread_of(*part: str) -> Scalar:
        if setting.distribution == "exponential":
            return absent
        if _weibull_name(setting, "shape", "spread", (*index, *part)):
            return Scalar.choose(priors, "shape", SPREAD, 1 / spread, step, (*index, *part))
        return Scalar.choose(priors, "spread", SPREAD, spread, step, (*index, *part))

    site_sd = Scalar.choose(priors, "site_sd", Prior("normal", (0, 1)), spread / 2, 0.2, index) if has_sites else absent
    if not is_mixed:
        return ModeScalars(location, coef, spread_of(), absent, absent, absent, site_sd)
    gap = Scalar.choose(priors, "mixture_gap", Prior("gamma", (2, 0.5)), 3 * spread, 0.2, index)
    weight = Scalar.choose(priors, "mixture_weight", Prior("beta", (2, 2)), 0.5, 0.2, index, (0, 1))
    return ModeScalars(location, coef, spread_of("1"), spread_of("2"), gap, weight, site_sd)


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
