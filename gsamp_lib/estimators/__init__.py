"""Joint activity detection and channel estimation."""

from gsamp_lib.estimators.dispatch import METHODS, estimate
from gsamp_lib.estimators.interpolation import jakes_interpolate
from gsamp_lib.estimators.result import AliasingWarning, Paths, Result

__all__ = ["METHODS", "AliasingWarning", "Paths", "Result", "estimate", "jakes_interpolate"]
