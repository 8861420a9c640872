"""What is known before the test: stated priors or an earlier posterior, and earlier tests, in the form a plan needs."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.special import expit, softmax, xlog1py, xlogy

from relistan.errors import InputError
from relistan.families.defaults import JEFFREYS, jeffreys_rate
from relistan.families.interface import Scalar
from relistan.families.planning.assurance import Limits, Points
from relistan.families.planning.earlier import read_earlier
from relistan.families.planning.laws import Beta, Gamma
from relistan.families.planning.lognormal import TAIL, LifePrior
from relistan.families.planning.options import Model, Roles
from relistan.families.wording import counted, given
from relistan.study.choices import PriorChoices
from relistan.study.priors import Prior
from relistan.study.table import Table

FEWEST_DRAWS = 40  # on either side of the limits
MISMATCH = 0.05  # in probability, between an earlier posterior and the law that stands for it


def _nodes(prior: Prior, count: int, cuts: tuple[float, ...] = ()) -> tuple[np.ndarray, np.ndarray]:
    """Points and weights, even in the log odds of each piece's own probability, so that no piece straddles a cut."""
    if prior.is_fixed:
        return np.array(prior.args), np.ones(1)
    low, high = prior.bounds
    share = expit(np.linspace(-1, 1, count) * min(count / 3, 18))
    pieces = [
        replace(prior, low=a, high=b) for a, b in pairwise([low, *sorted(x for x in cuts if low < x < high), high])
    ]
    pieces = [piece for piece in pieces if piece.mass > 1e-14]
    weights = share * (1 - share) / (share @ (1 - share))
    values = np.concatenate([piece.quantile(share) for piece in pieces])
    weights = np.concatenate([piece.mass * weights for piece in pieces])
    return values[np.isfinite(values)], weights[np.isfinite(values)]


