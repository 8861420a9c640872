"""One rate for all sources: in closed form under a conjugate prior, and by stan/rates.stan under any other."""

import numpy as np

from relistan.assess.summary import Summary, summarise
from relistan.families.defaults import JEFFREYS, jeffreys_rate
from relistan.families.interface import Draws, Scalar, Solution
from relistan.families.rates import conjugate, counts
from relistan.families.rates.options import Ask
from relistan.families.rates.problem import Rows
from relistan.families.rates.records import Sources
from relistan.families.rates.sourced import SourcedProblem
from relistan.study.choices import PriorChoices
from relistan.study.schema import Sampler

NODES = 10_000  # quantiles over which a closed form's predictive law is averaged


class PooledProblem(SourcedProblem):
    def __init__(self, sources: Sources, ask: Ask, priors: PriorChoices) -> None:
        super().__init__(sources, "none", ask)
        self._totals = failures, exposure = sources.failures.sum(), sources.exposure.sum()
        if sources.is_binomial:
            rate = Scalar.choose(priors, "rate", JEFFREYS, sources.pooled_rate, within=(0, 1))
        else:
            rate = Scalar.choose(priors, "rate", jeffreys_rate(failures, exposure), sources.pooled_rate)
        self.scalars = [rate, Scalar.absent()]
        self.posterior = conjugate.update(rate.prior, failures, exposure, sources.is_binomial)
        self._new_posterior = None
        if self.posterior:
            self.program = ""
            if self.new_source:
                self._new_posterior = conjugate.update(self.posterior, *self.new_source, sources.is_binomial)

    def solve(self, sampler: Sampler, rng: np.random.Generator, cores: int) -> Solution:
        """Independent draws serve LOO, the fit test and forecasts. The evidence is Bayes's rule, at any one rate."""
        assert self.posterior
        rate = self.posterior.quantile(rng.random((sampler.chains, sampler.draws)))
        draws, prior = {"theta": np.stack([rate, np.ones_like(rate)], axis=-1)}, self.scalars[0].prior
        if not prior.is_proper:
            return Solution(draws, no_evidence="it is undefined under an improper prior, here on rate")
        at = np.array(conjugate.summarise_law(self.posterior).values["mean"])
        log_lik = self.sources.log_constant.sum() + counts.log_kernel(*self._totals, at, self.sources.is_binomial)
        return Solution(draws, (float(log_lik + prior.log_density(at) - self.posterior.log_density(at)), 0.0))

    def log_marginal(self, theta: np.ndarray, failures: float, exposure: float) -> np.ndarray:
        return counts.log_kernel(failures, exposure, theta[..., 0], self.sources.is_binomial)

    def given(self, theta: np.ndarray, rng: np.random.Generator, failures: float, exposure: float) -> np.ndarray:
        return theta[..., 0]

    def updated(self, theta: np.ndarray, rng: np.random.Generator, failures: float, exposure: float) -> np.ndarray:
        if self._new_posterior:
            return self._new_posterior.quantile(rng.random(theta.shape[:2]))
        return super().updated(theta, rng, failures, exposure)

    def fitted_rates(self, draws: Draws, rows: Rows) -> np.ndarray:
        return draws["theta"][None, :, 0]

    def curve(self, theta: np.ndarray) -> Summary:
        return conjugate.summarise_law(self.posterior) if self.posterior else summarise(theta[..., 0])

    def chance_between(self, theta: np.ndarray, low: float, high: float) -> Summary:
        if self.posterior:
            return Summary.exact(conjugate.mass_between(self.posterior, low, high))
        return super().chance_between(theta, low, high)

    def predictive_rates(self, theta: np.ndarray) -> np.ndarray:
        if self.posterior:
            return self.posterior.quantile((np.arange(NODES) + 0.5) / NODES)
        return super().predictive_rates(theta)

    def summaries(self, draws: Draws) -> dict[str, Summary]:
        found = super().summaries(draws)
        if self._new_posterior:
            found["new_source_rate"] = conjugate.summarise_law(self._new_posterior)
        return found | {"rate": found["population_rate"]}

    def warnings(self, summaries: dict[str, Summary]) -> list[str]:
        found = super().warnings(summaries)
        if "chi_square_p" in summaries and summaries["chi_square_p"].values["mean"] < 0.01:
            found.append("The sources differ by more than chance (chi-square p < 0.01), so one pooled rate misleads.")
        return found

    def facts(self) -> dict[str, str]:
        return super().facts() | ({"posterior, in closed form": str(self.posterior)} if self.posterior else {})
