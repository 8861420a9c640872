"""What the pooled, hierarchical and regression models share: the data's law, and the questions put to a rate."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from relistan.assess.goodness import Places
from relistan.assess.mixing import mean_error
from relistan.assess.summary import Summary
from relistan.errors import InputError
from relistan.families.interface import Draws, Problem, Quantity, blocks, shown
from relistan.families.rates import counts
from relistan.families.rates.options import Ask
from relistan.families.rates.records import Sources
from relistan.study.choices import label

Rows = slice | np.ndarray
CODES = ("lognormal", "gamma", "beta", "none", "regression")  # of `population` in stan/rates.stan


def probability(chances: np.ndarray) -> Summary:
    """From the chance of an event in each chain x draw."""
    found = Summary.simulated(chances.mean(), mean_error(chances.astype(float)))
    found.unit_errors["mean"] = float(chances.std())
    return found


class RatesProblem(Problem):
    program = "rates"

    def __init__(self, sources: Sources, law: str, ask: Ask) -> None:
        self.sources, self.law, self.ask = sources, law, ask
        self.rows = self.tested_items = len(sources.labels)
        self.loo_unit, self.loo_weights = "one source" * (self.rows > 1), np.ones(self.rows)
        self.new_source = self._new_source()
        self.amounts = list(dict.fromkeys(ask.forecast))
        if sources.is_binomial and any(amount % 1 for amount in self.amounts):
            raise InputError("key 'ask.forecast' is a number of trials here. Give whole numbers.")
        if sources.is_binomial and ask.between and ask.between[1] > 1:
            raise InputError("key 'ask.between' bounds a probability here. Give two numbers from 0 to 1.")

    def _new_source(self) -> tuple[float, float] | None:
        if (new := self.ask.new_source) is None:
            return None
        key = "trials" if self.sources.is_binomial else "exposure"
        exposure = getattr(new, key)
        if exposure is None or (self.sources.is_binomial and new.failures > exposure):
            raise InputError(f"key 'ask.new_source' needs `failures` and the `{key}` in which they occurred.")
        return new.failures, exposure

    def own_data(self) -> dict[str, Any]:
        return {
            "population": CODES.index(self.law) + 1,
            "is_binomial": int(self.sources.is_binomial),
            "by_mean": 0,
            "N": self.rows,
            "failures": self.sources.failures,
            "exposure": self.sources.exposure,
            "X": [],
            "log_constant": self.sources.log_constant.sum(),
        }

    @abstractmethod
    def asked_rate(self, theta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """For each draw, the rate that `ask` is about."""

    @abstractmethod
    def fitted_rates(self, draws: Draws, rows: Rows) -> np.ndarray:
        """Observation x draw, from the draws of `with_effects`."""

    def chance_between(self, theta: np.ndarray, low: float, high: float) -> Summary:
        rate = self.asked_rate(theta, np.random.default_rng(0))
        return probability((low <= rate) & (rate <= high))

    def predictive_rates(self, theta: np.ndarray) -> np.ndarray:
        """Equally likely values of the asked rate."""
        return self.asked_rate(theta, np.random.default_rng(0)).ravel()

    def forecasts(self, rate: np.ndarray, rng: np.random.Generator) -> list[Quantity]:
        if not self.amounts:
            return []
        drawn = [counts.sample(amount, rate, self.sources.is_binomial, rng) for amount in self.amounts]
        return [Quantity("forecast", np.stack(drawn, axis=-1), {"amount": list(map(shown, self.amounts))}, "answer")]

    def summaries(self, draws: Draws) -> dict[str, Summary]:
        found = {}
        if self.ask.between:
            name = label("rate_between", list(map(shown, self.ask.between)))
            found[name] = self.chance_between(draws["theta"], *self.ask.between)
        for amount in self.amounts:
            rates = self.predictive_rates(draws["theta"])
            bound = counts.upper_bound(self.ask.level, amount, rates, self.sources.is_binomial)
            found[label("upper_bound", [shown(amount)])] = Summary.exact(bound)
        return found

    def pointwise(self, draws: Draws, rows: Rows) -> np.ndarray:
        """Observation x draw: the log likelihood, given each one's own rate."""
        own, rates = self.sources, self.fitted_rates(draws, rows)
        kernel = counts.log_kernel(own.failures[rows, None], own.exposure[rows, None], rates, own.is_binomial)
        return own.log_constant[rows, None] + kernel

    def total_log_lik(self, draws: Draws) -> np.ndarray:
        parts = blocks(self.rows, len(draws["theta"]))
        return np.sum([self.pointwise(draws, rows).sum(axis=0) for rows in parts], axis=0)

    def places(self, draws: Draws) -> Iterator[Places]:
        own = self.sources
        for rows in blocks(self.rows, len(draws["theta"])):
            failures, law = own.failures[rows, None], (own.exposure[rows, None], self.fitted_rates(draws, rows))
            low, high = (counts.cdf(most, *law, own.is_binomial) for most in (failures - 1, failures))
            yield low, high, np.ones(len(low))

    def warnings(self, summaries: dict[str, Summary]) -> list[str]:
        found = []
        if not self.sources.failures.any():
            found.append("There are no failures: the data bound the rate from above, and the prior says the rest.")
        if self.ask.at and self.law != "regression":
            found.append("This model has no formula, so its answers do not depend on ask.at.")
        return found

    def facts(self) -> dict[str, str]:
        sources, noun = self.sources, "rows used" if self.law == "regression" else "sources"
        return {
            noun: f"{self.rows:,}",
            "failures": f"{sources.failures.sum():,.0f}",
            f"{noun.split()[0]} without failures": f"{(sources.failures == 0).sum():,}",
            "total trials" if sources.is_binomial else "total exposure": f"{sources.exposure.sum():,.10g}",
        }
