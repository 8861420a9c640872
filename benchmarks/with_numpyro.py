"""Titan in NumPyro, in double precision, with the same parameterisation as for nutpie."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import distributions as laws
from numpyro.infer import MCMC, NUTS, init_to_value

from benchmarks import works
from benchmarks.timing import Run, cpu_seconds

WARMUP, DRAWS = 200, 200


def _extreme_value(residual: Any, spread: Any, failed: np.ndarray) -> Any:
    return failed * (residual / spread - jnp.log(spread)) - jnp.exp(residual / spread)


def _model(data: dict[str, Any]) -> None:
    def flat(name: str, support: Any, *shape: int) -> Any:
        return numpyro.sample(name, laws.ImproperUniform(support, (), shape))

    real, positive, apart = laws.constraints.real, laws.constraints.positive, data["distance"] > 0
    intercept, slope = flat("intercept", real, 2), flat("slope", real, len(data["terms"]), 2)
    spread, site_sd, ratio = flat("spread", positive, 3), flat("site_sd", positive, 2), flat("ratio", positive)
    weight, share = (numpyro.sample(name, laws.Uniform(0, 1)) for name in ("weight", "share"))
    corr, power = (
        numpyro.sample("site_corr", laws.Uniform(-0.95, 0.95)),
        numpyro.sample("site_power", laws.Uniform(0, 2)),
    )
    wall = 1 / jnp.interp(power, data["powers"], data["inverse_ranges"])
    extent = numpyro.deterministic("site_range", share * wall)
    priors = laws.InverseGamma(5, 1).log_prob(extent) + jnp.log(wall) - jnp.log(spread[:2]).sum()
    numpyro.factor("priors", priors - jnp.log(site_sd).sum())

    omega = jnp.exp(-(apart * jnp.exp(power * (np.log(data["distance"] + ~apart) - jnp.log(extent)))))
    z = numpyro.sample("z", laws.Normal().expand([len(apart), 2]))
    field = jnp.linalg.cholesky(omega + 1e-9 * np.eye(len(apart))) @ z
    field = field - field.mean(axis=0)
    effects = [site_sd[0] * field[:, 0], site_sd[1] * (corr * field[:, 0] + jnp.sqrt(1 - corr**2) * field[:, 1])]
    shift = intercept + data["x"] @ slope
    otb, dbe = (data["log_time"] - shift[:, k][data["pattern"]] - effects[k][data["site"]] for k in range(2))
    first = jnp.log(weight) + _extreme_value(dbe, spread[1], data["failed"][1])
    second = jnp.log1p(-weight) + _extreme_value(dbe - ratio * spread[2], spread[2], data["failed"][1])
    numpyro.factor("lives", (_extreme_value(otb, spread[0], data["failed"][0]) + jnp.logaddexp(first, second)).sum())


def run(work: str, seed: int) -> Run:
    numpyro.enable_x64()
    data, compiling = works.titan_data(), []
    start = works.TITAN_START | {"slope": np.zeros((len(data["terms"]), 2)), "z": np.zeros((len(data["distance"]), 2))}
    # JAX compiles as it goes, and reports the time that each stage took.
    jax.monitoring.register_event_duration_secs_listener(
        lambda event, duration, **_: compiling.append(duration * event.endswith("backend_compile_duration"))
    )
    kernel = NUTS(lambda: _model(data), init_strategy=init_to_value(values=start), max_tree_depth=(7, 10))
    sampler, began = MCMC(kernel, num_warmup=WARMUP, num_samples=DRAWS, progress_bar=False), cpu_seconds()
    sampler.run(jax.random.key(seed))
    draws = {name: np.asarray(values) for name, values in sampler.get_samples(group_by_chain=True).items()}
    given = f"1 x ({WARMUP} + {DRAWS}). As for nutpie, with at most 127 steps during warm-up."
    return Run(works.titan_named(draws, data), cpu_seconds() - began - sum(compiling), sum(compiling), given)
