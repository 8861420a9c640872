"""A prior distribution: its notation, its probabilities, and the form in which it reaches Stan."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from relistan.errors import InputError, suggest
from relistan.study.distributions import Law, beta, gamma, inverse_gamma, lognormal, normal, student_t, uniform, weibull

INF = math.inf


@dataclass(frozen=True)
class Distribution:
    """`kind` selects the density in stan/functions/priors.stan, and `to_stan` arranges its arguments."""

    kind: int
    arguments: tuple[str, ...]
    law: Callable[..., Law] | None
    to_stan: Callable[..., tuple[float, ...]] = lambda *arguments: arguments


DISTRIBUTIONS = {
    "flat": Distribution(0, (), None),
    "fixed": Distribution(0, ("value",), None),
    "uniform": Distribution(0, ("lower", "upper"), lambda a, b: uniform().placed(a, b - a)),
    "reciprocal": Distribution(1, (), None),
    "normal": Distribution(2, ("mean", "sd"), normal().placed),
    "lognormal": Distribution(3, ("meanlog", "sdlog"), lambda m, s: lognormal(s).placed(scale=np.exp(m))),
    "gamma": Distribution(4, ("shape", "rate"), lambda a, b: gamma(a).placed(scale=1 / b)),
    "exponential": Distribution(4, ("rate",), lambda b: gamma(1).placed(scale=1 / b), lambda b: (1, b)),
    "inv_gamma": Distribution(5, ("shape", "scale"), lambda a, b: inverse_gamma(a).placed(scale=b)),
    "weibull": Distribution(6, ("shape", "scale"), lambda a, b: weibull(a).placed(scale=b)),
    "beta": Distribution(7, ("a", "b"), beta, lambda a, b: (a, b, 0, 1)),
    "scaled_beta": Distribution(7, ("a", "b", "lower", "upper"), lambda a, b, lo, hi: beta(a, b).placed(lo, hi - lo)),
    "student_t": Distribution(8, ("df", "location", "scale"), lambda df, m, s: student_t(df).placed(m, s)),
    "cauchy": Distribution(8, ("location", "scale"), student_t(1).placed, lambda m, s: (1, m, s)),
}
POSITIVE = {"sd", "sdlog", "shape", "rate", "scale", "a", "b", "df"}
NOTATION = re.compile(r"(\w+)\s*(?:\(([^()]*)\))?\s*(?:t\s*\[([^,\]]*),([^,\]]*)\])?")


@dataclass(frozen=True)
class Prior:
    """A distribution in Stan's parameterisation, truncated to [low, high]."""

    name: str
    args: tuple[float, ...] = ()
    low: float = -INF
    high: float = INF

    def __post_init__(self) -> None:
        if self.name not in DISTRIBUTIONS:
            raise InputError(f"'{self.name}' is not a known distribution. {suggest(self.name, DISTRIBUTIONS)}")
        names = DISTRIBUTIONS[self.name].arguments
        if len(names) != len(self.args):
            raise InputError(f"found {len(self.args)} numbers, but the form is {self.name}({', '.join(names)}).")
        given = dict(zip(names, self.args, strict=True))
        for name, value in given.items():
            if not math.isfinite(value) or (name in POSITIVE and value <= 0):
                wanted = "a positive" if name in POSITIVE else "a finite"
                raise InputError(f"the {name} of {self.name} must be {wanted} number, not {value:g}.")
        if not (given.get("lower", -INF) < given.get("upper", INF) and self.low < self.high):
            raise InputError("the lower bound must be below the upper bound.")

    @property
    def _law(self) -> Any:
        make = DISTRIBUTIONS[self.name].law
        return make(*self.args) if make else None

    @property
    def is_fixed(self) -> bool:
        return self.name == "fixed"

    @cached_property
    def bounds(self) -> tuple[float, float]:
        if self.is_fixed:
            return self.args[0], self.args[0]
        low, high = self._law.support() if self._law else (0 if self.name == "reciprocal" else -INF, INF)
        return float(max(low, self.low)), float(min(high, self.high))

    @cached_property
    def mass(self) -> float:
        """What the density integrates to between the bounds."""
        low, high = self.bounds
        if self.is_fixed:
            return 1.0
        if self.name == "flat":
            return high - low
        if self.name == "reciprocal":
            return math.log(high / low) if low > 0 else INF
        if self._law.cdf(low) > 0.5:  # far out in the upper tail, the cdf has no digits left
            return float(self._law.sf(low) - self._law.sf(high))
        return float(self._law.cdf(high) - self._law.cdf(low))

    @property
    def is_proper(self) -> bool:
        return self.mass < INF

    @property
    def log_constant(self) -> float:
        """What must be added to Stan's density for a proper prior to integrate to one."""
        low, high = self.bounds
        return -math.log(high - low if self.name == "uniform" else self.mass) if self.is_proper else 0.0

    @property
    def stan_args(self) -> list[float]:
        return [*DISTRIBUTIONS[self.name].to_stan(*self.args), 0, 0, 0, 0][:4]

    @property
    def as_beta(self) -> tuple[float, ...] | None:
        """Its two shapes, if it is a whole beta under any name."""
        if self.bounds != (0, 1):
            return None
        return self.args if self.name == "beta" else (1, 1) if self.name in ("uniform", "flat") else None

    @property
    def as_gamma(self) -> tuple[float, float] | None:
        """Its shape and rate, if it is a whole gamma under any name."""
        is_gamma = self.name in ("gamma", "exponential") and self.bounds == (0, INF)
        return (self.stan_args[0], self.stan_args[1]) if is_gamma else None

    @property
    def power_at_zero(self) -> float:
        """The a for which the density is like x^(a - 1) just above zero."""
        if self.bounds[0] > 0 or self.name in ("lognormal", "inv_gamma"):
            return INF
        is_shaped = self.name in ("gamma", "weibull", "beta") or (self.name == "scaled_beta" and self.args[2] == 0)
        return self.args[0] if is_shaped else float(self.name != "reciprocal")

    def within(self, low: float, high: float) -> "Prior":
        """This prior, truncated to the values that its parameter can take."""
        own_low, own_high = self.bounds
        if self.is_fixed and low < own_low <= high:
            return self
        if max(low, own_low) < min(high, own_high):
            cut = replace(self, low=low if low > own_low else self.low, high=high if high < own_high else self.high)
            if cut.mass > 1e-12:
                return cut
        raise InputError(f"{self} leaves no room between {low:g} and {high:g}, where this parameter lies.")

    def quantile(self, p: Any) -> Any:
        """Of a proper prior."""
        low, high = self.bounds
        p = np.asarray(p, dtype=float)
        if self._law is None:
            return low * (high / low) ** p if self.name == "reciprocal" else low + (high - low) * p
        if self._law.cdf(low) > 0.5:
            return self._law.isf(self._law.sf(low) - p * self.mass)
        return self._law.ppf(self._law.cdf(low) + p * self.mass)

    def log_density(self, x: np.ndarray) -> np.ndarray:
        """Within the bounds, and normalised if the prior is proper."""
        if self._law:
            return self._law.logpdf(x) - math.log(self.mass)
        return self.log_constant - (np.log(x) if self.name == "reciprocal" else np.zeros_like(x))

    def __str__(self) -> str:
        text = self.name + (f"({', '.join(f'{value:.6g}' for value in self.args)})" if self.args else "")
        ends = ["" if math.isinf(end) else f"{end:.6g}" for end in (self.low, self.high)]
        return text + (f" T[{ends[0]}, {ends[1]}]" if any(ends) else "")


def number(text: object) -> float:
    try:
        return float(str(text).replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        raise InputError(f"'{str(text).strip()}' is not a number. Write a plain one, such as 0.25 or 1e-3.") from None


def parse_prior(text: str) -> Prior:
    """Reads Stan's notation, as in `normal(0, 2) T[0, ]`. A bare number fixes the parameter."""
    text = text.lower().strip().removeprefix("~").removesuffix(";").strip()
    if not text[:1].isalpha():
        return Prior("fixed", (number(text),))
    match = NOTATION.fullmatch(text)
    if not match:
        hint = " Inside {...}, put a prior that has a comma in quotes." if text.count("(") > text.count(")") else ""
        raise InputError(f"cannot read '{text}'. Write a prior as normal(0, 2), or normal(0, 2) T[0, ].{hint}")
    name, arguments, low, high = (part.strip() for part in match.groups(""))
    values = tuple(map(number, arguments.split(","))) if arguments else ()
    return Prior(name, values, number(low) if low else -INF, number(high) if high else INF)
