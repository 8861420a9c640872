"""Systems of components: block structures, fault trees and Bayesian networks, with tests at any node."""

from relistan.families.interface import Family
from relistan.families.systems.components import PARAMETERS
from relistan.families.systems.options import Ask, Model, Roles
from relistan.families.systems.problem import SystemsProblem

FAMILY = Family(Roles, Model, Ask, PARAMETERS, SystemsProblem, needs_table=False)
