"""Rank-normalised R-hat and effective sample sizes (Vehtari, Gelman, Simpson, Carpenter and Buerkner 2021).

ArviZ gives the same figures, and the tests hold the two equal. It takes ten times as long over a fit's hundreds of
effects, and half a second of every job to import. Every array here is chain x draw.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import ndtri


def _halves(draws: np.ndarray) -> np.ndarray:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def ranks(values: np.ndarray) -> np.ndarray:
    """From 1, with ties given their mean."""
    _, group, size = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(size) - (size - 1) / 2)[group].reshape(values.shape)


@lru_cache(maxsize=4)
def _scores_by_half_rank(size: int) -> np.ndarray:
    return ndtri((np.arange(2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4))


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    return _scores_by_half_rank(draws.size)[(2 * ranks(draws)).astype(int)]


def _r_hat(draws: np.ndarray) -> float:
    ratio = draws.mean(axis=1).var(ddof=1) / draws.var(axis=1, ddof=1).mean()
    return float(np.sqrt(ratio + 1 - 1 / draws.shape[1]))


def _ess(draws: np.ndarray) -> float:
    """The autocorrelations are summed in pairs for as long as those are positive, each capped by the last (Geyer)."""
    if draws.min() == draws.max():
        return float(draws.size)
    length, means = draws.shape[1], draws.mean(axis=1, keepdims=True)
    spectrum = np.fft.rfft(draws - means, padded := 2 ** math.ceil(math.log2(2 * length)))
    covariance = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=0), padded)[:length] / length
    rho = 1 - (covariance[0] * length / (length - 1) - covariance) / (covariance[0] + means.var(ddof=1))
    rho[0] = 1
    pairs = rho[: (length - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
    kept = np.argmax(np.r_[pairs[:-1], 0] <= 0)
    tau = 2 * np.minimum.accumulate(pairs[:kept]).sum() - 1 + max(rho[2 * kept], 0)
    return float(draws.size / max(tau, 1 / math.log10(draws.size)))


@np.errstate(all="ignore")
def mixing(draws: np.ndarray) -> dict[str, float]:
    """Of draws that are not constant. All three are NaN if any draw is."""
    if np.isnan(draws).any() or draws.shape[1] < 4:
        return dict.fromkeys(("ess_bulk", "ess_tail", "r_hat"), math.nan)
    draws = np.nan_to_num(draws.astype(float), posinf=1e300, neginf=-1e300)
    halves, (low, high) = _halves(draws), np.quantile(draws, [0.05, 0.95])
    bulk, folded = _normal_scores(halves), _normal_scores(np.abs(halves - np.median(halves)))
    return {
        "ess_bulk": _ess(bulk),
        "ess_tail": min(_ess((halves <= end).astype(float)) for end in (low, high)),
        "r_hat": float(np.fmax(_r_hat(bulk), _r_hat(folded))),
    }


@np.errstate(all="ignore")
def mean_error(draws: np.ndarray) -> float:
    """The Monte Carlo error of the mean."""
    sd = float(np.std(draws, ddof=1))
    if not 0 < sd < math.inf:
        return sd
    return sd / math.sqrt(_ess(_halves((draws - draws.mean()) / sd))) if draws.shape[1] >= 4 else math.nan
