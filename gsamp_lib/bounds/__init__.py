"""The limits of Section III."""

from gsamp_lib.bounds.crb import Bounds, cramer_rao
from gsamp_lib.bounds.fisher import fisher_information, scalar_angle_bound
from gsamp_lib.bounds.oracle import oracle_estimate, oracle_least_squares, oracle_mmse
from gsamp_lib.bounds.ports import choose_ports

__all__ = [
    "Bounds",
    "choose_ports",
    "cramer_rao",
    "fisher_information",
    "oracle_estimate",
    "oracle_least_squares",
    "oracle_mmse",
    "scalar_angle_bound",
]
