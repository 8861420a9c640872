"""What a family provides, and all that the rest of the package knows of it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from relistan.assess.goodness import Places
from relistan.assess.summary import Summary
from relistan.study.choices import PriorChoices, label
from relistan.study.priors import DISTRIBUTIONS, Prior
from relistan.study.schema import Sampler, Section, Source
from relistan.study.table import Table

Draws = dict[str, np.ndarray]  # Stan's variables, each chain x draw x its own shape
ANY = (-math.inf, math.inf)  # the bounds of a parameter that has none
BLOCK = 100_000  # numbers in one block of a row x draw array: small enough to stay in the processor's cache


@dataclass(frozen=True)
class Scalar:
    """A parameter that has a prior. `start` is a rough value, and `step` a rough sd on the unbounded scale."""

    name: str
    index: tuple[str, ...]
    prior: Prior
    is_default: bool
    start: float
    step: float

    @classmethod
    def choose(
        cls,
        choices: PriorChoices,
        name: str,
        default: Prior,
        start: float,
        step: float = 0.3,
        index: Sequence[str] = (),
        within: tuple[float, float] = (0, math.inf),
    ) -> "Scalar":
        stated = choices.get(name, index, *within)
        return cls(name, tuple(index), stated or default.within(*within), stated is None, start, step)

    @classmethod
    def absent(cls, value: float = 1.0) -> "Scalar":
        """Fills a place in the program that this model does not use."""
        return cls("", (), Prior("fixed", (value,)), False, value, 0.0)

    @property
    def label(self) -> str:
        return label(self.name, self.index)

    def unbounded(self, value: Any) -> Any:
        """The inverse of bounded() in stan/functions/priors.stan."""
        low, high = self.prior.bounds
        if math.isinf(low):
            return value if math.isinf(high) else -np.log(high - value)
        return np.log(value - low) - np.log1p(-(value - low) / (high - low))

    def origin(self, value: float) -> float:
        """`value` on the unbounded scale, first moved to where the prior has mass."""
        low, high = self.prior.bounds
        if self.prior.is_fixed:
            return 0.0
        if self.prior.is_proper:
            value = float(np.clip(value, *self.prior.quantile([0.001, 0.999])))
        if not low < value < high:
            value = low + min(1, (high - low) / 2) if math.isfinite(low) else high - 1
        return float(self.unbounded(value))

    @np.errstate(all="ignore")
    def log_prior(self, value: np.ndarray) -> np.ndarray:
        """The log density on the unbounded scale, up to a constant. There even a uniform prior has a pull."""
        ends = [np.maximum(abs(value - end), 1e-12 * abs(end)) for end in self.prior.bounds if math.isfinite(end)]
        return self.prior.log_density(value) + sum(map(np.log, ends))


@dataclass(frozen=True)
class Quantity:
    """Draws of something that is reported. The convergence rule covers parameters and, more loosely, effects."""

    name: str
    values: np.ndarray  # chain x draw x one axis for each entry of `coords`
    coords: dict[str, list[str]] = field(default_factory=dict)
    role: Literal["parameter", "effect", "answer"] = "parameter"

    def items(self) -> Iterator[tuple[str, np.ndarray]]:
        """Each element's label and its chain x draw array."""
        for at in np.ndindex(self.values.shape[2:]):
            index = [labels[i] for labels, i in zip(self.coords.values(), at, strict=True)]
            yield label(self.name, index), self.values[(..., *at)]


@dataclass(frozen=True)
class Solution:
    """What a problem without a Stan program found. Its draws hold `theta` if it has scalars, and may be empty."""

    draws: Draws = field(default_factory=dict)
    log_evidence: tuple[float, float] | None = None  # with its standard error
    no_evidence: str = ""  # why it is withheld, where a reader would look for it
    settings: dict[str, object] = field(default_factory=dict)  # of its own sampler, for the record
    faults: list[str] = field(default_factory=list)  # how states that are not reported miss the convergence rule


