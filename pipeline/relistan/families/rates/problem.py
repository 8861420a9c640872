"""A `rates` variant, posed to stan/rates.stan."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import chdtrc, softmax, xlog1py, xlogy

from relistan.assess.summary import Summary, rests_on_few_draws, summarise
from relistan.errors import InputError
from relistan.families.interface import Draws, Problem, Quantity, Scalar
from relistan.families.rates.curve import as_lognormal, summarise_curve
from relistan.families.rates.options import Ask, Model, Roles
from relistan.families.rates.populations import POPULATIONS, Population
from relistan.families.rates.records import read_sources
from relistan.study.choices import PriorChoices
from relistan.study.priors import Prior
from relistan.study.table import Table

FEWEST_USEFUL_DRAWS = 400


class RatesProblem(Problem):
    program = "rates"
    loo_unit = "one source"

    def __init__(self, table: Table, roles: Roles, model: Model, ask: Ask, priors: PriorChoices, unit: str) -> None:
        self.sources = sources = read_sources(table, roles)
        usual = "none" if len(sources.labels) == 1 else "beta" if sources.is_binomial else "lognormal"
        self.law: str = model.population or usual
        if self.law != "none" and (self.law == "beta") != sources.is_binomial:
            wanted = "`trials` take beta" if sources.is_binomial else "`exposure` takes lognormal, gamma"
            raise InputError(f"key 'model.population': {self.law} does not suit these data. {wanted} or none.")
        self.new_source = self._new_source(ask)
        self.scalars = self._scalars(priors)
        self.rows = len(sources.labels)
        self.effects = self.rows if self.law == "lognormal" else 0
        self.loo_weights = np.ones(self.rows)
        self._cautions: list[str] = []

    def _new_source(self, ask: Ask) -> tuple[float, float] | None:
        if ask.new_source is None:
            return None
        key = "trials" if self.sources.is_binomial else "exposure"
        exposure = getattr(ask.new_source, key)
        if exposure is None or (self.sources.is_binomial and ask.new_source.failures > exposure):
            raise InputError(f"key 'ask.new_source' needs `failures` and the `{key}` in which they occurred.")
        return ask.new_source.failures, exposure

    def _scalars(self, priors: PriorChoices) -> list[Scalar]:
        rate = self.sources.pooled_rate
        log_rate = math.log(rate)
        if self.law == "none":
            if self.sources.is_binomial:
                return [Scalar.choose(priors, "rate", Prior("beta", (0.5, 0.5)), rate, within=(0, 1)), Scalar.absent()]
            # Jeffreys's prior, made proper by a thousandth of the exposure.
            default = Prior("gamma", (0.5, self.sources.exposure.sum() / 1000 / (self.sources.failures.sum() + 1)))
            return [Scalar.choose(priors, "rate", default, rate), Scalar.absent()]
        if self.law == "lognormal":
            return [
                Scalar.choose(priors, "mu", Prior("normal", (log_rate, 4)), log_rate, within=(-math.inf, math.inf)),
                Scalar.choose(priors, "sigma", Prior("normal", (0, 2.5)), 1),
            ]
        beta = (1 - rate if self.sources.is_binomial else 1) / rate
        return [
            Scalar.choose(priors, "alpha", Prior("lognormal", (0, 1.5)), 1),
            Scalar.choose(priors, "beta", Prior("lognormal", (math.log(beta), 3)), beta),
        ]

    def own_data(self) -> dict[str, Any]:
        return {
            "population": [*POPULATIONS, "none"].index(self.law)
            + 1
            + (self.law == "none" and self.sources.is_binomial),
            "N": self.rows,
            "failures": self.sources.failures,
            "exposure": self.sources.exposure,
            "log_constant": self.sources.log_constant.sum(),
        }

    def population(self, theta: np.ndarray) -> Population:
        return POPULATIONS[self.law](theta[..., 0], theta[..., 1])

    def _log_marginal(self, theta: np.ndarray, failures: float, exposure: float) -> np.ndarray:
        if self.law != "none":
            return self.population(theta).log_marginal(failures, exposure)
        rate = theta[..., 0]
        survived = xlog1py(exposure - failures, -rate) if self.sources.is_binomial else -exposure * rate
        return xlogy(failures, rate) + survived

    def _rates(self, theta: np.ndarray, rng: np.random.Generator, *data: float) -> np.ndarray:
        return theta[..., 0] if self.law == "none" else self.population(theta).sample(rng, *data)

    def quantities(self, draws: Draws, rng: np.random.Generator) -> list[Quantity]:
        theta, sources = draws["theta"], self.sources
        found = [Quantity(scalar.name, theta[..., d]) for d, scalar in enumerate(self.scalars) if scalar.name]
        found.append(Quantity("population_rate", self._rates(theta, rng), role="answer"))
        if self.new_source:
            found.append(Quantity("new_source_rate", self._updated(theta, rng, *self.new_source), role="answer"))
        if self.law == "lognormal":
            found.append(Quantity("rate", np.exp(draws["log_rate"]), {"source": sources.labels}, "effect"))
        elif self.law != "none":
            own = [self._rates(theta, rng, *data) for data in zip(sources.failures, sources.exposure, strict=True)]
            found.append(Quantity("rate", np.stack(own, axis=-1), {"source": sources.labels}, "effect"))
        return found

    def _updated(self, theta: np.ndarray, rng: np.random.Generator, failures: float, exposure: float) -> np.ndarray:
        """Bayes's rule with the population curve as the prior: its draws are reweighted by the new source's data."""
        weights = softmax(self._log_marginal(theta, failures, exposure), axis=1)
        if (useful := (1 / (weights**2).sum(axis=1)).sum()) < FEWEST_USEFUL_DRAWS:
            self._cautions.append(
                f"The new source is so unlike the others that new_source_rate rests on about {useful:.0f} draws. "
                "Add it to the table as a row instead."
            )
        # Resampled in order and within chains, so that R-hat and ESS still see the repeats.
        ticks = (np.arange(theta.shape[1]) + rng.uniform()) / theta.shape[1]
        picks = [np.searchsorted(np.cumsum(own)[:-1], ticks) for own in weights]
        return self._rates(np.stack([own[at] for own, at in zip(theta, picks, strict=True)]), rng, failures, exposure)

    def why_infinite(self, order: int) -> str | None:
        if self.law == "none":
            return None
        return POPULATIONS[self.law].why_infinite(order, self.scalars[0].prior, self.scalars[1].prior, self.rows)

    def summaries(self, draws: Draws) -> dict[str, Summary]:
        if self.law == "none":
            curve = summarise(draws["theta"][..., 0])
        else:
            population = self.population(draws["theta"])
            curve = summarise_curve(population, sum(not self.why_infinite(order) for order in (1, 2)))
            if not self.why_infinite(1) and rests_on_few_draws(population.moment(1)):
                self._cautions.append("The mean of population_rate rests on a few extreme draws. Quote its median.")
        exact = as_lognormal(curve.values["q05"], curve.values["q95"])
        if (statistic := self.sources.chi_square()) is not None:
            exact |= {"chi_square": statistic, "chi_square_df": self.rows - 1}
            exact["chi_square_p"] = chdtrc(self.rows - 1, statistic)
        return {"population_rate": curve} | {name: Summary.exact(value) for name, value in exact.items()}

    def log_lik(self, draws: Draws) -> Iterator[np.ndarray]:
        sources = self.sources
        for failures, exposure, constant in zip(sources.failures, sources.exposure, sources.log_constant, strict=True):
            yield constant + self._log_marginal(draws["theta"], failures, exposure)[None]

    def warnings(self, summaries: dict[str, Summary]) -> list[str]:
        found = list(self._cautions)
        if reason := self.why_infinite(1):
            found.append(f"The mean of population_rate is infinite: {reason}. Its quantiles are sound.")
        if not self.sources.failures.any():
            found.append("There are no failures: the data bound the rate from above, and the prior says the rest.")
        if self.law == "none" and "chi_square_p" in summaries and summaries["chi_square_p"].values["mean"] < 0.01:
            found.append("The sources differ by more than chance (chi-square p < 0.01), so one pooled rate misleads.")
        if self.law != "none" and self.rows < 3:
            found.append("With fewer than three sources, the spread between sources comes from the prior.")
        return found

    def facts(self) -> dict[str, str]:
        sources = self.sources
        return {
            "sources": f"{self.rows:,}",
            "failures": f"{sources.failures.sum():,.0f}",
            "sources without failures": f"{(sources.failures == 0).sum():,}",
            "total trials" if sources.is_binomial else "total exposure": f"{sources.exposure.sum():,.10g}",
        }
