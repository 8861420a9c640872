"""What is asked of a posterior once it is sampled: LOO, and whether its answers can be relied on."""

import numpy as np

from relistan.assess.evidence import TARGET_ERROR
from relistan.assess.loo import HIGH_K, psis_loo
from relistan.assess.sensitivity import NOTABLE, prior_sensitivity
from relistan.assess.summary import rests_on_few_draws
from relistan.families.interface import Draws, Problem
from relistan.fitting.fit import Fit

LOO_DRAWS = (1000, 4000)  # it takes the fewer as the rows grow past LOO_CELLS / 4000
LOO_CELLS = 20_000_000


def _some(names: list[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")


def add_loo(fit: Fit, problem: Problem, draws: Draws) -> None:
    total = draws["lp__"].size
    wanted = min(total, int(np.clip(LOO_CELLS // problem.rows, *LOO_DRAWS)))
    kept = np.linspace(0, total - 1, wanted).astype(int)
    thinned = {name: values.reshape(total, *values.shape[2:])[kept] for name, values in draws.items()}
    loo, record = psis_loo(problem.log_lik(thinned), problem.loo_weights), fit.record
    if not np.isfinite(loo.elpd).all():
        record.warnings.append("LOOIC is withheld: some draws give an observation no probability at all.")
        return
    record.comparison |= {"looic": loo.looic, "looic_se": loo.looic_se, "pareto_k_max": float(loo.pareto_k.max())}
    record.elpd, record.elpd_weights = (values.tolist() for values in problem.by_row(loo.elpd.round(8)))
    if high := int((loo.pareto_k > HIGH_K).sum()):
        record.warnings.append(
            f"Pareto k is above {HIGH_K} for {high} of {len(loo.elpd):,} observations: "
            f"leaving out {problem.loo_unit} can change the fit too much for LOOIC to be trusted."
        )


def add_warnings(fit: Fit, problem: Problem, draws: Draws) -> None:
    record, theta = fit.record, np.moveaxis(draws["theta"], -1, 0)
    log_prior = np.zeros(draws["lp__"].shape)
    for scalar, values in zip(problem.scalars, theta, strict=True):
        if scalar.prior.is_proper and not scalar.prior.is_fixed:  # a power of an improper prior is as arbitrary
            log_prior += scalar.log_prior(values)
    varying = {
        name: values
        for quantity in fit.quantities
        for name, values in quantity.items()
        if quantity.role != "effect" and values.min() < values.max()
    }
    if swayed := [name for name, values in varying.items() if prior_sensitivity(values, log_prior) > NOTABLE]:
        record.warnings.append(
            f"The prior has a notable say in {_some(swayed)} (power-scaling sensitivity above {NOTABLE}). "
            "The data alone do not settle this: check that the priors state what you know."
        )
    own_mean = {name: values for name, values in varying.items() if "bulk_mean" not in record.summaries[name].values}
    if fragile := [name for name, values in own_mean.items() if rests_on_few_draws(values)]:
        record.warnings.append(f"The mean of {_some(fragile)} rests on a few extreme draws. Quote the median.")
    if (error := record.comparison.get("log_evidence_se", 0)) > TARGET_ERROR:
        record.warnings.append(f"The log evidence has a standard error of {error:.3f}. More draws would lower it.")
