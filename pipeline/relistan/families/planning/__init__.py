"""How large a test must be, to narrow an interval or to give assurance."""

from relistan.families.interface import Family
from relistan.families.planning.options import Ask, Model, Roles
from relistan.families.planning.problem import PlanningProblem

NAMES = ("reliability", "rate", "shape", "location", "coef", "spread", "variance")
FAMILY = Family(Roles, Model, Ask, NAMES, PlanningProblem, needs_table=False)
