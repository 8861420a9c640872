"""The distributions that a prior may have, from SciPy's special functions.

scipy.stats has them all, and the tests hold the two equal. It takes over a second of every command to import.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

Function = Callable[[Any], Any]


@dataclass(frozen=True)
class Law:
    """A standard form, moved by `location` and stretched by `scale`. Its functions need hold only between its ends."""

    ends: tuple[float, float]
    below: Function
    above: Function
    inverse_below: Function
    inverse_above: Function
    log_height: Function
    location: float = 0
    scale: float = 1

    def placed(self, location: float = 0, scale: float = 1) -> "Law":
        return replace(self, location=location, scale=scale)

    def support(self) -> tuple[float, float]:
        return self.location + self.scale * self.ends[0], self.location + self.scale * self.ends[1]

    def _standard(self, x: Any) -> Any:
        return np.clip((np.asarray(x, float) - self.location) / self.scale, *self.ends)

    @np.errstate(all="ignore")
    def cdf(self, x: Any) -> Any:
        return self.below(self._standard(x))

    @np.errstate(all="ignore")
    def sf(self, x: Any) -> Any:
        return self.above(self._standard(x))

    @np.errstate(all="ignore")
    def ppf(self, p: Any) -> Any:
        return self.location + self.scale * np.select([p == 0, p == 1], self.ends, self.inverse_below(p))

    @np.errstate(all="ignore")
    def isf(self, p: Any) -> Any:
        return self.location + self.scale * np.select([p == 1, p == 0], self.ends, self.inverse_above(p))

    @np.errstate(all="ignore")
    def logpdf(self, x: Any) -> Any:
        (low, high), x = self.support(), np.asarray(x, float)
        height = self.log_height(self._standard(x)) - math.log(self.scale)
        is_undefined = np.isnan(height) & ~np.isnan(x)  # infinity less infinity, at an end where the density vanishes
        return np.where((x < low) | (x > high) | is_undefined, -math.inf, height)[()]


def _symmetric(cdf: Function, ppf: Function, log_height: Function) -> Law:
    return Law((-math.inf, math.inf), cdf, lambda z: cdf(-z), ppf, lambda p: -ppf(p), log_height)


def normal() -> Law:
    return _symmetric(special.ndtr, special.ndtri, lambda z: -(z**2 + math.log(2 * math.pi)) / 2)


def student_t(df: float) -> Law:
    peak = math.log(special.poch(df / 2, 0.5) / math.sqrt(df * math.pi))
    return _symmetric(
        partial(special.stdtr, df), partial(special.stdtrit, df), lambda z: peak - (df + 1) / 2 * np.log1p(z**2 / df)
    )


def lognormal(sd: float) -> Law:
    return Law(
        (0, math.inf),
        lambda z: special.ndtr(np.log(z) / sd),
        lambda z: special.ndtr(-np.log(z) / sd),
        lambda p: np.exp(sd * special.ndtri(p)),
        lambda p: np.exp(-sd * special.ndtri(p)),
        lambda z: normal().log_height(np.log(z) / sd) - np.log(sd * z),
    )


def gamma(shape: float) -> Law:
    return Law(
        (0, math.inf),
        partial(special.gammainc, shape),
        partial(special.gammaincc, shape),
        partial(special.gammaincinv, shape),
        partial(special.gammainccinv, shape),
        lambda z: special.xlogy(shape - 1, z) - z - special.gammaln(shape),
    )


def inverse_gamma(shape: float) -> Law:
    return Law(
        (0, math.inf),
        lambda z: special.gammaincc(shape, 1 / z),
        lambda z: special.gammainc(shape, 1 / z),
        lambda p: 1 / special.gammainccinv(shape, p),
        lambda p: 1 / special.gammaincinv(shape, p),
        lambda z: -(shape + 1) * np.log(z) - 1 / z - special.gammaln(shape),
    )


def weibull(shape: float) -> Law:
    return Law(
        (0, math.inf),
        lambda z: -np.expm1(-(z**shape)),
        lambda z: np.exp(-(z**shape)),
        lambda p: (-np.log1p(-p)) ** (1 / shape),
        lambda p: (-np.log(p)) ** (1 / shape),
        lambda z: math.log(shape) + special.xlogy(shape - 1, z) - z**shape,
    )


def beta(a: float, b: float) -> Law:
    return Law(
        (0, 1),
        partial(special.betainc, a, b),
        partial(special.betaincc, a, b),
        partial(special.betaincinv, a, b),
        partial(special.betainccinv, a, b),
        lambda z: special.xlogy(a - 1, z) + special.xlog1py(b - 1, -z) - special.betaln(a, b),
    )


def uniform() -> Law:
    return Law((0, 1), lambda z: z, lambda z: 1 - z, lambda p: p, lambda p: 1 - p, lambda z: 0 * z)
