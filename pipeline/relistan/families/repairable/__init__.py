"""Systems that are repaired and fail again, as power-law Poisson processes."""

from relistan.families.interface import Family
from relistan.families.repairable.options import Ask, Model, Roles
from relistan.families.repairable.problem import RepairableProblem

FAMILY = Family(Roles, Model, Ask, ("count_mean", "count_sd", "shape_mean", "shape_sd"), RepairableProblem)
