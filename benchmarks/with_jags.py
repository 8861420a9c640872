"""The two small posteriors in JAGS, through its command line. Only the population's parameters are written out."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import works
from benchmarks.timing import SMALL, Run, cpu_seconds

# JAGS's Weibull takes a shape and a rate, which is scale^-shape.
BLUE_MOUNTAIN = """model {
  count_mean ~ dweib(1.2, pow(5.99, -1.2))
  count_sd ~ dweib(1.308, pow(0.966954, -1.308))
  shape_mean ~ dweib(4.07, pow(0.623, -4.07))
  shape_sd ~ dweib(1.658, pow(0.599166, -1.658))
  for (i in 1:max(unit)) {
    count[i] ~ dgamma(pow(count_mean / count_sd, 2), count_mean / pow(count_sd, 2))
    shape[i] ~ dgamma(pow(shape_mean / shape_sd, 2), shape_mean / pow(shape_sd, 2))
  }
  for (n in 1:length(x)) {
    x[n] ~ dpois(count[unit[n]] * (pow(month[n], shape[unit[n]]) - pow(month[n] - 1, shape[unit[n]])))
  }
}"""
PVC = """model {
  mu ~ dunif(-7, -0.1)
  sigma ~ dunif(1, 3.5)
  for (i in 1:length(x)) {
    log_rate[i] ~ dnorm(mu, pow(sigma, -2))
    x[i] ~ dpois(exp(log_rate[i]) * exposure[i])
  }
}"""


def _dump(values: dict[str, object]) -> str:
    return "".join(f'"{name}" <- c({", ".join(map(str, np.ravel(own)))})\n' for name, own in values.items())  # type: ignore[call-overload]


def run(work: str, seed: int) -> Run:
    data: dict[str, object]
    if work == "pvc":
        table = works.counts("pvc")
        data = {"x": table["failures"], "exposure": table["million_hours"]}
        model, start, given = PVC, {"mu": -4.0, "sigma": 2.0}, "Centred, with slice sampling of each log rate."
    else:
        rows = works.monthly_counts()
        data = rows | {"unit": rows["unit"] + 1}
        start = {"count_mean": 3.5, "count_sd": 0.7, "shape_mean": 0.7, "shape_sd": 0.05}
        model, given = BLUE_MOUNTAIN, "The paper's form, with conjugate draws of each unit's count."
    chains, warmup, draws = SMALL.values()
    script = ["model in model.bug", "data in data.R", f"compile, nchains({chains})"]
    script += [f"parameters in start{chain}.R, chain({chain})" for chain in range(1, chains + 1)]
    script += ["initialize", f"update {warmup}", *(f"monitor {name}" for name in start), f"update {draws}", "coda *"]
    with tempfile.TemporaryDirectory() as name:
        files = {"model.bug": model, "data.R": _dump(data), "script": "\n".join([*script, "exit", ""])}
        for chain in range(1, chains + 1):
            rng = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {seed * chains + chain}\n'
            files[f"start{chain}.R"] = _dump(dict(start)) + rng
        for file, text in files.items():
            Path(name, file).write_text(text)
        began = cpu_seconds()
        subprocess.run(["jags", "script"], cwd=name, check=True, stdout=subprocess.DEVNULL)
        values = np.array([np.loadtxt(f"{name}/CODAchain{chain}.txt", usecols=1) for chain in range(1, chains + 1)])
        seconds, index = cpu_seconds() - began, map(str.split, Path(name, "CODAindex.txt").read_text().splitlines())
    named = {node: values[:, int(first) - 1 : int(last)] for node, first, last in index}
    return Run(named, seconds, 0.0, f"{chains} x ({warmup} + {draws}). {given}")
