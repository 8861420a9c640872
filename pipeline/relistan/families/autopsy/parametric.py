"""Exponential components, posed to stan/autopsy.stan."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from relistan.assess.goodness import Places
from relistan.assess.summary import Summary, summarise
from relistan.families.autopsy.options import Ask, Model, Roles
from relistan.families.autopsy.problem import AutopsyProblem, as_curves, averages
from relistan.families.autopsy.survival import Grid, exponential, mean_lives, of_nodes
from relistan.families.interface import Draws, Quantity
from relistan.study.choices import PriorChoices, label
from relistan.study.table import Table

ENOUGH_DRAWS = 1000  # of each chain, for curves and for the chances of having been last


def _fewer(theta: np.ndarray) -> np.ndarray:
    return theta[:, :: max(1, theta.shape[1] // ENOUGH_DRAWS)]


class ParametricProblem(AutopsyProblem):
    program = "autopsy"
    loo_unit = "one system"

    def __init__(self, table: Table, roles: Roles, model: Model, ask: Ask, priors: PriorChoices) -> None:
        super().__init__(table, roles, model, ask, priors)
        self.loo_weights = np.ones(len(self.lives.systems))
        self._is_seen = (self.lives.lower > 0) | self.lives.is_dead
        self.tested_items = int(self._is_seen.sum())
        self._mean_life: tuple[np.ndarray, np.ndarray] | None = None

    def separate_deaths(self) -> np.ndarray:
        return self.lives.is_dead.sum(axis=0)

    def own_data(self) -> dict[str, Any]:
        lives = self.lives
        groups = lives.is_candidate, lives.is_dead & ~lives.is_exact & ~lives.is_candidate
        width = np.concatenate([(lives.upper - lives.lower)[group] for group in groups])
        return {
            "deaths": lives.is_exact.sum(axis=0),
            "exposure": lives.lower.sum(axis=0),
            "N": len(width),
            "component": np.concatenate([np.nonzero(group)[1] + 1 for group in groups]),
            "width": width,
            "S": len(lives.set_sizes),
            "set_size": lives.set_sizes,
            "log_constant": 0.0,
        }

    def _log_last(self, rates: np.ndarray, system: int) -> np.ndarray:
        """For each of a system's candidates, log f(T) less the log probability of its range."""
        chosen = self.lives.is_candidate[system]
        hazard = rates[..., chosen] * (self.lives.upper - self.lives.lower)[system, chosen]
        return np.log(rates[..., chosen]) - hazard - np.log(-np.expm1(-hazard))

    def _chances_last(self, rates: np.ndarray, system: int) -> np.ndarray:
        log_last = self._log_last(rates, system)
        return np.exp(log_last - np.logaddexp.reduce(log_last, axis=-1, keepdims=True))

    def log_lik(self, draws: Draws) -> Iterator[np.ndarray]:
        rates = draws["theta"]
        for system, (lower, upper) in enumerate(zip(self.lives.lower, self.lives.upper, strict=True)):
            within = np.where(lower == upper, rates, -np.expm1(-rates * (upper - lower)))
            total = np.log(within).sum(axis=1) - rates @ lower
            if self.lives.is_candidate[system].any():
                total += np.logaddexp.reduce(self._log_last(rates, system), axis=1)
            yield total[None]

    def with_effects(self, draws: Draws, rng: np.random.Generator) -> Draws:
        """Adds the random numbers that choose each system's last component."""
        return draws | {"choice": rng.random((len(draws["theta"]), len(self.lives.set_sizes)), dtype=np.float32)}

    def places(self, draws: Draws) -> Iterator[Places]:
        rates, lives, choices = draws["theta"], self.lives, iter(draws["choice"].T)
        for system, is_seen in enumerate(self._is_seen):
            low, high = (-np.expm1(-rates * bound[system]) for bound in (lives.lower, lives.upper))
            if len(candidates := np.flatnonzero(lives.is_candidate[system])):
                passed = self._chances_last(rates, system).cumsum(axis=1)[:, :-1] < next(choices)[:, None]
                last = np.arange(len(rates)), candidates[passed.sum(axis=1)]
                low[last] = high[last]
            yield low.T[is_seen], high.T[is_seen], np.ones(is_seen.sum())

    def _mean_lives(self, theta: np.ndarray) -> np.ndarray:
        """Kept, as both the quantities and their summaries need them."""
        if self._mean_life is None or self._mean_life[0] is not theta:
            found = mean_lives(self.structure, theta.reshape(-1, theta.shape[-1]))
            self._mean_life = theta, found.reshape(*theta.shape[:2], -1)
        return self._mean_life[1]

    def quantities(self, draws: Draws, rng: np.random.Generator) -> list[Quantity]:
        theta = draws["theta"]
        reliability = self.structure.probability(np.exp(-theta[:, :, None] * self.asked_times[:, None]))
        return self.reported(theta, self._mean_lives(theta), reliability)

    def summaries(self, draws: Draws) -> dict[str, Summary]:
        mean_life, rates = self._mean_lives(draws["theta"]), _fewer(draws["theta"])
        lives = {label("mean_life", [node]): summarise(mean_life[..., k]) for k, node in enumerate(self.nodes)}
        found, names = self.shared_summaries(lives, mean_life[..., 0]), iter(self.last_names())
        for system in np.flatnonzero(self.lives.is_candidate.any(axis=1)).tolist():
            chances = self._chances_last(rates, system)
            found |= averages([next(names) for _ in range(chances.shape[-1])], chances)
        return found

    def curves(self, draws: Draws) -> dict[str, list[float]]:
        theta = _fewer(draws["theta"])
        times = Grid.covering(theta, self.lives.bounds[:1] / 2, self.asked_times).times
        total, system = np.zeros((len(times), len(self.nodes))), []
        for rates in np.array_split(theta.reshape(-1, theta.shape[-1]), 50):
            survival = of_nodes(self.structure, exponential(rates, times))
            total += survival.sum(axis=0)
            system.append(survival[..., 0].copy())
        return as_curves(self.nodes, times, total / theta[..., 0].size, np.vstack(system))