class Problem(ABC):
    """One variant of a study, ready to fit. Constructing it checks the input, and samples nothing."""

    program: str  # the file's stem under stan/, or "" if `solve` does the work
    scalars: list[Scalar]  # in the order of the program's `theta`
    effects = 0
    rows: int  # in the likelihood, which sets the cost of a gradient
    is_large = False  # whether the data make the posterior nearly normal, and each draw costly
    is_sparse = False  # whether they are so few that it has walls, and needs small steps
    leaders: Sequence[int] = ()  # scalars along which the posterior curves, if the program can bend (engine/ridges.py)
    method: Literal["bayes", "em", "exact"] = "bayes"  # an exact problem has figures, and no posterior
    loo_unit = ""  # what LOO leaves out, as in "one source"; empty if there is nothing to leave out
    loo_weights: np.ndarray
    centre = np.zeros(0)  # the covariates at which the prior on an intercept applies
    other_priors: Mapping[str, list[Prior]] = {}  # for each scalar, by the names under `sensitivity`; set by posing
    attributes: Mapping[str, str] = {}  # for posterior.nc, where its variables do not tell the model
    tested_items = 0  # how many items `places` covers

    def own_data(self) -> dict[str, Any]:
        """The program's data beyond its priors, with the likelihood's parameter-free terms as `log_constant`."""
        raise NotImplementedError

    def solve(self, sampler: Sampler, rng: np.random.Generator, cores: int) -> Solution:
        """In place of a program."""
        raise NotImplementedError

    @abstractmethod
    def quantities(self, draws: Draws, rng: np.random.Generator) -> list[Quantity]: ...

    def log_lik(self, draws: Draws) -> Iterator[np.ndarray]:
        """Blocks of the observation x draw log likelihood for LOO. The chains of `draws` are merged into one axis."""
        raise NotImplementedError

    def with_effects(self, draws: Draws, rng: np.random.Generator) -> Draws:
        """Merged draws, and those of any effects that were integrated out. `places` and `total_log_lik` take these."""
        return draws

    def places(self, draws: Draws) -> Iterator[Places]:
        """Blocks of where the observations lie in their own distributions, for the fit test."""
        raise NotImplementedError

    def total_log_lik(self, draws: Draws) -> np.ndarray | None:
        """For DIC, of each draw and given its effects. None means that `log_lik` adds up to it."""
        return None

    def curves(self, draws: Draws) -> dict[str, list[float]]:
        """What the report needs beyond the estimates and the draws, if that is costly to find again."""
        return {}

    @abstractmethod
    def facts(self) -> dict[str, str]:
        """What was read, for a person to check against their file."""

    def by_row(self, elpd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """LOO's values and weights, for observations that are the same in every variant and so can be compared."""
        return elpd, self.loo_weights

    def summaries(self, draws: Draws) -> dict[str, Summary]:
        """Figures that are exact, or that can be computed better than from a quantity's own draws."""
        return {}

    def warnings(self, summaries: dict[str, Summary]) -> list[str]:
        return []

    def starts(self) -> list[np.ndarray]:
        """Unbounded scalars from which to look for the mode."""
        return [np.array([scalar.origin(scalar.start) for scalar in self.scalars])]

    def rough_root(self) -> np.ndarray:
        """A guess at a root of the unbounded scalars' covariance, with a column for each."""
        return np.diag([scalar.step for scalar in self.scalars])

    def retune(self, mode: Draws) -> bool:
        """May improve the effects' parameterisation in the light of a mode. Says whether it did."""
        return False

    def sampled(self) -> list[Scalar]:
        return [scalar for scalar in self.scalars if not scalar.prior.is_fixed]

    def stan_data(self) -> dict[str, Any]:
        priors, own = [scalar.prior for scalar in self.scalars], self.own_data()
        return own | {
            "D": len(priors),
            "J": self.effects,
            "prior_kind": [DISTRIBUTIONS[prior.name].kind for prior in priors],
            "prior_args": [prior.stan_args for prior in priors],
            "low": [prior.bounds[0] for prior in priors],
            "high": [prior.bounds[1] for prior in priors],
            "log_constant": own["log_constant"] + sum(prior.log_constant for prior in priors),
        }


def blocks(rows: int, width: int) -> Iterator[slice]:
    """Slices of `rows`, sized so that a rows x width array stays small."""
    step = max(1, BLOCK // width)
    return (slice(start, start + step) for start in range(0, rows, step))


def shown(value: float) -> str:
    """A number as it appears in a quantity's index: 1000 and 0.1, never 1000.0."""
    return f"{value:.12g}"


@dataclass(frozen=True)
class Family:
    roles: type[Source]
    model: type[Section]
    ask: type[Section]
    parameters: tuple[str, ...]  # the names that take a prior
    pose: Callable[[Table, Any, Any, Any, PriorChoices, str], Problem]  # table, roles, model, ask, priors, time unit
    needs_table: bool = True  # if not, a study without `data` is posed with a table that has no columns
