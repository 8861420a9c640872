"""The linearisation by which stan/degradation.stan standardises each unit's effects."""

from collections.abc import Callable

import numpy as np

from relistan.families.degradation.paths import Path
from relistan.families.degradation.records import Readings

STEP = 1e-5


def _jacobian(function: Callable[..., np.ndarray], at: np.ndarray, steps: np.ndarray) -> np.ndarray:
    shifts = zip(np.diag(steps), steps, strict=True)
    return np.column_stack([(function(*(at + by).T) - function(*(at - by).T)) / (2 * size) for by, size in shifts])


def linearise(
    path: Path, readings: Readings, log_share: np.ndarray, anchor: np.ndarray, log_age: np.ndarray, span: float
) -> dict[str, np.ndarray]:
    """About each unit's start, extent and log exponent in `anchor`. `log_age` is that of its last reading."""

    def level(start: np.ndarray, extent: np.ndarray, log_exponent: np.ndarray) -> np.ndarray:
        exponent = np.exp(log_exponent)
        return path.level(start, path.log_rate(start, extent, exponent, 0), exponent, log_share)

    def log_rate(start: np.ndarray, extent: np.ndarray, log_exponent: np.ndarray) -> np.ndarray:
        return path.log_rate(start, extent, np.exp(log_exponent), log_age)

    steps, by_row, first = STEP * np.array([span, 1, 1]), anchor[readings.unit], readings.first[:-1]
    jacobian, miss = _jacobian(level, by_row, steps), path.to_level(readings.reading) - level(*by_row.T)
    return {
        "anchor": anchor,
        "curvature": np.add.reduceat(jacobian[:, :, None] * jacobian[:, None], first),
        "descent": np.add.reduceat(jacobian * miss[:, None], first),
        "slope": _jacobian(log_rate, anchor, steps),
    }
