"""Rates that vary between sources by a lognormal, gamma or beta law, posed to stan/rates.stan."""

import math
from typing import Any

import numpy as np

from relistan.assess.summary import Summary, rests_on_few_draws
from relistan.errors import InputError
from relistan.families.defaults import JEFFREYS
from relistan.families.interface import ANY, Draws, Quantity, Scalar, Solution
from relistan.families.rates.curve import Mixture, summarise_curve
from relistan.families.rates.lattice import lattices
from relistan.families.rates.options import Ask
from relistan.families.rates.populations import POPULATIONS, Population
from relistan.families.rates.problem import Rows, probability
from relistan.families.rates.records import Sources
from relistan.families.rates.sourced import SourcedProblem
from relistan.study.choices import PriorChoices
from relistan.study.priors import Prior
from relistan.study.schema import Sampler

MOST_FOR_QUADRATURE = 200  # sources. With more it is costly, and the draws alone place the curve well


class HierarchicalProblem(SourcedProblem):
    def __init__(self, sources: Sources, law: str, ask: Ask, priors: PriorChoices) -> None:
        super().__init__(sources, law, ask)
        if (law == "beta") != sources.is_binomial:
            wanted = "`trials` take beta" if sources.is_binomial else "`exposure` takes lognormal, gamma"
            raise InputError(f"key 'model.population': {law} does not suit these data. {wanted} or none.")
        self.by_mean = law == "beta" and (priors.states("rate_mean") or priors.states("size"))
        if self.by_mean and (priors.states("alpha") or priors.states("beta")):
            raise InputError("key 'priors': a beta has either alpha and beta, or rate_mean and size. Keep one pair.")
        self.scalars = self._scalars(priors)
        self.leaders = (0, 1)
        if not self.sampled():
            self.program = ""

    def _scalars(self, priors: PriorChoices) -> list[Scalar]:
        rate = self.sources.pooled_rate
        log_rate = math.log(rate)
        if self.law == "lognormal":
            return [
                Scalar.choose(priors, "mu", Prior("normal", (log_rate, 4)), log_rate, within=ANY),
                Scalar.choose(priors, "sigma", Prior("normal", (0, 2.5)), 1),
            ]
        if self.by_mean:
            size = 1 / rate / (1 - rate)
            return [
                Scalar.choose(priors, "rate_mean", JEFFREYS, rate, within=(0, 1)),
                Scalar.choose(priors, "size", Prior("lognormal", (math.log(size), 1.5)), size),
            ]
        beta = (1 - rate if self.sources.is_binomial else 1) / rate
        return [
            Scalar.choose(priors, "alpha", Prior("lognormal", (0, 1.5)), 1),
            Scalar.choose(priors, "beta", Prior("lognormal", (math.log(beta), 3)), beta),
        ]

    def own_data(self) -> dict[str, Any]:
        return super().own_data() | {"by_mean": int(self.by_mean)}

    def solve(self, sampler: Sampler, rng: np.random.Generator, cores: int) -> Solution:
        """A known population leaves only the sources' own rates, which are independent."""
        theta = np.array([scalar.prior.bounds[0] for scalar in self.scalars])
        evidence = self._marginal_of_all(theta[None]).item()
        return Solution({"theta": np.tile(theta, (sampler.chains, sampler.draws, 1))}, (evidence, 0.0))

    def population(self, theta: np.ndarray) -> Population:
        first, second = theta[..., 0], theta[..., 1]
        return POPULATIONS[self.law](*((first * second, (1 - first) * second) if self.by_mean else (first, second)))

    def log_marginal(self, theta: np.ndarray, failures: float, exposure: float) -> np.ndarray:
        return self.population(theta).log_marginal(failures, exposure)

    def given(self, theta: np.ndarray, rng: np.random.Generator, failures: float, exposure: float) -> np.ndarray:
        return self.population(theta).sample(rng, failures, exposure)

    def with_effects(self, draws: Draws, rng: np.random.Generator) -> Draws:
        records = zip(self.sources.failures, self.sources.exposure, strict=True)
        return draws | {"rate": np.stack([self.given(draws["theta"], rng, *own) for own in records], axis=-1)}

    def fitted_rates(self, draws: Draws, rows: Rows) -> np.ndarray:
        return draws["rate"].T[rows]

    def quantities(self, draws: Draws, rng: np.random.Generator) -> list[Quantity]:
        found = super().quantities(draws, rng)
        if self.law == "beta":
            law = self.population(draws["theta"])
            alpha, beta = law.first, law.second
            other = {"alpha": alpha, "beta": beta, "rate_mean": alpha / (alpha + beta), "size": alpha + beta}
            stated = [scalar.name for scalar in self.scalars]
            found[2:2] = [Quantity(name, values) for name, values in other.items() if name not in stated]
        rates = self.with_effects(draws, rng)["rate"]
        return [*found, Quantity("rate", rates, {"source": self.sources.labels}, "effect")]

    def why_infinite(self, order: int) -> str | None:
        return POPULATIONS[self.law].why_infinite(order, self.scalars[0].prior, self.scalars[1].prior, self.rows)

    def _marginal_of_all(self, theta: np.ndarray) -> np.ndarray:
        return np.concatenate(list(self.log_lik({"theta": theta}))).sum(axis=0)

    def curve(self, theta: np.ndarray) -> Summary:
        population, finer = self.population(theta), None
        if self.rows <= MOST_FOR_QUADRATURE and (found := lattices(self.scalars, theta, self._marginal_of_all)):
            finer = Mixture(self.population(found[0]), found[1])
        if not self.why_infinite(1) and rests_on_few_draws(population.moment(1)):
            self._cautions.append("The mean of population_rate rests on a few extreme draws. Quote its median.")
        return summarise_curve(population, sum(not self.why_infinite(order) for order in (1, 2)), finer)

    def chance_between(self, theta: np.ndarray, low: float, high: float) -> Summary:
        population = self.population(theta)
        return probability(population.cdf(math.log(high)) - (population.cdf(math.log(low)) if low else 0))

    def warnings(self, summaries: dict[str, Summary]) -> list[str]:
        found = super().warnings(summaries)
        if reason := self.why_infinite(1):
            also = ", and so is that of a forecast" * bool(self.amounts)
            found.append(f"The mean of population_rate is infinite{also}: {reason}. Its quantiles are sound.")
        if self.rows < 3:
            found.append("With fewer than three sources, the spread between sources comes from the prior.")
        return found
