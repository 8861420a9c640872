"""The cases to calibrate: a module for each family that samples, with its own CASES."""

from importlib import import_module
from pkgutil import iter_modules

from relistan.calibration.case import Case

CASES: dict[str, Case] = {
    name: case
    for module in iter_modules(__path__)
    for name, case in import_module(f"{__name__}.{module.name}").CASES.items()
}
