"""The evidence under the Dirichlet method, by importance sampling around the posterior."""

import math

import numpy as np
from scipy import special, stats

from relistan.assess.evidence import TARGET_ERROR
from relistan.families.autopsy.gibbs import Gibbs

DEFENCE = 0.05  # the share of each proposal that is the prior, which bounds the weights
ROUND = 5000  # trials
MOST_TRIALS, MOST_LIVES = 50, 2500  # made, and imputed, for each posterior draw
WORST_ERROR = 0.05  # beyond this, too few trials carry the weight for the error itself to be trusted


def _log_weights(gibbs: Gibbs, rates: np.ndarray, chances: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    total, proposed = np.zeros(ROUND), np.tile(gibbs.rate, (ROUND, 1))
    for j in np.flatnonzero(gibbs.shape):
        scale = 1.2 * rates[:, j].var() / rates[:, j].mean()
        shapes, scales = np.array([(gibbs.shape[j], 1 / gibbs.rate[j]), (rates[:, j].mean() / scale, scale)]).T
        law = (rng.random(ROUND) > DEFENCE).astype(int)
        proposed[:, j] = rng.gamma(shapes[law], scales[law]).clip(1e-300)
        prior, near = stats.gamma.logpdf(proposed[:, j], shapes[:, None], scale=scales[:, None])
        total += prior - np.logaddexp(prior + math.log(DEFENCE), near + math.log1p(-DEFENCE))
    lasts = np.empty((ROUND, len(chances)), dtype=int)
    for failure, own in enumerate(chances):
        own = (1 - DEFENCE) * own / own.sum() + DEFENCE / len(own)
        lasts[:, failure] = rng.choice(len(own), ROUND, p=own)
        total -= np.log(own)[lasts[:, failure]]
    return total + gibbs.impute(rng, proposed, lasts)


def log_evidence(
    gibbs: Gibbs, rates: np.ndarray, chances: list[np.ndarray], rng: np.random.Generator
) -> tuple[float, float] | None:
    """With its standard error, if that can be made small.

    `rates` are posterior draws, and `chances` the posterior probabilities of being last, failure by failure.
    """
    logs, rounds = np.zeros(0), math.ceil(len(rates) * min(MOST_TRIALS, MOST_LIVES / gibbs.lower.size) / ROUND)
    for done in range(1, rounds + 1):
        logs = np.r_[logs, _log_weights(gibbs, rates, chances, rng)]
        error = math.sqrt(max(np.square(special.softmax(logs)).sum() - 1 / len(logs), 0))
        if error < TARGET_ERROR / 2 or not error * math.sqrt(done / rounds) < WORST_ERROR:
            break
    return (float(special.logsumexp(logs) - math.log(len(logs))), error) if error < WORST_ERROR else None
