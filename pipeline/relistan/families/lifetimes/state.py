"""Draws of a lifetimes model, unpacked from the program's variables."""

from dataclasses import dataclass

import numpy as np

from relistan.families.lifetimes.laws import Form
from relistan.families.lifetimes.parameters import ModeScalars
from relistan.families.lifetimes.records import Lives


@dataclass(frozen=True)
class State:
    """The last axis of every array is the draw. Modes are in the program's order, the most frequent first."""

    coef: np.ndarray  # mode x term; term 0 is the location where all other terms are zero
    forms: list[Form]
    effect: np.ndarray  # mode x site
    site_sd: np.ndarray  # by mode
    site_corr: np.ndarray  # mode x mode
    site_range: np.ndarray
    site_power: np.ndarray

    def at(self, row: np.ndarray, site: int | None = None) -> list[np.ndarray]:
        """Each mode's location for one row of the design, at a site or with no site effect."""
        modes = zip(self.coef, self.effect, strict=True)
        return [coef[0] + row @ coef[1:] + (0 if site is None else effect[site]) for coef, effect in modes]

    def locations(self, patterns: np.ndarray, lives: Lives) -> list[np.ndarray]:
        """Each mode's row x draw location."""
        modes = zip(self.coef, self.effect, strict=True)
        return [coef[0] + patterns[lives.pattern] @ coef[1:] + effect[lives.site] for coef, effect in modes]


def unlink(law: int, own: ModeScalars, location: np.ndarray, values: np.ndarray) -> Form:
    """One mode's form from its five scalars, as linked() in stan/lifetimes.stan. Mends `location` in place."""
    spreads, (gap, weight, threshold) = values[:2], values[2:]
    if own.location.name == "scale":
        location[:] = np.log(location)
    for part, scalar in enumerate((own.spread, own.second_spread)):
        if scalar.name in ("shape", "precision"):
            mean = np.exp(location + part * gap) if law == 5 else 1
            spreads[part] = 1 / spreads[part] if law == 1 else np.sqrt(mean / spreads[part])
    if own.location.name == "scale" and law == 4:
        location -= 2 * np.log(spreads[0])
    mixture = (spreads[1], gap, weight) if own.weight.name else None
    return Form(law, spreads[0], mixture, threshold if own.threshold.name else None)


def correlations(partial: np.ndarray, modes: int) -> np.ndarray:
    """The modes' correlation matrix from their partial correlations, as mode_root() in stan/functions/sites.stan."""
    root, values = np.zeros((modes, modes, partial.shape[1])), iter(partial)
    for k in range(modes):
        root[k, k] = 1
        for j in range(k):
            value = next(values)
            root[k, j] = root[k, k] * value
            root[k, k] *= np.sqrt(1 - value**2)
    return np.einsum("ikd,jkd->ijd", root, root)
