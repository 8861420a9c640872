"""What the models without covariates share: a population of sources, and one more source with a record of its own."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc, softmax

from relistan.assess.summary import Summary
from relistan.families.interface import Draws, Quantity
from relistan.families.rates.curve import as_lognormal
from relistan.families.rates.options import Ask
from relistan.families.rates.problem import RatesProblem
from relistan.families.rates.records import Sources

FEWEST_USEFUL_DRAWS = 400


class SourcedProblem(RatesProblem):
    def __init__(self, sources: Sources, law: str, ask: Ask) -> None:
        super().__init__(sources, law, ask)
        self._cautions: list[str] = []

    @abstractmethod
    def log_marginal(self, theta: np.ndarray, failures: float, exposure: float) -> np.ndarray:
        """A source's log likelihood with its rate integrated out, less the terms that are free of the rate."""

    @abstractmethod
    def given(self, theta: np.ndarray, rng: np.random.Generator, failures: float, exposure: float) -> np.ndarray:
        """For each draw, the rate of a source with this record."""

    @abstractmethod
    def curve(self, theta: np.ndarray) -> Summary:
        """Of the rate of a source without a record."""

    def asked_rate(self, theta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.given(theta, rng, 0, 0)

    def quantities(self, draws: Draws, rng: np.random.Generator) -> list[Quantity]:
        theta = draws["theta"]
        self._cautions.clear()  # those of an earlier attempt
        found = [Quantity(scalar.name, theta[..., d]) for d, scalar in enumerate(self.scalars) if scalar.name]
        found.append(Quantity("population_rate", rate := self.asked_rate(theta, rng), role="answer"))
        if self.new_source:
            found.append(Quantity("new_source_rate", self.updated(theta, rng, *self.new_source), role="answer"))
        return found + self.forecasts(rate, rng)

    def updated(self, theta: np.ndarray, rng: np.random.Generator, failures: float, exposure: float) -> np.ndarray:
        """Bayes's rule with the population curve as the prior: its draws are reweighted by the new source's data."""
        weights = softmax(self.log_marginal(theta, failures, exposure), axis=1)
        if (useful := (1 / (weights**2).sum(axis=1)).sum()) < FEWEST_USEFUL_DRAWS:
            self._cautions.append(
                f"The new source is so unlike the others that new_source_rate rests on about {useful:.0f} draws. "
                "Add it to the table as a row instead."
            )
        # Resampled in order and within chains, so that R-hat and ESS still see the repeats.
        ticks = (np.arange(theta.shape[1]) + rng.uniform()) / theta.shape[1]
        picks = [np.searchsorted(np.cumsum(own)[:-1], ticks) for own in weights]
        return self.given(np.stack([own[at] for own, at in zip(theta, picks, strict=True)]), rng, failures, exposure)

    def summaries(self, draws: Draws) -> dict[str, Summary]:
        curve = self.curve(draws["theta"])
        exact = as_lognormal(curve.values["q05"], curve.values["q95"])
        if (statistic := self.sources.chi_square()) is not None:
            exact |= {"chi_square": statistic, "chi_square_df": self.rows - 1}
            exact["chi_square_p"] = chdtrc(self.rows - 1, statistic)
        by_products = {name: Summary.exact(value) for name, value in exact.items()}
        return {"population_rate": curve} | super().summaries(draws) | by_products

    def log_lik(self, draws: Draws) -> Iterator[np.ndarray]:
        sources = self.sources
        for failures, exposure, constant in zip(sources.failures, sources.exposure, sources.log_constant, strict=True):
            yield constant + self.log_marginal(draws["theta"], failures, exposure)[None]

    def warnings(self, summaries: dict[str, Summary]) -> list[str]:
        return self._cautions + super().warnings(summaries)
