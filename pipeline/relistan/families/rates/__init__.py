"""Counts of failures over exposure or trials, with rates that vary between sources."""

from relistan.families.interface import Family
from relistan.families.rates.options import Ask, Model, Roles
from relistan.families.rates.problem import RatesProblem

FAMILY = Family(Roles, Model, Ask, ("mu", "sigma", "alpha", "beta", "rate"), RatesProblem)
