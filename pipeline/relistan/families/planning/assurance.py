"""The least test that keeps two risks small. It is passed if no more than an allowed number of failures occur.

Quality is a failure probability or a failure rate: good up to one limit, and bad from another.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from relistan.assess.summary import Summary
from relistan.families.planning.laws import Beta, Gamma
from relistan.families.planning.options import Assurance, Model
from relistan.families.planning.search import BATCHES, Plan, Sizes, simulated

MOST_ALLOWED = 500  # failures
Limits = tuple[float, float]


@dataclass(frozen=True)
class Points:
    """A prior as weighted points: the nodes of a quadrature, or an earlier study's draws in their order."""

    quality: np.ndarray
    weights: np.ndarray
    shape: np.ndarray  # the Weibull's
    is_sample: bool = False

    def batches(self) -> list["Points"]:
        """All but one batch of the draws, in turn."""
        batch = np.arange(len(self.weights)) * BATCHES // len(self.weights)
        return [replace(self, weights=self.weights * (batch != own)) for own in range(BATCHES)]


@dataclass(frozen=True)
class Trial:
    model: Model
    goal: Assurance
    limits: Limits
    prior: Beta | Gamma | Points

    @np.errstate(all="ignore")
    def _passes(self, points: Points, size: float, allowed: int) -> np.ndarray:
        model, fails = self.model, points.quality
        if model.test == "poisson":
            return special.pdtr(allowed, fails * size)
        units, time = (model.sample_size, size) if model.sample_size else (int(size), model.duration)
        if time and model.mission:
            fails = np.nan_to_num(-np.expm1(np.log1p(-fails) * (time / model.mission) ** points.shape))
        return special.bdtr(allowed, units, fails)

    def chances(self, size: float = 0, allowed: int = 0) -> tuple[float, float, float]:
        """Of a pass, of a pass and good quality, and of a pass and bad. A test of no size is always passed."""
        prior, (good, bad) = self.prior, self.limits
        if isinstance(prior, Points):
            joint = prior.weights / prior.weights.sum() * (self._passes(prior, size, allowed) if size else 1)
            return joint.sum(), joint @ (prior.quality <= good), joint @ (prior.quality >= bad)
        failures = np.arange(allowed + 1)
        each, after = prior.predictive(failures, size) if size else np.ones(1), prior.updated(failures, size)
        return each.sum(), each @ after.below(good), each @ after.above(bad)

    def risks(self, size: float, allowed: int) -> tuple[float, float, float]:
        """The producer's and the consumer's, and the chance of a pass. Classical ones are averages over two points."""
        (_, good, bad), (passed, good_passed, bad_passed) = self.chances(), self.chances(size, allowed)
        given = (1 - passed, passed) if self.goal.risks == "posterior" else (good, bad)
        producer, consumer = np.clip(np.divide([good - good_passed, bad_passed], np.maximum(given, 1e-300)), 0, 1)
        return float(producer), float(consumer), float(passed)

    def errors(self, size: float, allowed: int) -> np.ndarray:
        """Of `risks`, by the jackknife."""
        if not (isinstance(self.prior, Points) and self.prior.is_sample):
            return np.zeros(3)
        each = [replace(self, prior=own).risks(size, allowed) for own in self.prior.batches()]
        return np.std(each, axis=0) * math.sqrt(BATCHES - 1)


def _search(trial: Trial, sizes: Sizes) -> tuple[float, int, bool]:
    """A size, the failures allowed, and whether they meet the demands. If not, it is the best plan that was tried.

    With the failures allowed held, a larger test favours the consumer and harms the producer. So the least size that
    protects the consumer is the only one to try, and it grows with the failures allowed.
    """
    goal, size, best = trial.goal, 0.0, (sizes.most, 0)

    def protects(allowed: int) -> Callable[[float], bool]:
        return lambda size: trial.risks(size, allowed)[1] <= goal.consumer_risk

    for allowed in range(min(MOST_ALLOWED + 1, trial.model.sample_size or MOST_ALLOWED + 1)):
        if not (found := sizes.least(protects(allowed), size if sizes.is_time else max(size - 1, allowed))):
            break
        best = size, allowed = found, allowed
        if trial.risks(size, allowed)[0] <= goal.producer_risk:
            return *best, True
    return *best, False


def plan_assurance(trial: Trial, sizes: Sizes) -> Plan:
    _, good, bad = trial.chances()
    is_classical = trial.goal.risks == "classical"
    before = {} if is_classical else {"prior_acceptable": Summary.exact(good), "prior_rejectable": Summary.exact(bad)}
    if trial.goal.risks == "posterior" and bad <= trial.goal.consumer_risk:
        return Plan({sizes.name: Summary.exact(0)} | before)
    size, allowed, is_met = _search(trial, sizes)
    errors = trial.errors(size, allowed)
    error = sizes.error(lambda other: trial.risks(other, allowed)[1], size, errors[1]) if is_met else 0
    figures = {sizes.name if is_met else "largest_size": simulated(size, error)}
    figures["failures_allowed"] = Summary.exact(allowed)
    names = ("producer_risk", "consumer_risk", "pass_chance")[: 3 - is_classical]
    figures |= {name: simulated(*own) for name, *own in zip(names, trial.risks(size, allowed), errors, strict=False)}
    grid = sizes.around(size, 60, allowed + 1)
    producer, consumer, _ = np.transpose([trial.risks(other, allowed) for other in grid]).tolist()
    return Plan(
        figures | before,
        {"size": grid, "producer_risk": producer, "consumer_risk": consumer},
        [],
        allowed * (allowed == MOST_ALLOWED),
    )
