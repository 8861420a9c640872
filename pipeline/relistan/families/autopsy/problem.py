"""What the two methods share: the lives, the priors on the rates, and the quantities that are reported."""

import math
from abc import abstractmethod
from dataclasses import replace

import numpy as np

from relistan.assess.summary import Summary
from relistan.errors import InputError
from relistan.families.autopsy.options import Ask, Model, Roles
from relistan.families.autopsy.priors import elicit_rates, prior_mean_life
from relistan.families.autopsy.records import read_lives
from relistan.families.autopsy.survival import finite_moments, nodes_of
from relistan.families.extrapolation import far_beyond
from relistan.families.interface import Problem, Quantity, Scalar, shown
from relistan.families.wording import given, listed
from relistan.structure.model import TOP, Structure
from relistan.structure.parse import parse_structure
from relistan.study.choices import PriorChoices, label
from relistan.study.load import FILL_IN
from relistan.study.priors import Prior
from relistan.study.table import Table

MAX_COMPONENTS = 50
BATCHES = 10  # in each chain


def _structure(text: str) -> Structure:
    if text == FILL_IN:
        raise InputError(f"key 'model.structure' still says {FILL_IN}. The comment above it says what to put.")
    try:
        structure = parse_structure(text)
        if (size := len(structure.components)) > MAX_COMPONENTS:
            raise InputError(f"it has {size:,} components, and the limit is {MAX_COMPONENTS}. Merge some.")
        structure.diagram()
    except InputError as error:
        raise InputError(f"key 'model.structure': {error}") from None
    return structure


def averages(names: list[str], values: np.ndarray) -> dict[str, Summary]:
    """The mean of each chain x draw x name, with its error from the means of batches."""
    batches = np.vstack([part.mean(axis=1) for part in np.array_split(values, BATCHES, axis=1)])
    means, errors = values.mean(axis=(0, 1)), batches.std(axis=0, ddof=1) / math.sqrt(len(batches))
    return {
        name: Summary.simulated(mean, error)
        for name, mean, error in zip(names, means.tolist(), errors.tolist(), strict=True)
    }


def as_curves(nodes: list[str], times: np.ndarray, mean: np.ndarray, system: np.ndarray) -> dict[str, list[float]]:
    """`mean` is the time x node survival of a new unit, and `system` holds draws of the system's curve."""
    low, high = np.quantile(system, [0.05, 0.95], axis=0)
    own = {label("survival", [node]): curve for node, curve in zip(nodes, mean.T, strict=True)}
    return {name: values.tolist() for name, values in (own | {"times": times, "low": low, "high": high}).items()}


