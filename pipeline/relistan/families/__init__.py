"""The registry. A family is a package whose FAMILY says how to read a study and pose it to Stan."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from relistan.families.interface import Family

NAMES = ("rates", "repairable", "lifetimes", "systems", "autopsy", "degradation", "planning")


def load(name: str) -> "Family":
    return import_module(f"{__name__}.{name}").FAMILY


def part(name: str, module: str) -> ModuleType:
    """One of a family's modules that fitting does not need, and so should not pay to import."""
    return import_module(f"{__name__}.{name}.{module}")
