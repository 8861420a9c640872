"""Priors from what an expert can state: two quantiles, or a mean and an sd."""

import math
import re
from collections.abc import Callable, Mapping

import numpy as np
from scipy import special

from relistan.errors import InputError, suggest
from relistan.study.priors import DISTRIBUTIONS, POSITIVE, Prior, number

Pair = tuple[float, float]


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq  # half a second, which most studies need not spend

    return brentq(function, low, high)


def _beta(mean: float, sd: float) -> Pair:
    size = mean * (1 - mean) / sd**2 - 1
    if size <= 0:
        raise InputError("no beta distribution has that mean and so large an sd.")
    return mean * size, (1 - mean) * size


def _lognormal(mean: float, sd: float) -> Pair:
    variance = math.log1p((sd / mean) ** 2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def _weibull(mean: float, sd: float) -> Pair:
    def excess(shape: float) -> float:
        return special.gammaln(1 + 2 / shape) - 2 * special.gammaln(1 + 1 / shape) - math.log1p((sd / mean) ** 2)

    shape = _root(excess, 0.01, 1e6)
    return shape, mean / special.gamma(1 + 1 / shape)


FROM_MOMENTS: dict[str, Callable[[float, float], Pair]] = {
    "normal": lambda mean, sd: (mean, sd),
    "uniform": lambda mean, sd: (mean - math.sqrt(3) * sd, mean + math.sqrt(3) * sd),
    "lognormal": _lognormal,
    "gamma": lambda mean, sd: ((mean / sd) ** 2, mean / sd**2),
    "inv_gamma": lambda mean, sd: ((mean / sd) ** 2 + 2, mean * ((mean / sd) ** 2 + 1)),
    "weibull": _weibull,
    "beta": _beta,
}
FROM_QUANTILES_ONLY = ("cauchy", "student_t", "reciprocal")


def _from_quantiles(name: str, p: np.ndarray, x: np.ndarray, df: float = 1) -> tuple[float, ...]:
    """Each of these has a location or scale that follows from its shape, or is solved for numerically."""
    if name in ("gamma", "inv_gamma"):
        p, x = (p, x) if name == "gamma" else (1 - p, 1 / x)
        with np.errstate(all="ignore"):
            shape = _root(lambda a: np.diff(np.log(special.gammaincinv(a, p) / x))[0], 0.01, 1e12)
        return shape, special.gammaincinv(shape, p[0]) / x[0]
    if name == "beta":
        # The b that meets the first quantile rises with a, and the second quantile's probability with both.
        a = _root(lambda a: special.betainc(a, special.btdtrib(a, p[0], x[0]), x[1]) - p[1], 1e-3, 1e8)
        return a, special.btdtrib(a, p[0], x[0])
    standard = {"uniform": p, "reciprocal": p, "weibull": np.log(-np.log1p(-p))}
    standard |= dict.fromkeys(("cauchy", "student_t"), special.stdtrit(df, p))
    z, y = standard.get(name, special.ndtri(p)), np.log(x) if name in ("lognormal", "weibull", "reciprocal") else x
    scale = (y[1] - y[0]) / (z[1] - z[0])
    location = y[0] - scale * z[0]
    if name == "weibull":
        return 1 / scale, math.exp(location)
    if name == "reciprocal":
        return math.exp(location), math.exp(location + scale)
    if name == "student_t":
        return df, location, scale
    return location, location + scale if name == "uniform" else scale


def quantile_level(key: str) -> float:
    if key == "median":
        return 0.5
    if not re.fullmatch(r"q\d\d(\d*[1-9])?", key) or not int(key[1:]):  # q5 and q100 would pass for 50% and 10%
        raise InputError(f"'{key}' is not a quantile. Give two such as q05, median and q95, or else mean and sd.")
    return float(f"0.{key[1:]}")


def _solve(name: str, facts: dict[str, float]) -> tuple[float, ...]:
    if name == "exponential" and len(facts) == 1:
        ((key, value),) = facts.items()
        return ((1 if key == "mean" else -math.log1p(-quantile_level(key))) / value,)
    df = facts.pop("df", math.nan) if name == "student_t" else 1
    if math.isnan(df):
        raise InputError("student_t needs its `df` beside two quantiles.")
    if set(facts) == {"mean", "sd"} and name in FROM_MOMENTS:
        return FROM_MOMENTS[name](facts["mean"], facts["sd"])
    if len(facts) != 2 or name not in [*FROM_MOMENTS, *FROM_QUANTILES_ONLY]:
        raise InputError(
            f"cannot elicit {name} from {', '.join(facts) or 'nothing'}. Give two quantiles, or mean and sd, "
            f"for one of: {', '.join(FROM_MOMENTS)}, scaled_beta. {', '.join(FROM_QUANTILES_ONLY)} take two quantiles, "
            "and exponential one quantile or its mean."
        )
    p, x = np.array(sorted((quantile_level(key), value) for key, value in facts.items())).T
    if not (p[0] < p[1] and x[0] < x[1]):
        raise InputError("the higher quantile must have the higher value.")
    return _from_quantiles(name, p, x, df)


def elicit(statement: Mapping[str, object]) -> Prior:
    """Reads `{weibull: {q05: 0.3, q95: 3}}` or `{gamma: {mean: 2, sd: 1}}`."""
    if len(statement) != 1 or not isinstance(stated := next(iter(statement.values())), Mapping):
        raise InputError("write an elicited prior as {weibull: {q05: 0.3, q95: 3}} or {gamma: {mean: 2, sd: 1}}.")
    name = str(next(iter(statement))).strip().lower()
    if name not in DISTRIBUTIONS:
        raise InputError(f"'{name}' is not a known distribution. {suggest(name, DISTRIBUTIONS)}")
    facts = {str(key).strip().lower(): number(value) for key, value in stated.items()}
    if set(facts) == set(DISTRIBUTIONS[name].arguments):
        return Prior(name, tuple(facts[argument] for argument in DISTRIBUTIONS[name].arguments))
    ends: tuple[float, ...] = ()
    if name == "scaled_beta":
        ends = low, high = facts.pop("lower", math.nan), facts.pop("upper", math.nan)
        if not low < high:
            raise InputError("scaled_beta needs `lower` and a greater `upper`.")
        facts = {key: (value - (0 if key == "sd" else low)) / (high - low) for key, value in facts.items()}
    base = name.removeprefix("scaled_")
    is_signed = base in ("normal", "uniform", "cauchy", "student_t")
    for key, value in facts.items():
        if (value <= 0 and (key in POSITIVE or not is_signed)) or (base == "beta" and value >= 1):
            raise InputError(f"the {key} lies outside the range of a {name} distribution.")
    try:
        solved = tuple(map(float, _solve(base, facts)))
        return Prior(name, (), *solved) if name == "reciprocal" else Prior(name, (*solved, *ends))
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError(f"no {name} distribution fits those figures. Try a lognormal.") from None
