"""Readings that drift toward a threshold of failure, along paths that differ between units."""

from relistan.families.degradation.options import Ask, Model, Roles
from relistan.families.degradation.parameters import NAMES
from relistan.families.degradation.problem import DegradationProblem
from relistan.families.interface import Family

FAMILY = Family(Roles, Model, Ask, NAMES, DegradationProblem)
