"""The limits of Section III."""

from gsamp_lib.bounds.crb import Bounds, cramer_rao
from gsamp_lib.bounds.fisher import fisher_information, scalar_angle_bound
from gsamp_lib.bounds.frames import FrameBounds, cramer_rao_frames, stochastic_bound
from gsamp_lib.bounds.oracle import oracle_estimate, oracle_least_squares, oracle_mmse
from gsamp_lib.bounds.ports import choose_ports

__all__ = [
    "Bounds",
    "FrameBounds",
    "choose_ports",
    "cramer_rao",
    "cramer_rao_frames",
    "fisher_information",
    "oracle_estimate",
    "oracle_least_squares",
    "oracle_mmse",
    "scalar_angle_bound",
    "stochastic_bound",
]
