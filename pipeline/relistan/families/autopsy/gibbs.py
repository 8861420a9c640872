"""Calls the compiled loops of gibbs.cpp."""

import ctypes
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from relistan.engine.native import library
from relistan.families.autopsy.records import Lives
from relistan.study.priors import Prior


class _Model(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int64) for name in ("systems", "components")),
        *((name, ctypes.c_void_p) for name in ("lower", "upper", "is_candidate", "shape", "rate")),
        ("concentration", ctypes.c_double),
    )


def conjugate(prior: Prior) -> tuple[float, float] | None:
    """The shape and rate of a gamma prior, or zero and the value of a fixed one."""
    return (0.0, prior.args[0]) if prior.is_fixed else prior.as_gamma


class Gibbs:
    """Holds no state of a chain, so threads may share it. Arrays of lives are component x system."""

    def __init__(self, lives: Lives, priors: Sequence[Prior], concentration: float) -> None:
        self._library = library(Path(__file__).with_suffix(".cpp"))
        self.shape, self.rate = np.array([conjugate(prior) for prior in priors], dtype=float).T.copy()
        self.lower, self.upper, self.is_candidate = (
            np.array(own.T, dtype=kind, order="C")
            for own, kind in ((lives.lower, float), (lives.upper, float), (lives.is_candidate, bool))
        )
        arrays = self.lower, self.upper, self.is_candidate, self.shape, self.rate
        self._model = _Model(*lives.lower.shape, *(array.ctypes.data for array in arrays), concentration)

    def _call(self, name: str, rng: np.random.Generator, *arguments: int | np.ndarray) -> None:
        function, seed = getattr(self._library, name), ctypes.c_uint64(int(rng.integers(2**63)))
        function.restype = None
        passed = (own.ctypes if isinstance(own, np.ndarray) else ctypes.c_int64(own) for own in arguments)
        function(ctypes.byref(self._model), seed, *passed)

    def start(self, rng: np.random.Generator, rates: np.ndarray, favourite: int) -> np.ndarray:
        """Exponential lives that fit the data. The last is always `favourite`, or the next candidate after it."""
        share = -np.expm1(-rates[:, None] * (self.upper - self.lower))
        lives = self.lower - np.log1p(-share * rng.uniform(0.01, 0.99, share.shape)) / rates[:, None]
        lives = np.minimum(np.maximum(lives, np.nextafter(self.lower, np.inf)), np.nextafter(self.upper, self.lower))
        turn = np.where(self.is_candidate, (np.arange(len(rates))[:, None] - favourite) % len(rates), len(rates))
        return np.where(self.is_candidate & (turn == turn.min(axis=0)), self.upper, lives)

    def sample(
        self, rng: np.random.Generator, start: np.ndarray, kept: int, thin: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rates and the lives after every `thin` sweeps."""
        rates, lives = np.empty((kept, len(self.shape))), np.empty((kept, *self.lower.shape))
        self._call("sample", rng, np.ascontiguousarray(start, dtype=float), kept, thin, rates, lives)
        return rates, lives

    def impute(self, rng: np.random.Generator, rates: np.ndarray, lasts: np.ndarray) -> np.ndarray:
        """Logs of unbiased estimates of the data's density. `lasts` count within each set of candidates."""
        found = np.empty(len(rates))
        chosen = np.ascontiguousarray(rates, dtype=float), np.ascontiguousarray(lasts, dtype=np.int64)
        self._call("impute", rng, len(rates), *chosen, found)
        return found
