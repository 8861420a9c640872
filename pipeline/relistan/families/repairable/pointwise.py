"""Each stretch's log likelihood and its place in its own distribution, in blocks of stretch x draw."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from relistan.assess.goodness import Places
from relistan.families.interface import blocks
from relistan.families.repairable.process import Process, log_gamma_survival


def _placed(process: Process, rows: slice, growth: np.ndarray) -> np.ndarray:
    """The terms of a Poisson process's log likelihood that are free of the count."""
    seen = process.seen
    failures = seen.failures[rows, None]
    if not seen.is_timed:
        return special.xlogy(failures, growth) - special.gammaln(failures + 1)
    return np.where(failures > 0, process.log_pace(seen.unit[rows], seen.end[rows]), 0)


def given_counts(process: Process, rows: slice) -> np.ndarray:
    unit, start, end = process.seen.spans(rows)
    failures, growth, kappa = process.seen.failures[rows, None], process.growth(unit, start, end), process.gap_shape
    count = process.count[unit] * (1 if kappa is None else kappa)
    shocks, terms = count * growth, _placed(process, rows, growth) + special.xlogy(failures, count)
    if kappa is None:
        return terms - shocks
    terms += special.xlogy(kappa - 1, np.where(failures > 0, shocks, 1)) - special.gammaln(kappa) - shocks
    is_open = failures[:, 0] == 0
    terms[is_open] = log_gamma_survival(kappa, shocks[is_open])
    return terms


def given_other_stretches(process: Process, mean: np.ndarray, sd: np.ndarray) -> Iterator[np.ndarray]:
    """Of a Poisson process whose counts are gamma, and integrated out."""
    seen, shape, rate = process.seen, (mean / sd) ** 2, mean / sd**2
    failures, exposure = seen.by_unit(seen.failures), process.exposure()
    for rows in blocks(len(seen.end), len(mean)):
        unit, x, growth = seen.unit[rows], seen.failures[rows, None], process.growth(*seen.spans(rows))
        a, rest = shape + (failures[unit, None] - x), rate + np.maximum(exposure[unit] - growth, 0)
        rising = np.where(x > 0, special.gammaln(np.maximum(x, 1)) - special.betaln(a, np.maximum(x, 1)), 0)
        yield _placed(process, rows, growth) + rising - x * np.log(rest + growth) - a * np.log1p(growth / rest)


def places(process: Process) -> Iterator[Places]:
    """A period's count among the Poisson's values, or a gap in its own law. An open gap may end anywhere later."""
    seen = process.seen
    for rows in blocks(len(seen.end), process.count.shape[1]):
        failures = seen.failures[rows, None]
        if seen.is_timed:
            low = process.gap_cdf(*seen.spans(rows))
            high = np.where(failures > 0, low, 1)
        else:
            expected = process.shocks(*seen.spans(rows))
            low, high = (
                np.where(failures > 0, special.pdtr(failures - 1, expected), 0),
                special.pdtr(failures, expected),
            )
        yield low, high, np.ones(len(low))


def by_unit(process: Process, population: np.ndarray | None) -> np.ndarray:
    """Unit x draw, short of terms that are free of the shapes. Counts of a gamma `population` are integrated out."""
    seen, rows = process.seen, slice(None)
    total = np.zeros(process.shape.shape)
    if population is None:
        np.add.at(total, seen.unit, given_counts(process, rows))
        return total
    np.add.at(total, seen.unit, _placed(process, rows, process.growth(*seen.spans(rows))))
    mean, sd = population
    return total - ((mean / sd) ** 2 + seen.by_unit(seen.failures)[:, None]) * np.log(mean / sd**2 + process.exposure())
