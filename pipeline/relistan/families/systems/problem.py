"""A `systems` variant. It is exact if nothing is uncertain, drawn directly if it is conjugate, and else Stan's."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import betaln, xlog1py, xlogy

from relistan.assess.goodness import Places
from relistan.assess.summary import Summary
from relistan.errors import InputError
from relistan.families.extrapolation import far_beyond
from relistan.families.interface import Draws, Problem, Quantity, Solution, shown
from relistan.families.systems.answers import CURVE_DRAWS, POINTS, survival_curve, system_quantities
from relistan.families.systems.components import LAWS, PLAIN, Component, Components
from relistan.families.systems.evaluation import Evaluator
from relistan.families.systems.likelihood import Likelihood
from relistan.families.systems.options import Ask, Model, Roles
from relistan.families.systems.records import read_tests
from relistan.families.systems.system import System
from relistan.families.wording import counted, given, listed, number, points
from relistan.structure.model import TOP
from relistan.study.choices import PriorChoices, label
from relistan.study.draft import round_down
from relistan.study.schema import Sampler
from relistan.study.table import Table

CONFLICT = 0.01  # the predictive probability of a node's failures, both tails together, below which we warn
PRIOR_DRAWS = 4000
NEAR_ONE = 1 - 1e-16


class SystemsProblem(Problem):
    def __init__(self, table: Table, roles: Roles, model: Model, ask: Ask, priors: PriorChoices, unit: str) -> None:
        self.system = system = System(model)
        self.tests = read_tests(table, roles, [*system.nodes, *system.entries])
        self.components = Components(system, model, self.tests, priors)
        self.scalars, self.is_induced = self.components.scalars, bool(model.system_prior)
        self.evaluator = Evaluator(system, self.components)
        self.evaluator.parts_of(TOP)  # refuses a structure that is too large
        self.likelihood = Likelihood(self.tests, self.evaluator)
        self.middle = self._prior_points(np.full((1, len(self.scalars)), 0.5))
        if table.columns:
            self.likelihood.require_possible(table, roles, self.middle)
        self.times = self._times(ask)
        self.time_labels = [shown(time) for time in self.times]
        self.first_time = self.time_labels[:1]
        self.longest_test = float(self.tests.time[self.likelihood.is_timed].max(initial=0))
        self.method = "bayes" if self.sampled() else "exact"
        self.program = "" if self.method == "exact" or self._is_conjugate() else "systems"
        self.rows = max(len(self.tests), int(self.own_data()["count"].sum()) // 10 if self.program else 1)
        self.loo_unit, self.loo_weights = "one test" if self.tests.nodes else "", self.likelihood.weights
        self.tested_items = self.likelihood.tested_items
        self.is_sparse = self.is_induced or any(scalar.name.startswith("neg_log") for scalar in self.scalars)
        self._agreement: dict[str, tuple[float, float, float, float]] = {}

    def _times(self, ask: Ask) -> list[float]:
        """Unless asked otherwise, a round time well within the shortest life."""
        if not any(own.has_life for own in self.components.named.values()):
            if ask.reliability:
                raise InputError("key 'ask.reliability' gives times, but no component has a `distribution`. Remove it.")
            return []
        lives = [own.span(self.middle)[0] for own in self.components.named.values() if own.has_life]
        return list(dict.fromkeys(ask.reliability)) or [float(round_down(np.exp(min(lives)) / 4))]

    def _prior_points(self, shares: np.ndarray) -> np.ndarray:
        """Each scalar's prior quantile at the shares in its column."""
        columns = [
            np.full(len(own), scalar.prior.args[0]) if scalar.prior.is_fixed else scalar.prior.quantile(own)
            for scalar, own in zip(self.scalars, shares.T, strict=True)
        ]
        return np.column_stack(columns)

    def _is_conjugate(self) -> bool:
        """Whether only components were tested, each by passing or failing, under a beta or a fixed prior."""
        own = [self.components.named.get(node) for node in self.tests.nodes]
        priors = [self.scalars[part.first].prior if part and part.form in PLAIN else None for part in own]
        return all(prior and (prior.is_fixed or prior.as_beta) for prior in priors)

    def solve(self, sampler: Sampler, rng: np.random.Generator, cores: int) -> Solution:
        if self.method == "exact":
            return Solution()
        size = sampler.chains * sampler.draws
        theta, evidence = self._prior_points(rng.random((size, len(self.scalars)))), self.tests.log_constant
        for node in self.tests.nodes:
            part = self.components.named[node]
            hits, misses = self.tests.totals(node)[:: 1 if part.form == "reliability" else -1]
            if shapes := self.scalars[part.first].prior.as_beta:
                a, b = shapes
                theta[:, part.first] = np.clip(rng.beta(a + hits, b + misses, size), 1e-300, NEAR_ONE)
                evidence += betaln(a + hits, b + misses) - betaln(a, b)
            else:
                evidence += xlogy(hits, theta[0, part.first]) + xlog1py(misses, -theta[0, part.first])
        return Solution(
            {"theta": theta.reshape(sampler.chains, sampler.draws, -1)},
            (float(evidence), 0.0) if self.tests.nodes else None,
            settings={"method": "independent draws"},
        )

    def own_data(self) -> dict[str, Any]:
        return self.likelihood.stan_data()

    def _few(self, draws: Draws) -> np.ndarray:
        """Merged draws, as many as a curve or a check needs."""
        theta = draws["theta"].reshape(-1, len(self.scalars)) if draws else self.middle
        return theta[:: max(1, len(theta) // CURVE_DRAWS)]

    def _reported(self, theta: np.ndarray) -> list[Quantity]:
        found = system_quantities(self.evaluator, theta, self.times)
        for name in ("entry", *(name for names in LAWS.values() for name in names)):
            if own := {scalar.index[0]: d for d, scalar in enumerate(self.scalars) if scalar.name == name}:
                found.append(Quantity(name, theta[..., list(own.values())], {f"{name}_of": list(own)}))
        return found

    def quantities(self, draws: Draws, rng: np.random.Generator) -> list[Quantity]:
        return self._reported(draws["theta"]) if draws else []

    def summaries(self, draws: Draws) -> dict[str, Summary]:
        self._agreement = self.likelihood.agreement(self._few(draws))
        exact = [] if draws else [item for quantity in self._reported(self.middle[None]) for item in quantity.items()]
        if self.system.cut_sets is not None:
            exact.insert(1, ("cut_sets", np.array(float(sum(self.system.cut_sets.values())))))
        return {name: Summary.exact(value.item()) for name, value in exact}

    @cached_property
    def implied_prior(self) -> np.ndarray:
        """Draws of the probability that the system fails, before any test."""
        theta = self._prior_points(np.random.default_rng(0).random((PRIOR_DRAWS, len(self.scalars))))
        return self.evaluator.chances([TOP], theta, np.array(self.times[:1] or [1.0]))[1].ravel()

    def curves(self, draws: Draws) -> dict[str, list[float]]:
        theta, parts = self._few(draws), self.evaluator.parts(self.system.outer)
        fails = self.evaluator.states(parts, theta, np.array(self.times[:1] or [1.0]))[1]
        found = {"mean_failure": fails.mean(axis=(0, 1)).tolist()}
        found |= {f"agreement {node}": list(figures) for node, figures in self._agreement.items()}
        if draws and self.tests.nodes:
            found["implied_prior"] = np.quantile(self.implied_prior, list(POINTS.values())).tolist()
        return found | (survival_curve(self.evaluator, theta, max(self.times)) if self.times else {})

    def log_lik(self, draws: Draws) -> Iterator[np.ndarray]:
        return self.likelihood.log_lik(draws["theta"])

    def total_log_lik(self, draws: Draws) -> np.ndarray:
        total, row = np.full(len(draws["theta"]), self.tests.log_constant), 0
        for block in self.log_lik(draws):
            total += self.loo_weights[row : (row := row + len(block))] @ block
        return total

    def places(self, draws: Draws) -> Iterator[Places]:
        return self.likelihood.places(draws["theta"])

    def _is_settled(self, node: str) -> bool:
        parts = [part for part in self.evaluator.parts_of(node) if isinstance(part, Component)]
        own = [self.scalars[part.first : part.first + len(LAWS.get(part.form, "-"))] for part in parts]
        return all(scalar.prior.is_fixed for scalars in own for scalar in scalars)

    def warnings(self, summaries: dict[str, Summary]) -> list[str]:
        found = [
            f"The tests of {node} disagree with the rest of the model: {failed:,.0f} of {trials:,.0f} failed, where "
            f"the fit expects {number(expected, 2)}. Check the structure and the priors, and look for a common cause."
            for node, (trials, failed, expected, chance) in self._agreement.items()
            if chance < CONFLICT
        ]
        if idle := [node for node in self.tests.nodes if self._is_settled(node)]:
            found.append(
                f"The tests of {listed(idle)} change nothing, as all below them is fixed. State priors for it."
            )
        defaults = dict.fromkeys(scalar.index[0] for scalar in self.scalars if scalar.is_default)
        if unknown := [name for name in defaults if name not in self.tests.nodes]:
            found.append(
                f"There is no test of {listed(unknown)} alone, and a default prior, which is vague and can make the "
                "system look poor. State what you know under `priors`."
            )
        tree = self.system.tree
        if undefined := [name for name in self.system.components if tree and name not in tree.defined]:
            found.append(
                f"No file defines {listed(undefined)}, which the fault tree uses. Each is taken as a basic event."
            )
        if self.is_induced and self.scalars[0].name in PLAIN:
            gap = stats.kstest(self.implied_prior, "uniform").statistic
            found.append(
                "The system is neither series nor parallel, so its prior has only a uniform's mean and variance. "
                f"Its distribution function is within about {gap:.2f} of the uniform's."
            )
        return found + self._extrapolations(summaries)

    def _extrapolations(self, summaries: dict[str, Summary]) -> list[str]:
        reach = {f"reliability at {given(time)}": time for time in self.times}
        if life := summaries.get(label("mean_life", [TOP])):
            reach["mean life"] = points(life)[1]
        far = far_beyond(reach, self.longest_test) if self.longest_test else []
        return [
            f"The longest test ran to {given(self.longest_test, 4)}, so the {listed(far)} must extrapolate."
        ] * bool(far)

    def facts(self) -> dict[str, str]:
        system, counts = self.system, self.tests.counts
        found = {"basic events" if system.tree else "components": f"{len(system.components):,}"}
        if above := system.nodes[1 : -len(system.components)]:
            found["gates" if system.tree else "subsystems"] = listed(above, 6)
        if system.cut_sets is not None:
            found["minimal cut sets"] = f"{sum(system.cut_sets.values()):,}"
        if self.tests.nodes:
            found["tests"] = f"{counts.sum():,.0f}, with {counted(counts[:, 1:].sum(), 'failure')}"
            found["tested"] = listed(self.tests.nodes, 6)
        if self.times:
            found["reliability at"] = listed([given(time) for time in self.times])
        return found | {
            "method": "exact" if self.method == "exact" else "Stan" if self.program else "independent draws"
        }
