"""The scalar parameters of stan/degradation.stan in the program's order, with default priors and rough values."""

import math
from dataclasses import dataclass

import numpy as np

from relistan.families.defaults import coefficient_prior
from relistan.families.degradation.paths import Path
from relistan.families.degradation.records import Readings
from relistan.families.interface import ANY, Scalar
from relistan.study.choices import PriorChoices
from relistan.study.priors import Prior

NAMES = ("start", "log_rate", "log_exponent", "start_sd", "log_rate_sd", "log_exponent_sd", "noise", "coef")
START, LOG_RATE, LOG_EXPONENT, START_SD, LOG_RATE_SD, LOG_EXPONENT_SD, NOISE, COEF = range(len(NAMES))
FINEST = 1e-5  # the least default noise, as a share of the span: without a floor, exact readings have no posterior


@dataclass(frozen=True)
class Rough:
    """What the readings show at a glance, in levels."""

    start: float
    span: float  # the way to the threshold, or the readings' sd if that is larger
    noise: float
    extent: np.ndarray  # of each unit


def early_level(readings: Readings, level: np.ndarray) -> float:
    return float(level[readings.time <= np.quantile(readings.time, 0.1, method="lower")].mean())


def _scatter(readings: Readings, level: np.ndarray) -> float:
    """The sd of a reading about the chord between its unit's neighbours (Gasser et al. 1986); zero if none has two."""
    time, unit = readings.time, readings.unit
    at = 1 + np.flatnonzero((unit[2:] == unit[:-2]) & (time[2:] > time[:-2]))
    weight = (time[at + 1] - time[at]) / (time[at + 1] - time[at - 1])
    miss = weight * level[at - 1] + (1 - weight) * level[at + 1] - level[at]
    return math.sqrt(np.mean(miss**2 / (1 + weight**2 + (1 - weight) ** 2))) if len(at) else 0.0


def glance(readings: Readings, path: Path, start: float, threshold: float) -> Rough:
    level = path.to_level(readings.reading)
    span = max(abs(threshold - start), float(level.std()))
    noise = max(_scatter(readings, level), 10 * FINEST * span) if (readings.counts > 2).any() else level.std() / 5
    noise = noise or span / 100
    moved = np.maximum(path.direction * (level[readings.last] - start), noise)
    if path.name == "logistic":
        moved = np.minimum(moved, 0.99 * start)
    return Rough(start, span, float(noise), path.extent(start, start + path.direction * moved))


def choose_scalars(
    priors: PriorChoices,
    readings: Readings,
    path: Path,
    rough: Rough,
    varies: np.ndarray,
    log_last: np.ndarray,
    terms: dict[str, np.ndarray],
) -> list[Scalar]:
    """`varies` covers start, rate and exponent. `terms` holds each unit's centred covariates."""
    step, absent = 1 / math.sqrt(len(readings.labels) + 1), Scalar.absent()
    is_aged = readings.time[readings.last] > 0
    x = np.column_stack([np.ones(len(log_last)), *(-column for column in terms.values())])
    log_rates = path.log_rate(rough.start, rough.extent, 1.0, log_last)[is_aged]
    log_rate, *slopes = np.linalg.lstsq(x[is_aged], log_rates, rcond=None)[0].tolist()

    def spread(name: str, median: float, log_sd: float = 1, low: float = -math.inf) -> Scalar:
        return Scalar.choose(priors, name, Prior("lognormal", (math.log(median), log_sd), low), median, step)

    usual = Prior("lognormal" if path.is_logged else "normal", (rough.start, rough.span))
    if readings.known_start is not None:
        usual = Prior("fixed", (readings.known_start,))
    within = (0, math.inf) if path.is_logged or path.name == "logistic" else ANY
    start_step = step * rough.noise / (rough.start if path.name == "logistic" else 1)
    coef = []
    for (term, column), slope in zip(terms.items(), slopes, strict=True):
        default = coefficient_prior(np.ptp(column) if len(np.unique(column)) == 2 else column.std())
        coef.append(Scalar.choose(priors, "coef", default, slope, step / 3 / column.std(), (term,), ANY))
    return [
        Scalar.choose(priors, "start", usual, float(path.to_reading(rough.start)), start_step, within=within),
        Scalar.choose(priors, "log_rate", Prior("normal", (log_rate, 3)), log_rate, step / 3, within=ANY),
        Scalar.choose(priors, "log_exponent", Prior("normal", (0, 1)), 0, step / 5, within=ANY)
        if path.has_exponent
        else Scalar.absent(0),
        spread("start_sd", rough.span / 20, 1.5) if varies[START] else absent,
        spread("log_rate_sd", 0.3),
        spread("log_exponent_sd", 0.15) if varies[LOG_EXPONENT] else absent,
        spread("noise", rough.noise, low=FINEST * rough.span),
        *coef,
    ]
