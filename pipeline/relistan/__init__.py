"""Bayesian reliability analysis on Stan. `run` takes a study file, and `fit` a data frame."""

from typing import TYPE_CHECKING, Any

from relistan.errors import FitError, InputError
from relistan.version import __version__

if TYPE_CHECKING:
    from relistan.api import Result, fit, run

__all__ = ["FitError", "InputError", "Result", "__version__", "fit", "run"]


def __getattr__(name: str) -> Any:
    # Every job of a workflow imports this package, and should not pay for pandas and xarray.
    if name in __all__:
        from relistan import api

        return getattr(api, name)
    raise AttributeError(f"module 'relistan' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