class AutopsyProblem(Problem):
    def __init__(self, table: Table, roles: Roles, model: Model, ask: Ask, priors: PriorChoices) -> None:
        self.structure = _structure(model.structure)
        self.components, self.nodes = self.structure.components, nodes_of(self.structure)
        self.lives = read_lives(table, roles, self.structure)
        self.asked_times, self.targets = np.unique(ask.reliability), sorted(set(ask.mean_life_above))
        self.scalars = self._scalars(model, priors)
        self.priors = [scalar.prior for scalar in self.scalars]
        self.rows = self.lives.lower.size

    def _scalars(self, model: Model, priors: PriorChoices) -> list[Scalar]:
        deaths, exposure = self.lives.is_dead.sum(axis=0), self.lives.rough_exposure
        mean_life = exposure.sum() / (deaths.sum() + 0.5)
        default = Prior("gamma", (1, mean_life))  # worth one death, at the rate of all components together
        if model.prior_mean_life is not None:
            try:
                if any(priors.states("rate", [name]) for name in self.components):
                    raise InputError("it sets the prior of every rate, and `priors` states one too. Keep one of them.")
                default = elicit_rates(self.structure, model.prior_mean_life)
            except InputError as error:
                raise InputError(f"key 'model.prior_mean_life': {error}") from None
        scalars = []
        for name, dead, time in zip(self.components, deaths, exposure, strict=True):
            own = Scalar.choose(priors, "rate", default, (dead + 1) / (time + mean_life), (dead + 1) ** -0.5, [name])
            if not own.prior.is_proper:
                raise InputError(
                    f"the prior of {own.label} is improper, which autopsies cannot make up for. State a gamma."
                )
            scalars.append(replace(own, is_default=own.is_default and model.prior_mean_life is None))
        return scalars

    @abstractmethod
    def separate_deaths(self) -> np.ndarray:
        """For each component, the fewest independent draws from its exponential that can explain its deaths."""

    @property
    def failures(self) -> int:
        return int((~self.structure.works(~self.lives.is_dead)).sum())

    def last_names(self) -> list[str]:
        pairs = np.argwhere(self.lives.is_candidate)
        return [label("last", [self.lives.systems[i], self.components[j]]) for i, j in pairs]

    def reported(self, rates: np.ndarray, mean_life: np.ndarray, reliability: np.ndarray) -> list[Quantity]:
        found = [Quantity("mean_life", mean_life, {"node": self.nodes}, "answer")]
        if len(self.asked_times):
            found.append(Quantity("reliability", reliability, {"time": list(map(shown, self.asked_times))}, "answer"))
        return [*found, Quantity("rate", rates, {"component": self.components})]

    def shared_summaries(self, lives: dict[str, Summary], system: np.ndarray) -> dict[str, Summary]:
        """`lives` are the summaries of `mean_life`, node by node, and `system` the draws of the first."""
        powers = np.array([prior.power_at_zero for prior in self.priors]) + self.separate_deaths()
        for summary, order in zip(lives.values(), finite_moments(self.structure, powers), strict=True):
            if order <= 2 and "sd" in summary.values:
                summary.values["sd"] = math.inf
            if order <= 1:
                summary.values |= {"bulk_mean": summary.values["mean"], "mean": math.inf}
                del summary.values["mcse"], summary.errors["mean"]
        names = [label("mean_life_above", [shown(target)]) for target in self.targets]
        above = averages(names, system[..., None] > np.array(self.targets))
        return lives | above | prior_mean_life(self.structure, self.priors)

    def _twins(self) -> list[list[str]]:
        """Groups of candidates whose records are the same in every system."""
        lives, groups = self.lives, dict[bytes, list[str]]()
        for j in np.flatnonzero(lives.is_candidate.any(axis=0)):
            record = np.r_[lives.lower[:, j], lives.upper[:, j], lives.is_candidate[:, j]]
            groups.setdefault(record.tobytes(), []).append(self.components[j])
        return [names for names in groups.values() if len(names) > 1]

    def warnings(self, summaries: dict[str, Summary]) -> list[str]:
        found = [
            f"{listed(names)} have the same record in every system, so only the priors can tell them apart."
            for names in self._twins()
        ]
        if unfailed := np.array(self.components)[~self.lives.is_dead.any(axis=0)].tolist():
            found.append(f"No death of {listed(unfailed)} was seen: the data give only a lower bound on life.")
        if endless := [node for node in self.nodes if math.isinf(summaries[label("mean_life", [node])].values["mean"])]:
            found.append(
                f"The posterior mean of mean_life is infinite for {listed(endless)}, as neither the data nor the prior "
                "rule out a rate near zero. Its quantiles are sound."
            )
        longest, system = self.lives.bounds[-1], summaries[label("mean_life", [TOP])].values
        far = far_beyond({label("reliability", [shown(time)]): time for time in self.asked_times}, longest)
        if names := [label("mean_life", [TOP])] * int(system.get("median", system["mean"]) > longest) + far:
            found.append(
                f"The longest time observed is {given(longest)}. Beyond it lives are taken to be exponential, "
                f"which the data cannot check, and that has much to do with {listed(names)}."
            )
        return found

    def facts(self) -> dict[str, str]:
        lives = self.lives
        deaths = zip(self.components, lives.is_dead.sum(axis=0), strict=True)
        return {
            "systems": f"{len(lives.systems):,}",
            f"{TOP} failures": f"{self.failures:,}",
            "with the last component unknown": f"{len(lives.set_sizes):,}",
            "dead components": ", ".join(f"{name}: {count:,}" for name, count in deaths),
            "longest time": f"{lives.bounds[-1]:,.10g}",
        }
