"""The signal and channel model of Section II-A."""

from gsamp_lib.model.array import LinearArray
from gsamp_lib.model.calibration import Calibration
from gsamp_lib.model.channels import noise_variance, path_gains, path_loss
from gsamp_lib.model.corrections import Corrections
from gsamp_lib.model.frame import Frame
from gsamp_lib.model.path_set import PathSet
from gsamp_lib.model.pilots import PILOT_KINDS, make_pilots
from gsamp_lib.model.planar import PlanarArray
from gsamp_lib.model.scenario import Scenario
from gsamp_lib.model.scene import Scene

__all__ = [
    "PILOT_KINDS",
    "Calibration",
    "Corrections",
    "Frame",
    "LinearArray",
    "PathSet",
    "PlanarArray",
    "Scenario",
    "Scene",
    "make_pilots",
    "noise_variance",
    "path_gains",
    "path_loss",
]
