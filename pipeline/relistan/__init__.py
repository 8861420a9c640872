"""Bayesian reliability analysis on Stan."""

from relistan.errors import FitError, InputError
from relistan.version import __version__

__all__ = ["FitError", "InputError", "__version__"]
