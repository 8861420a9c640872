"""An earlier study's posterior.nc, read as a prior."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from relistan.errors import InputError, suggest
from relistan.families.interface import Quantity, shown
from relistan.families.planning.lognormal import LifePrior, stress_term
from relistan.families.planning.options import Model, Stress
from relistan.study.choices import label
from relistan.study.labels import match_label
from relistan.study.priors import Prior

USUAL = ("population_rate", "reliability[system]")
TERMS = {"arrhenius": ("arrhenius",), "log": ("log", "power"), "linear": ("",)}


def _refusal(path: Path, problem: str) -> InputError:
    return InputError(f"key 'model.earlier': {path.parent.name}/{path.name} {problem}")


@dataclass(frozen=True)
class Earlier:
    path: Path
    draws: dict[str, np.ndarray]  # by the labels of estimates.csv, with the chains end to end
    label: str
    distribution: str  # of a lifetimes study

    def _require(self, names: list[str], study: str) -> list[np.ndarray]:
        if missing := [name for name in names if name not in self.draws]:
            raise _refusal(self.path, f"has no {missing[0]}. Name the posterior of {study}.")
        return [self.draws[name] for name in names]

    @property
    def terms(self) -> list[str]:
        return [name[5:-1] for name in self.draws if name.startswith("coef[")]

    def quality(self, model: Model) -> tuple[str, np.ndarray]:
        """How it was read, and draws of a failure probability or rate."""
        known = [name for name in self.draws if name.partition("[")[0].endswith(("rate", "reliability", "probability"))]
        known = [name for name in known if model.test != "poisson" or name.partition("[")[0].endswith("rate")]
        if not known:
            raise _refusal(self.path, f"has no quantity that suits a {model.test} test. Name another study's.")
        usual = [name for name in USUAL if name in known] or known[: len(known) == 1]
        if not (name := match_label(model.quantity, known) if model.quantity else next(iter(usual), None)):
            raise InputError(
                f"key 'model.quantity' must name one of {self.path.name}. {suggest(model.quantity or '', known)}"
            )
        values, is_reliability = self.draws[name], "reliability" in name.partition("[")[0]
        if values.min() == values.max():
            raise _refusal(self.path, f"holds one value of {name}, which leaves nothing to learn.")
        if model.test == "pass_fail" and values.max() > 1:
            raise _refusal(self.path, f"has {name} above 1, so it is no probability. Plan a poisson test.")
        kind = "reliability" if is_reliability else "failure rate" if model.test == "poisson" else "failure probability"
        return f"{name}, taken as the {kind}", 1 - values if is_reliability else values

    def weibull(self, mission: float) -> tuple[np.ndarray, np.ndarray]:
        """Draws of the probability of failure by the mission's end, and of the shape."""
        study = "a two-parameter Weibull lifetimes study with one failure mode"
        shape, scale = self._require(["shape", "scale"], study)
        if self.distribution not in ("weibull", "exponential") or "threshold" in self.draws:
            raise _refusal(self.path, f"is of another distribution. Name the posterior of {study}.")
        if (asked := label("reliability", [shown(mission)])) in self.draws:
            return 1 - self.draws[asked], shape
        if self.terms:
            raise _refusal(self.path, f"has no {asked}. Ask that study for it, at the setting of the test.")
        return -np.expm1(-((mission / scale) ** shape)), shape

    def lognormal(self, stress: Stress | None) -> LifePrior:
        """A normal for the location and slope, and a lognormal for the spread, each with the draws' moments."""
        study = "a lognormal lifetimes study with one failure mode"
        location, spread = self._require(["location", "spread"], study)
        if self.distribution != "lognormal" or "threshold" in self.draws:
            raise _refusal(self.path, f"is not of lognormal lives. Name the posterior of {study}.")
        forms = ["".join(term.split("(")[:-1]) for term in self.terms]
        if len(forms) != bool(stress) or (stress and forms[0] not in TERMS[stress.scale]):
            wanted = f"one {stress.scale} term, not centred" if stress else "none, as the plan has no `stress`"
            raise _refusal(self.path, f"has the terms [{', '.join(self.terms)}], but should have {wanted}.")
        columns = location[None]
        if stress:
            slope = self.draws[label("coef", self.terms)]
            columns = np.array([location + slope * stress_term(stress, [stress.use]), slope])
        values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(columns)))
        scatter = Prior("fixed", (spread[0],))
        if np.ptp(spread):
            scatter = Prior("lognormal", (np.log(spread).mean(), np.log(spread).std()))
        return LifePrior(columns.mean(axis=1), vectors * np.sqrt(np.maximum(values, 0)), scatter, 1)


def read_earlier(path: Path) -> Earlier:
    import xarray as xr

    try:
        posterior = xr.load_dataset(path, group="posterior", engine="h5netcdf")
    except (OSError, ValueError, KeyError):
        raise _refusal(path, "cannot be read. Name the posterior.nc in a variant's folder of results.") from None
    if posterior.attrs.get("inference_library") != "relistan":
        raise _refusal(path, "is not from relistan, so its convergence is unknown. State its findings as `priors`.")
    if posterior.attrs.get("method") != "bayes" or not posterior.data_vars:
        raise _refusal(path, "holds no posterior draws. Name that of a Bayesian fit.")
    if posterior.attrs.get("converged") != "true":
        raise _refusal(path, "is of a fit that did not converge. Mend that study, and run it again.")
    quantities = [
        Quantity(str(name), own.values, {str(axis): list(map(str, own[axis].values)) for axis in own.dims[2:]})
        for name, own in posterior.data_vars.items()
        if name != "log_rate" and "unit" not in own.dims  # a degradation rate is no failure rate
    ]
    draws = {name: values.ravel() for quantity in quantities for name, values in quantity.items()}
    return Earlier(path, draws, posterior.attrs.get("label", ""), posterior.attrs.get("distribution", ""))