class Knowledge:
    """Collects the scalars that have priors, and what a reader should be told, as a plan asks for its prior."""

    def __init__(self, table: Table, roles: Roles, model: Model, priors: PriorChoices) -> None:
        self.model, self.priors, self.is_rate = model, priors, model.test == "poisson"
        self.scalars: list[Scalar] = []
        self.facts: dict[str, str] = {}
        self.warnings: list[str] = []
        self.failures, self.size = self._read_tests(table, roles) if table.columns else (0.0, 0.0)
        self.earlier = read_earlier(model.earlier[0]) if model.earlier else None
        if self.earlier and self.earlier.label:
            self.warnings.append(f"The earlier study is labelled {self.earlier.label}.")

    def _read_tests(self, table: Table, roles: Roles) -> tuple[float, float]:
        if self.model.test == "lognormal":
            raise InputError("key 'data': fit earlier lives as a lifetimes study, and name it as `model.earlier`.")
        if self.is_rate != bool(roles.exposure):
            wanted = "exposure" if self.is_rate else "trials"
            raise InputError(f"key 'data': earlier tests need `{wanted}` to inform a {self.model.test} test.")
        counts = table.counts(column := str(roles.failures or roles.successes))
        sizes = table.numbers(roles.exposure, above=0) if roles.exposure else table.counts(str(roles.trials))
        table.require(self.is_rate | (counts <= sizes), column, "that is more than the trials. Correct one of them")
        failures, size = float((counts if roles.failures else sizes - counts).sum()), float(sizes.sum())
        amount = f"an exposure of {given(size, 6)}" if self.is_rate else counted(size, "trial")
        self.facts["earlier tests"] = f"{counted(failures, 'failure')} in {amount}"
        return failures, size

    def _prior(self, name: str, default: Prior | None = None, low: float = 0, high: float = math.inf) -> Prior:
        if not (stated := self.priors.get(name, (), low, high)) and not default:
            raise InputError(f"key 'priors.{name}' is missing, and this plan needs it. State it, or `model.earlier`.")
        prior = stated or default
        assert prior
        if not prior.is_proper:
            raise self.priors.error(name, "a plan averages over the prior, so it must be proper. Give it bounds.")
        self.scalars.append(Scalar(name, (), prior, stated is None, 0, 0))
        return prior

    def _quality_prior(self) -> Prior:
        if self.is_rate:
            prior = self._prior("rate", jeffreys_rate(self.failures, self.size) if self.size else None)
        else:
            prior = self._prior("reliability", JEFFREYS, high=1)
        if prior.is_fixed:
            raise self.priors.error(
                self.scalars[-1].name, "a fixed value leaves nothing to test. State a distribution."
            )
        if self.scalars[-1].is_default and not self.size:
            self.warnings.append(
                "The plan rests on the default prior for reliability. State what you know in `priors`."
            )
        return prior

    def _conjugate(self, prior: Prior) -> Beta | Gamma | None:
        law: Beta | Gamma | None = None
        if self.is_rate and prior.as_gamma:
            law = Gamma(*prior.as_gamma)
        elif not self.is_rate and prior.as_beta:
            law = Beta(*prior.as_beta[::-1])
        if law and self.size:
            self.facts["prior after those"] = str(law := law.updated(self.failures, self.size))
        return law

    def law(self) -> Beta | Gamma:
        """For an interval, whose exact sums need a conjugate prior."""
        kind = Gamma if self.is_rate else Beta
        if not self.earlier:
            if not (law := self._conjugate(self._quality_prior())):
                name = kind.__name__.lower()
                advice = f"an interval needs a {name} prior without bounds. State one, or two quantiles of one."
                raise self.priors.error(self.scalars[-1].name, advice)
            return law
        reading, draws = self.earlier.quality(self.model)
        matched, ps = kind.matching(draws), np.linspace(0.05, 0.95, 19)
        self.facts["earlier posterior"] = f"{reading}, and matched by {matched}"
        if (gap := abs(matched.below(np.quantile(draws, ps)) - ps).max()) > MISMATCH:
            self.warnings.append(
                f"The earlier posterior is poorly matched by {matched}: their probabilities differ by up to {gap:.2f}. "
                "State a prior by two of its quantiles, and compare the plans."
            )
        return matched.updated(self.failures, self.size)

    def _weighed(self, points: Points) -> Points:
        quality, rest = np.maximum(points.quality, 1e-300), self.size - self.failures
        survived = -self.size * quality if self.is_rate else xlog1py(rest, -np.minimum(quality, 1 - 1e-16))
        return replace(points, weights=points.weights * softmax(xlogy(self.failures, quality) + survived))

    def _from_draws(self, limits: Limits) -> Points:
        assert self.earlier
        if self.model.mission:
            reading, (quality, shape) = "its shape and reliability", self.earlier.weibull(self.model.mission)
        else:
            (reading, quality), shape = self.earlier.quality(self.model), np.ones(1)
        self.facts["earlier posterior"] = f"{len(quality):,} draws of {reading}"
        points = self._weighed(Points(quality, np.ones(len(quality)), shape, is_sample=True))
        for side, inside in (("acceptable", quality <= limits[0]), ("rejectable", quality >= limits[1])):
            weights = points.weights[inside]
            if (useful := weights.sum() ** 2 / max(weights @ weights, 1e-300)) < FEWEST_DRAWS:
                self.warnings.append(
                    f"The earlier posterior has about {counted(useful, 'useful draw')} of {side} quality, so the "
                    "risks are rough. Run that study with more draws."
                )
        return points

    def belief(self, limits: Limits) -> Beta | Gamma | Points:
        """For posterior and average risks."""
        if self.earlier:
            return self._from_draws(limits)
        prior, is_weibull = self._quality_prior(), self.model.test == "weibull"
        if (law := self._conjugate(prior)) and not is_weibull:
            return law
        if isinstance(law, Beta):
            prior = Prior("beta", (law.b, law.a))
        values, weights = _nodes(
            prior, 145 if is_weibull else 721, limits if self.is_rate else (1 - limits[0], 1 - limits[1])
        )
        shape, by_shape = _nodes(self._prior("shape"), 25) if is_weibull else (np.ones(1), np.ones(1))
        quality = np.repeat(values if self.is_rate else 1 - values, len(shape))
        points = Points(quality, np.outer(weights, by_shape).ravel(), np.tile(shape, len(values)))
        return points if law else self._weighed(points)

    def two_points(self, limits: Limits) -> Points:
        """For classical risks, which take no prior but a known Weibull shape."""
        if self.earlier or self.size:
            self.warnings.append("Classical risks make no use of earlier tests or studies.")
        shape = 1.0
        if self.model.test == "weibull" and self.model.duration != self.model.mission:
            if not (self.priors.states("shape") and (prior := self._prior("shape")).is_fixed):
                raise InputError("key 'priors.shape': classical risks need a known shape. Fix it, as `shape: 2`.")
            shape = prior.args[0]
        return Points(np.array(limits), np.ones(2), np.array([shape]))

    def lives(self) -> LifePrior:
        if self.earlier:
            found = self.earlier.lognormal(self.model.stress)
            location = Prior("normal", (found.mean[0], max(math.hypot(*found.root[0]), 1e-300)))
            self.facts["earlier posterior"] = f"matched by location ~ {location} and spread ~ {found.scatter}"
            return found
        moments = []
        for name in ("location", "coef")[: 1 + bool(self.model.stress)]:
            prior = self._prior(name, low=-math.inf)
            if not (prior.is_fixed or (prior.name == "normal" and prior.mass == 1)):
                raise self.priors.error(name, "this plan needs a normal prior without bounds, or a fixed value.")
            moments.append((*prior.args, 0)[:2])
        if (is_squared := self.priors.states("variance")) and self.priors.states("spread"):
            raise InputError("key 'priors' covers both spread and variance, which are one thing. Keep one.")
        scatter = self._prior("variance" if is_squared else "spread")
        with np.errstate(all="ignore"):
            if not np.isfinite(np.log(scatter.quantile([TAIL, 1 - TAIL]) ** 4)).all():
                raise self.priors.error(self.scalars[-1].name, "it is too vague to simulate tests from. Narrow it.")
        mean, sd = np.transpose(moments).astype(float)
        return LifePrior(mean, np.diag(sd), scatter, 1 + is_squared)
