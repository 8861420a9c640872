"""The cost of one gradient of Titan's posterior: ours, the plain Stan form's, and the kernels' alone."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import stanio

from benchmarks import works
from relistan.bundle import STAN
from relistan.engine.cache import executable
from relistan.engine.program import Data
from relistan.engine.toolchain import FLAGS, CmdStan, compiler, find_toolchain
from relistan.fitting.mode import find_coordinates
from relistan.fitting.variant import child_seconds, program_for

HERE = Path(__file__).parent
HEADER = ["Titan, with power exponential sites", "ms a gradient", "Times ours for the Weibull"]
KERNEL_HEADER = ["Kernel, for survivors", "ns a row", "Exponentials a row", "ns for those alone"]
ROUNDS = 9

Case = tuple[Path, Data, np.ndarray, int]  # an executable, its data, a point, and the gradients of about a second


def _milliseconds(case: Case) -> float:
    """Less the cost of starting."""
    (program, data, point, repeats), spent = case, []
    with tempfile.TemporaryDirectory() as folder:
        stanio.write_stan_json(f"{folder}/data.json", {**data, "params_r": point})
        for count in (1, 1 + repeats):
            began = child_seconds()
            command = ["log_prob", "unconstrained_params=data.json", f"repeats={count}", "data", "file=data.json"]
            subprocess.run([program, *command], cwd=folder, check=True)
            spent.append(child_seconds() - began)
        assert np.isfinite(np.loadtxt(f"{folder}/output.csv", delimiter=",", skiprows=1)).all()
    return 1000 * (spent[1] - spent[0]) / repeats


def _ours(variant: str) -> Case:
    problem = works.bundled("titan", variant).problem
    program = program_for(problem)
    at = find_coordinates(program, problem)
    return program.executable, at.apply(problem.stan_data()), np.full(at.size, 0.1), 3000


def _plain() -> Case:
    titan = works.titan_data()
    x, sites = titan["design"][titan["pattern"]], len(titan["distance"])
    data = {"N": len(x), "P": x.shape[1], "L": sites, "t": np.exp(titan["log_time"]), "X": x}
    data |= {"mode": (np.array([1, 2]) @ titan["failed"]).astype(int), "location": titan["site"] + 1}
    scalars = [2, 1.6, *np.zeros(2 * x.shape[1]), *np.log([0.25, 0.17, 1.5, 8, 0.3, 0.15, 0.15]), 0.4, 1, 0.6]
    point = np.r_[scalars, np.random.default_rng(1).normal(0, 0.05, 2 * (sites - 1))]
    return executable(HERE / "titan_plain.stan"), data | {"distance": titan["distance"]}, point, 80


def gradients() -> list[list[str]]:
    """The cases take turns, and the median of their rounds counts, as a shared machine's speed drifts."""
    if isinstance(find_toolchain(), CmdStan):
        sys.exit("Timing a gradient needs relistan's own runner. Set CMDSTAN=none, to pass over the installed CmdStan.")
    cases = {"relistan, Weibull": _ours("weibull_pexp"), "relistan, lognormal": _ours("lognormal_pexp")}
    cases["Plain Stan, Weibull"] = _plain()
    costs = np.median([[_milliseconds(case) for case in cases.values()] for _ in range(ROUNDS)], axis=0)
    return [[name, f"{cost:.3g}", f"{cost / costs[0]:.3g}"] for name, cost in zip(cases, costs, strict=True)]


def kernels() -> list[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*compiler(), *FLAGS, f"-I{STAN}", HERE / "kernels.cpp", "-o", f"{folder}/run"], check=True)
        return [line.split(",") for line in subprocess.check_output(f"{folder}/run", text=True).splitlines()]
