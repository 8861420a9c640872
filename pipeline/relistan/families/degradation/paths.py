"""The forms of path in stan/degradation.stan, and their inverses.

A level is a reading on the scale where its noise is normal. An age is a time over the reference time, after
acceleration. An extent is the log of how far a path has come from its start: for the logistic, the log odds of that.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

CODES = {"linear": 1, "exponential": 1, "power": 2, "logistic": 3, "paris": 4}
LOGGED = ("exponential", "paris")
LOG_ZERO = -1e6  # stands for the log of time zero, whose gradient must stay finite


@np.errstate(divide="ignore")
def log_time(time: Any) -> np.ndarray:
    return np.maximum(np.log(time), LOG_ZERO)


@dataclass(frozen=True)
class Path:
    name: str
    direction: float = 1.0  # 1 if readings rise
    log_reference: float = 0.0  # of the reading at which a Paris rate holds

    @property
    def is_logged(self) -> bool:
        return self.name in LOGGED

    @property
    def has_exponent(self) -> bool:
        return CODES[self.name] > 1

    @property
    def is_power_of_time(self) -> bool:
        return self.name in ("power", "logistic")

    def to_level(self, reading: Any) -> Any:
        return np.log(reading) if self.is_logged else reading

    @np.errstate(over="ignore")
    def to_reading(self, level: Any) -> Any:
        return np.exp(level) if self.is_logged else level

    def power(self, exponent: Any) -> Any:
        """Of time, in its product with the rate."""
        return exponent if self.is_power_of_time else 1.0

    @np.errstate(all="ignore")
    def level(self, start: Any, log_rate: Any, exponent: Any, log_age: Any) -> np.ndarray:
        """Infinite once a crack has run away."""
        progress = np.exp(log_rate + self.power(exponent) * log_age)
        if self.name == "logistic":
            return start / (1 + progress)
        if self.name != "paris":
            return start + self.direction * progress
        used = exponent * np.exp(exponent * (start - self.log_reference)) * progress
        return start - np.log1p(-np.minimum(used, 1)) / exponent

    @np.errstate(all="ignore")
    def extent(self, start: Any, level: Any) -> np.ndarray:
        """Minus infinity for a level that lies behind the start, and infinity for one that is never reached."""
        moved = np.log(np.maximum(self.direction * (level - start), 0))
        return np.where(level > 0, moved - np.log(level), np.inf) if self.name == "logistic" else moved

    @np.errstate(all="ignore")
    def log_rate(self, start: Any, extent: Any, exponent: Any, log_age: Any) -> np.ndarray:
        """That which takes a path to this extent at this age."""
        if self.name == "paris":
            extent = np.log(-np.expm1(-exponent * np.exp(extent)) / exponent) - exponent * (start - self.log_reference)
        return extent - self.power(exponent) * log_age

    def log_age(self, start: Any, log_rate: Any, exponent: Any, level: float) -> np.ndarray:
        """At which a path reaches this level."""
        return (self.log_rate(start, self.extent(start, level), exponent, 0) - log_rate) / self.power(exponent)
