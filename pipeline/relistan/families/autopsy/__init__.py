"""Autopsies of a coherent system: when it failed, and which of its components were dead by then."""

from relistan.families.autopsy.dirichlet import DirichletProblem
from relistan.families.autopsy.options import Ask, Model, Roles
from relistan.families.autopsy.parametric import ParametricProblem
from relistan.families.interface import Family, Problem
from relistan.study.choices import PriorChoices
from relistan.study.table import Table


def _pose(table: Table, roles: Roles, model: Model, ask: Ask, priors: PriorChoices, unit: str) -> Problem:
    return (DirichletProblem if model.is_dirichlet else ParametricProblem)(table, roles, model, ask, priors)


FAMILY = Family(Roles, Model, Ask, ("rate",), _pose)
