"""The cost of one gradient of Titan's posterior: ours, the plain Stan form's, and the kernels' alone."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import works
from relistan.bundle import STAN
from relistan.engine.cache import executable
from relistan.engine.program import Data, Program
from relistan.engine.toolchain import FLAGS, compiler
from relistan.fitting.mode import find_coordinates
from relistan.fitting.variant import child_seconds, program_for

HERE = Path(__file__).parent
HEADER = ["Titan, with power exponential sites", "ms a gradient", "Times ours for the Weibull"]
KERNEL_HEADER = ["Kernel, for survivors", "ns a row", "Exponentials a row", "ns for those alone"]


def _milliseconds(program: Program, data: Data, point: np.ndarray, repeats: int) -> float:
    """Less the cost of starting. Reading each point and writing its gradient are counted."""
    spent = []
    for count in (2, 2 + repeats):
        began = child_seconds()
        values, _ = program.log_prob(data, np.tile(point, (count, 1)).round(3))
        spent.append(child_seconds() - began)
    assert np.isfinite(values).all()
    return 1000 * (spent[1] - spent[0]) / repeats


def _ours(variant: str) -> float:
    problem = works.bundled("titan", variant).problem
    program = program_for(problem)
    at = find_coordinates(program, problem)
    return _milliseconds(program, at.apply(problem.stan_data()), np.full(at.size, 0.1), 3000)


def _plain() -> float:
    titan = works.titan_data()
    x, sites = titan["design"][titan["pattern"]], len(titan["distance"])
    data = {"N": len(x), "P": x.shape[1], "L": sites, "t": np.exp(titan["log_time"]), "X": x}
    data |= {"mode": (np.array([1, 2]) @ titan["failed"]).astype(int), "location": titan["site"] + 1}
    scalars = [2, 1.6, *np.zeros(2 * x.shape[1]), *np.log([0.25, 0.17, 1.5, 8, 0.3, 0.15, 0.15]), 0.4, 1, 0.6]
    point = np.r_[scalars, np.random.default_rng(1).normal(0, 0.05, 2 * (sites - 1))]
    return _milliseconds(
        Program(executable(HERE / "titan_plain.stan")), data | {"distance": titan["distance"]}, point, 100
    )


def gradients() -> list[list[str]]:
    costs = {"relistan, Weibull": _ours("weibull_pexp"), "relistan, lognormal": _ours("lognormal_pexp")}
    costs["Plain Stan, Weibull"] = _plain()
    return [[name, f"{cost:.3g}", f"{cost / costs['relistan, Weibull']:.3g}"] for name, cost in costs.items()]


def kernels() -> list[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [*compiler(), *FLAGS, "-O3", f"-I{STAN}", HERE / "kernels.cpp", "-o", f"{folder}/run"], check=True
        )
        return [line.split(",") for line in subprocess.check_output(f"{folder}/run", text=True).splitlines()]
