"""Counts of failures over exposure or trials, with one rate, or rates that vary between sources or with covariates."""

from relistan.families.interface import Family
from relistan.families.rates.hierarchical import HierarchicalProblem
from relistan.families.rates.options import Ask, Model, Roles
from relistan.families.rates.pooled import PooledProblem
from relistan.families.rates.problem import RatesProblem
from relistan.families.rates.records import read_rows, sum_by_source
from relistan.families.rates.regression import RegressionProblem
from relistan.study.choices import PriorChoices
from relistan.study.table import Table


def _pose(table: Table, roles: Roles, model: Model, ask: Ask, priors: PriorChoices, unit: str) -> RatesProblem:
    rows = read_rows(table, roles)
    if model.formula:
        return RegressionProblem(table, rows, model, ask, priors)
    sources = sum_by_source(table, rows)
    law = model.population or ("none" if len(sources.labels) == 1 else "beta" if sources.is_binomial else "lognormal")
    return PooledProblem(sources, ask, priors) if law == "none" else HierarchicalProblem(sources, law, ask, priors)


PARAMETERS = ("mu", "sigma", "alpha", "beta", "rate_mean", "size", "rate", "intercept", "coef")
FAMILY = Family(Roles, Model, Ask, PARAMETERS, _pose)
