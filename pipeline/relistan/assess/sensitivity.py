"""How much an answer owes to the prior, by power-scaling (Kallioinen, Paananen, Buerkner and Vehtari 2024)."""

import numpy as np
from arviz_stats.base import array_stats
from scipy.special import softmax
from scipy.stats import rankdata

NOTABLE = 0.05  # their threshold; a normal posterior that is all prior scores 0.08
POWERS = (1 / 1.01, 1.01)


def prior_sensitivity(draws: np.ndarray, log_prior: np.ndarray) -> float:
    """The cumulative Jensen-Shannon distance that the posterior moves for each doubling of the prior's power.

    It is taken on ranks, so that neither a change of unit nor a long tail affects it.
    """
    if np.ptp(log_prior) < 1e-9:
        return 0.0
    weaker, stronger = (softmax((power - 1) * log_prior) for power in POWERS)
    with np.errstate(all="ignore"):
        value = array_stats.power_scale_sense(rankdata(draws).reshape(draws.shape), weaker, stronger, *POWERS)
    return float(np.nan_to_num(value))
