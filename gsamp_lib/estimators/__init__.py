"""Joint activity detection and channel estimation."""

from gsamp_lib.estimators.dispatch import METHODS, estimate
from gsamp_lib.estimators.interpolation import jakes_interpolate
from gsamp_lib.estimators.notes import FitWarning
from gsamp_lib.estimators.result import AliasingWarning, Paths, Result

__all__ = [
    "METHODS",
    "AliasingWarning",
    "FitWarning",
    "Paths",
    "Result",
    "estimate",
    "jakes_interpolate",
]
