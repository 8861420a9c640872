"""What is known of each component: its form, its parameters and their priors."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from relistan.errors import InputError, suggest
from relistan.families.defaults import JEFFREYS
from relistan.families.interface import Scalar
from relistan.families.systems.options import EVERY, Model
from relistan.families.systems.records import Tests
from relistan.families.systems.system import System
from relistan.families.systems.uniform import uniform_prior
from relistan.structure.model import Structure
from relistan.structure.network import Network
from relistan.study.choices import PriorChoices, label
from relistan.study.labels import match_label
from relistan.study.priors import Prior

LAWS = {"exponential": ("rate",), "weibull": ("shape", "scale"), "lognormal": ("location", "spread")}
PLAIN = ("reliability", "probability")
CHANCES = (*PLAIN, "neg_log_reliability", "neg_log_probability")  # the ways to state a prior for passing or failing
FORMS = (*CHANCES, *LAWS)
PARAMETERS = (*CHANCES, "entry", *(name for names in LAWS.values() for name in names))
MOST_UNCERTAIN = 500


@dataclass(frozen=True)
class Component:
    """`theta` is draws x scalars, and this component's start at `first`."""

    form: str
    first: int

    @property
    def has_life(self) -> bool:
        return self.form in LAWS

    def _parameters(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return theta[:, [self.first]], theta[:, [min(self.first + 1, theta.shape[1] - 1)]]

    @np.errstate(divide="ignore", over="ignore")
    def state(self, theta: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The probabilities of working and of having failed, as draws x times, or draws x 1 without a life."""
        a, b = self._parameters(theta)
        if self.form in PLAIN:
            pair = a, 1 - a
        elif self.form == "lognormal":
            z = (np.log(times) - a) / b
            pair = ndtr(-z), ndtr(z)
        else:
            hazard = a * times if self.form == "exponential" else (times / b) ** a if self.form == "weibull" else a
            pair = np.exp(-hazard), -np.expm1(-hazard)
        return pair[::-1] if self.form.endswith("probability") else pair

    @np.errstate(over="ignore")
    def density(self, theta: np.ndarray, times: np.ndarray) -> np.ndarray:
        a, b = self._parameters(theta)
        if self.form == "lognormal":
            return np.exp(-0.5 * ((np.log(times) - a) / b) ** 2) / (b * times * math.sqrt(2 * math.pi))
        if self.form == "weibull":
            return a / times * np.exp(a * np.log(times / b) - (times / b) ** a)
        return a * np.exp(-a * times) if self.has_life else 0 * a

    def span(self, theta: np.ndarray) -> tuple[float, float, float]:
        """On the scale of log time, over all draws: the least centre, the least width, and where the tail ends."""
        a, b = self._parameters(theta)
        if self.form == "lognormal":
            return a.min(), b.min(), (a + b**2 + 7 * b).max()
        shape, centre = (a, np.log(b)) if self.form == "weibull" else (np.ones(1), -np.log(a))
        return centre.min(), 1 / shape.max(), (centre + np.log(30 + 3 / shape) / shape).max()


class Components:
    """`scalars` in the order of theta, and by name each component and each uncertain entry of a network."""

    def __init__(self, system: System, model: Model, tests: Tests, priors: PriorChoices) -> None:
        self._tests, self._priors = tests, priors
        self.scalars: list[Scalar] = []
        self.named: dict[str, Component] = {}
        self._refuse_priors_above(system)
        laws = _laws(system, model)
        induced = uniform_prior(system.whole) if model.system_prior and isinstance(system.whole, Structure) else None
        for name in system.components:
            if name in laws:
                self.named[name] = self._add(laws[name], *self._life(name, laws[name]))
            else:
                scalar = self._induced(name, *induced) if induced else self._demand(name, system)
                self.named[name] = self._add(scalar.name or "probability", scalar)
        for name in system.entries:
            self.named[name] = self._add("reliability", self._chance("entry", name, JEFFREYS))
        self.entries = [
            self.named[entry] if isinstance(entry, str) else self._add("reliability", Scalar.absent(entry))
            for entry in (system.whole.entries if isinstance(system.whole, Network) else [])
        ]
        for scalar in self.scalars:
            if not scalar.prior.is_proper:
                raise InputError(f"key 'priors': {scalar.label} has the improper prior {scalar.prior}. Bound it.")
        if (count := sum(not scalar.prior.is_fixed for scalar in self.scalars)) > MOST_UNCERTAIN:
            raise InputError(
                f"{count:,} parameters are uncertain; the limit is {MOST_UNCERTAIN}. Fix some by a number."
            )

    def _add(self, form: str, *scalars: Scalar) -> Component:
        self.scalars += scalars
        return Component(form, len(self.scalars) - len(scalars))

    def _refuse_priors_above(self, system: System) -> None:
        for name in (name for name in CHANCES if not self._priors.states(name)):
            for node in system.nodes[: -len(system.components)]:
                if self._priors.states(name, [node]):
                    raise InputError(
                        f"key 'priors.{label(name, [node])}': only components take a prior, and that of {node} follows "
                        "from theirs. Enter what you know of it as tests, or set `system_prior: uniform` under `model`."
                    )

    def _induced(self, name: str, form: str, prior: Prior) -> Scalar:
        if any(self._priors.states(side, [name]) for side in CHANCES):
            raise InputError(f"key 'model.system_prior' sets the prior of {name}, which `priors` also does. Keep one.")
        return self._scalar(form, name, prior, is_default=False)

    def _demand(self, name: str, system: System) -> Scalar:
        sides = [side for side in CHANCES if self._priors.states(side, [name])]
        if len(sides) > 1:
            raise InputError(f"key 'priors': {name} has a prior on both `{sides[0]}` and `{sides[1]}`. Keep one.")
        for side in (side for side in CHANCES if side not in sides):
            self._priors.get(side, [name], 0, 1)  # so that a misspelt index is refused under any name
        if sides or system.tree is None:
            return self._chance(sides[0] if sides else "reliability", name, JEFFREYS)
        point, is_tested = system.tree.probabilities.get(name), name in self._tests.nodes
        if point is None and not is_tested:
            raise InputError(
                f"the basic event '{name}' has no probability. List the file that gives it under `fault_tree`, "
                f"or state `probability[{name}]` under `priors`, or add its tests."
            )
        if point is not None and (not is_tested or point in (0, 1)):
            return Scalar.absent(point)
        # The file's value stays the mean, with the weight of half an event (Atwood's constrained noninformative prior).
        weight = 0.5 / min(point, 1 - point) if point else 1
        default = Prior("beta", (weight * point, weight * (1 - point))) if point else JEFFREYS
        return self._chance("probability", name, default)

    def _chance(self, side: str, name: str, default: Prior) -> Scalar:
        try:
            stated = self._priors.get(side, [name], 0, math.inf if side.startswith("neg_log") else 1)
        except InputError:  # a value fixed at zero is on the bound, and yet is a probability
            if (stated := self._priors.get(side, [name], -1, 1)) != Prior("fixed", (0.0,)):
                raise
        return self._scalar(side, name, stated or default, stated is None)

    def _scalar(self, side: str, name: str, prior: Prior, is_default: bool) -> Scalar:
        passed, failed = self._tests.totals(name)
        start = ((failed if side.endswith("probability") else passed) + 0.5) / (passed + failed + 1)
        start = -math.log(start) if side.startswith("neg_log") else start
        if prior.is_proper and not (passed + failed or prior.is_fixed):
            start = float(prior.quantile(0.5))
        return Scalar(side, (name,), prior, is_default, start, 0.5)

    def _life(self, name: str, law: str) -> list[Scalar]:
        overall = self._tests.rough_life()
        timed = "scale" if law == "weibull" else LAWS[law][0]
        if overall is None and not self._priors.states(timed, [name]):
            raise InputError(
                f"no test has a time, so nothing tells how long {name} lasts. State `{timed}[{name}]` under `priors`."
            )
        centre, own = math.log(overall or 1), self._tests.rough_life(name)
        life = own or overall or 1
        defaults = {
            "rate": (Prior("lognormal", (-centre, 2.5)), 1 / life),
            "scale": (Prior("lognormal", (centre, 2.5)), life),
            "location": (Prior("normal", (centre, 2.5)), math.log(life)),
            "shape": (Prior("lognormal", (0.3, 0.6)), 1.0),
            "spread": (Prior("lognormal", (-0.2, 0.6)), 1.0),
        }
        return [
            Scalar.choose(
                self._priors, key, *defaults[key], 0.3, [name], (-math.inf if key == "location" else 0, math.inf)
            )
            for key in LAWS[law]
        ]


def _laws(system: System, model: Model) -> dict[str, str]:
    """The life distribution of each component that has one."""
    stated = dict(model.distribution)
    laws: dict[str, str] = dict.fromkeys(system.components, stated.pop(EVERY)) if EVERY in stated else {}
    for key, law in stated.items():
        if (name := match_label(key, system.components)) is None:
            raise InputError(f"key 'model.distribution': '{key}' is not a component. {suggest(key, system.components)}")
        laws[name] = law
    if system.members and not laws:
        raise InputError(
            "key 'model.structure': standby adds up lives, so it needs `distribution` under `model`. "
            "For components that pass or fail, write parallel."
        )
    return laws
