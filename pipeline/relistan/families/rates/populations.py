"""The laws that a source's rate may follow. Each holds arrays of its two hyperparameters, one entry a draw."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from relistan.families.rates.log_rate import LogRate
from relistan.study.priors import Prior


@dataclass(frozen=True)
class Population(ABC):
    first: np.ndarray
    second: np.ndarray

    @abstractmethod
    def cdf(self, log_rate: float) -> np.ndarray: ...

    @abstractmethod
    def moment(self, order: int) -> np.ndarray: ...

    @abstractmethod
    def log_marginal(self, failures: float, exposure: float) -> np.ndarray:
        """A source's log likelihood with its rate integrated out, less the terms that are free of the rate."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, failures: float = 0, exposure: float = 0) -> np.ndarray:
        """A rate for each draw, given a source's own data."""

    @staticmethod
    def why_infinite(order: int, first: Prior, second: Prior, sources: int) -> str | None:
        """The reason, if the priors' tails leave a new source's rate without a moment of this order."""
        return None


class Lognormal(Population):
    def cdf(self, log_rate: float) -> np.ndarray:
        return special.ndtr((log_rate - self.first) / self.second)

    def moment(self, order: int) -> np.ndarray:
        return np.exp(order * self.first + (order * self.second) ** 2 / 2)

    def log_marginal(self, failures: float, exposure: float) -> np.ndarray:
        return LogRate.given(self.first, self.second, failures, exposure).log_marginal()

    def sample(self, rng: np.random.Generator, failures: float = 0, exposure: float = 0) -> np.ndarray:
        if not exposure:
            return np.exp(rng.normal(self.first, self.second))
        return np.exp(LogRate.given(self.first, self.second, failures, exposure).sample(rng))

    @staticmethod
    def why_infinite(order: int, first: Prior, second: Prior, sources: int) -> str | None:
        # The likelihood falls only as a power of sigma, so the prior alone must offset exp(growth sigma^2 / 2).
        mu_is_held = first.name == "normal" or first.bounds[1] < math.inf
        growth = order**2 * (1 if mu_is_held else 1 + 1 / sources)
        decay = 0.0
        if second.name == "normal":
            decay = second.args[1] ** -2
        elif second.name == "weibull" and second.args[0] >= 2:
            decay = math.inf if second.args[0] > 2 else 2 / second.args[1] ** 2
        if second.bounds[1] < math.inf or decay > growth:
            return None
        return f"it averages exp(mu + sigma^2 / 2), which grows faster than the prior {second} on sigma falls"


class Gamma(Population):
    def cdf(self, log_rate: float) -> np.ndarray:
        return special.gammainc(self.first, self.second * math.exp(log_rate))

    def moment(self, order: int) -> np.ndarray:
        return special.poch(self.first, order) / self.second**order

    def log_marginal(self, failures: float, exposure: float) -> np.ndarray:
        rising = special.gammaln(failures) - special.betaln(self.first, failures) if failures else 0
        return rising - failures * np.log(self.second + exposure) - self.first * np.log1p(exposure / self.second)

    def sample(self, rng: np.random.Generator, failures: float = 0, exposure: float = 0) -> np.ndarray:
        return rng.gamma(self.first + failures) / (self.second + exposure)

    @staticmethod
    def why_infinite(order: int, first: Prior, second: Prior, sources: int) -> str | None:
        # Near beta = 0 the posterior goes as beta^(sources * alpha + power - 1).
        power = second.power_at_zero
        reach = sources * first.bounds[0] + power
        if reach > order or (reach == order and first.bounds[0] == 0):
            return None
        return (
            f"it averages alpha / beta, and the prior {second} on beta leaves too much mass near zero "
            f"where alpha is below {(order - power) / sources:.3g}"
        )


class Beta(Population):
    def cdf(self, log_rate: float) -> np.ndarray:
        return special.betainc(self.first, self.second, math.exp(min(log_rate, 0)))

    def moment(self, order: int) -> np.ndarray:
        return special.poch(self.first, order) / special.poch(self.first + self.second, order)

    def log_marginal(self, failures: float, exposure: float) -> np.ndarray:
        after = special.betaln(self.first + failures, self.second + exposure - failures)
        return after - special.betaln(self.first, self.second)

    def sample(self, rng: np.random.Generator, failures: float = 0, exposure: float = 0) -> np.ndarray:
        return rng.beta(self.first + failures, self.second + exposure - failures)


POPULATIONS: dict[str, type[Population]] = {"lognormal": Lognormal, "gamma": Gamma, "beta": Beta}
