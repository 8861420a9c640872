"""Systems that are repaired and fail again, as Poisson or renewal processes."""

from relistan.families.interface import Family
from relistan.families.repairable.options import Ask, Model, Roles
from relistan.families.repairable.problem import RepairableProblem

PARAMETERS = ("count_mean", "count_sd", "shape_mean", "shape_sd", "slope", "gap_shape", "down_mean", "down_shape")
FAMILY = Family(Roles, Model, Ask, PARAMETERS, RepairableProblem)
