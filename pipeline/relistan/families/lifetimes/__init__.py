"""Times to failure, with censoring, covariates, competing modes and site effects."""

from relistan.families.interface import Family
from relistan.families.lifetimes.options import Ask, Model, Roles
from relistan.families.lifetimes.parameters import NAMES
from relistan.families.lifetimes.problem import LifetimesProblem

FAMILY = Family(Roles, Model, Ask, NAMES, LifetimesProblem)
