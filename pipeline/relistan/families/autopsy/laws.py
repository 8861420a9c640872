"""The distribution of a new unit's life, before the data and under a finished fit."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from relistan.families.autopsy.priors import prior_rates
from relistan.families.autopsy.problem import AutopsyProblem
from relistan.families.autopsy.survival import Grid, exponential, of_nodes
from relistan.families.results import Fitted
from relistan.study.choices import label

BANDWIDTH = 0.1  # the smoothing kernel's sd, in factors of ten


def problem_of(fit: Fitted) -> AutopsyProblem:
    assert isinstance(fit.problem, AutopsyProblem)
    return fit.problem


@dataclass(frozen=True)
class Law:
    """The distribution of a new unit's life. An atom is a rise between two times that are all but equal."""

    times: np.ndarray
    below: np.ndarray

    @classmethod
    def of(cls, fit: Fitted, node: str) -> "Law":
        curves = fit.record.curves
        return cls(np.array(curves["times"]), 1 - np.array(curves[label("survival", [node])]))

    def quantile(self, p: float) -> float:
        return float(np.exp(np.interp(p, np.maximum.accumulate(self.below), np.log(self.times))))

    @property
    def _is_atom(self) -> np.ndarray:
        return self.times[:-1] == np.nextafter(self.times[1:], 0)

    def atoms(self) -> tuple[np.ndarray, np.ndarray]:
        masses = np.diff(self.below)
        kept = self._is_atom & (masses > 1e-9)
        return self.times[1:][kept], masses[kept]

    def density(self) -> tuple[np.ndarray, np.ndarray]:
        """Without the atoms, and over steps wide enough not to be noisy."""
        rest, logs = np.r_[0, np.where(self._is_atom, 0, np.diff(self.below)).cumsum()], np.log10(self.times)
        _, kept = np.unique((logs / 0.06).round(), return_index=True)
        return 10 ** ((logs[kept][1:] + logs[kept][:-1]) / 2), np.diff(rest[kept]) / np.diff(logs[kept])

    def smoothed(self, at: np.ndarray) -> np.ndarray:
        logs = np.log10(self.times)
        middles, step = (logs[1:] + logs[:-1]) / 2, 0.01
        distance = np.log10(at)[:, None] - middles
        return (
            (ndtr((distance + step) / BANDWIDTH) - ndtr((distance - step) / BANDWIDTH))
            @ np.diff(self.below)
            / (2 * step)
        )


def prior_laws(problem: AutopsyProblem) -> dict[str, Law]:
    """They are the same under both methods."""
    rates = prior_rates(problem.priors)
    times = Grid.covering(rates, problem.lives.bounds[:1] / 10).times
    survival = of_nodes(problem.structure, exponential(rates, times).mean(axis=0))
    return {node: Law(times, 1 - own) for node, own in zip(problem.nodes, survival.T, strict=True)}
