"""What is asked of a posterior once it is sampled: its scores, and whether its answers can be relied on."""

from collections.abc import Iterator

import numpy as np

from relistan.assess.evidence import TARGET_ERROR
from relistan.assess.goodness import FEWEST, LEVEL, POOR_SHARE, dic, rb_share
from relistan.assess.loo import HIGH_K, Loo, psis_loo
from relistan.assess.record import Record
from relistan.assess.reweight import reweight
from relistan.assess.sensitivity import NOTABLE, prior_sensitivity
from relistan.assess.summary import rests_on_few_draws
from relistan.families.interface import Draws, Problem
from relistan.families.results import thinned
from relistan.fitting.fit import Fit

LOO_DRAWS = (1000, 4000)  # it takes the fewer as the rows grow past LOO_CELLS / 4000
LOO_CELLS = 20_000_000
TEST_DRAWS = (200, 4000)  # and the same for the fit test
TEST_CELLS = 2_000_000


def _some(names: list[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")


def _affordable(draws: Draws, rows: int, cells: int, bounds: tuple[int, int]) -> Draws:
    """As many draws as make a row x draw array of `cells`, within bounds."""
    most = int(np.clip(cells // max(rows, 1), *bounds))
    return {name: thinned(values, most) for name, values in draws.items()}


def _tallied(problem: Problem, draws: Draws, total: np.ndarray) -> Iterator[np.ndarray]:
    """The blocks of the log likelihood, each added into `total` as it passes."""
    row = 0
    for block in problem.log_lik(draws):
        total += problem.loo_weights[row : (row := row + len(block))] @ block
        yield block


def _add_dic(record: Record, problem: Problem, draws: Draws, summed: np.ndarray) -> None:
    mean = {name: values.mean(axis=0, keepdims=True) for name, values in draws.items()}
    each, at_mean = problem.total_log_lik(draws), problem.total_log_lik(mean)
    if each is None or at_mean is None:
        each, at_mean = summed, problem.loo_weights @ np.vstack(list(problem.log_lik(mean)))
    # A mean that fits worse than the average draw lies off a curved ridge, and makes DIC meaningless.
    if np.isfinite(each).all() and at_mean.item() >= each.mean():
        record.comparison["dic"] = dic(each, at_mean.item())


def _add_fit_test(record: Record, problem: Problem, draws: Draws, rng: np.random.Generator) -> None:
    share = record.comparison["rb_share"] = rb_share(problem.places(draws), problem.tested_items, rng)
    if share > POOR_SHARE:
        record.warnings.append(
            f"The model does not fit the data: the chi-square test rejects it in {share:.0%} of the draws, "
            f"where a model that fits has about {LEVEL:.0%}. Try another distribution, or more terms."
        )


@np.errstate(all="ignore")
def add_scores(fit: Fit, problem: Problem, draws: Draws, rng: np.random.Generator) -> None:
    """LOO, DIC and the fit test, as far as the problem has them."""
    if problem.loo_unit:
        kept = _affordable(draws, problem.rows, LOO_CELLS, LOO_DRAWS)
        summed = np.zeros(len(next(iter(kept.values()))))
        _add_loo(fit.record, problem, psis_loo(_tallied(problem, kept, summed), problem.loo_weights))
        _add_dic(fit.record, problem, problem.with_effects(kept, rng), summed)
    if problem.tested_items >= FEWEST:
        fewer = _affordable(draws, problem.rows, TEST_CELLS, TEST_DRAWS)
        _add_fit_test(fit.record, problem, problem.with_effects(fewer, rng), rng)


def _add_loo(record: Record, problem: Problem, loo: Loo) -> None:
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


def _varying(fit: Fit) -> dict[str, np.ndarray]:
    """The draws of each answer and parameter that is not constant."""
    return {
        name: values
        for quantity in fit.quantities
        for name, values in quantity.items()
        if quantity.role != "effect" and values.min() < values.max()
    }


@np.errstate(all="ignore")
def add_reweighted(fit: Fit, problem: Problem, draws: Draws) -> None:
    for name, priors in problem.other_priors.items():
        log_ratio = np.zeros(draws["theta"].shape[:2])
        for scalar, new, values in zip(problem.scalars, priors, np.moveaxis(draws["theta"], -1, 0), strict=True):
            if new != scalar.prior:
                is_inside = (new.bounds[0] <= values) & (values <= new.bounds[1])
                log_ratio += np.where(is_inside, new.log_density(values) - scalar.prior.log_density(values), -np.inf)
        found = fit.record.reweighted[name] = reweight(_varying(fit), log_ratio)
        for quantity, own in found.estimates.items():  # where the family has proved that there is no such moment
            own |= {key: np.inf for key in ("mean", "sd") if fit.record.summaries[quantity].values[key] == np.inf}
        if not found.is_sound:
            fit.record.warnings.append(
                f"Under the priors '{name}' too few draws keep weight to tell the result (about "
                f"{found.useful_draws:,.0f}, with a Pareto k of {found.pareto_k:.2f}). Fit them as a variant."
            )


def add_warnings(fit: Fit, problem: Problem, draws: Draws) -> None:
    record, log_prior = fit.record, np.zeros(next(iter(draws.values())).shape[:2])
    for d, scalar in enumerate(problem.scalars):
        if scalar.prior.is_proper and not scalar.prior.is_fixed:  # a power of an improper prior is as arbitrary
            log_prior += scalar.log_prior(draws["theta"][..., d])
    varying = _varying(fit)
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
