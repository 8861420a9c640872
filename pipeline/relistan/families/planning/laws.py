"""Conjugate laws of a failure probability and a failure rate, with what they predict of a test's failures."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special


@dataclass(frozen=True)
class Beta:
    """Of a failure probability: `a` counts failures, and `b` successes."""

    a: Any
    b: Any

    def updated(self, failures: Any, size: float) -> "Beta":
        return Beta(self.a + failures, self.b + size - failures)

    def below(self, value: float) -> Any:
        return special.betainc(self.a, self.b, value)

    def above(self, value: float) -> Any:
        return special.betainc(self.b, self.a, 1 - value)

    def quantile(self, p: Any) -> Any:
        return special.betaincinv(self.a, self.b, p)

    def predictive(self, failures: np.ndarray, size: float) -> np.ndarray:
        after = self.updated(failures, size)
        ways = -np.log1p(size) - special.betaln(failures + 1, size - failures + 1)
        return np.exp(ways + special.betaln(after.a, after.b) - special.betaln(self.a, self.b))

    @classmethod
    def matching(cls, draws: np.ndarray) -> "Beta":
        total = draws.mean() * (1 - draws.mean()) / draws.var() - 1
        return cls(total * draws.mean(), total * (1 - draws.mean()))

    def __str__(self) -> str:
        return f"reliability ~ beta({self.b:.6g}, {self.a:.6g})"


@dataclass(frozen=True)
class Gamma:
    """Of a failure rate: `a` counts failures, and `b` exposure."""

    a: Any
    b: Any

    def updated(self, failures: Any, size: Any) -> "Gamma":
        return Gamma(self.a + failures, self.b + size)

    def below(self, value: float) -> Any:
        return special.gammainc(self.a, self.b * value)

    def above(self, value: float) -> Any:
        return special.gammaincc(self.a, self.b * value)

    def quantile(self, p: Any) -> Any:
        return special.gammaincinv(self.a, p) / self.b

    def predictive(self, failures: np.ndarray, size: float) -> np.ndarray:
        ways = -np.log(self.a + failures) - special.betaln(self.a, failures + 1)
        return np.exp(ways - self.a * np.log1p(size / self.b) - failures * np.log1p(self.b / size))

    def at_most(self, failures: Any, size: Any) -> Any:
        """The chance of no more failures than these."""
        return special.betainc(self.a, failures + 1, self.b / (self.b + size))

    @classmethod
    def matching(cls, draws: np.ndarray) -> "Gamma":
        return cls(draws.mean() ** 2 / draws.var(), draws.mean() / draws.var())

    def __str__(self) -> str:
        return f"rate ~ gamma({self.a:.6g}, {self.b:.6g})"


def length(law: Beta | Gamma, level: float) -> Any:
    """Of the central interval."""
    return law.quantile((1 + level) / 2) - law.quantile((1 - level) / 2)
