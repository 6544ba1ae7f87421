"""Geometry-structured channel reconstruction: the library behind the gsamp book.

An independent implementation of arXiv:2606.04001. Lengths are in wavelengths, and angles are
radians from the array axis unless a name ends in ``_deg``. Names load on first use, so importing
the package costs nothing.
"""

from typing import TYPE_CHECKING, Any

from gsamp_lib._lazy import load_name

if TYPE_CHECKING:
    from gsamp_lib.bounds import Bounds, choose_ports, cramer_rao
    from gsamp_lib.estimators import (
        METHODS,
        AliasingWarning,
        FitWarning,
        Frames,
        GaussianPrior,
        MixturePrior,
        Paths,
        Result,
        check_prior,
        estimate,
        estimate_frames,
    )
    from gsamp_lib.model import (
        Calibration,
        Corrections,
        LinearArray,
        PathSet,
        PlanarArray,
        Scenario,
        Scene,
    )
    from gsamp_lib.theory import large_system_bounds, state_evolution

__version__ = "0.3.0"

__all__ = [
    "METHODS",
    "AliasingWarning",
    "Bounds",
    "Calibration",
    "Corrections",
    "FitWarning",
    "Frames",
    "GaussianPrior",
    "LinearArray",
    "MixturePrior",
    "PathSet",
    "Paths",
    "PlanarArray",
    "Result",
    "Scenario",
    "Scene",
    "check_prior",
    "choose_ports",
    "cramer_rao",
    "estimate",
    "estimate_frames",
    "large_system_bounds",
    "state_evolution",
]

_HOMES = {
    "model": (
        "Calibration",
        "Corrections",
        "LinearArray",
        "PathSet",
        "PlanarArray",
        "Scenario",
        "Scene",
    ),
    "estimators": (
        "METHODS",
        "AliasingWarning",
        "FitWarning",
        "Paths",
        "Result",
        "estimate",
        "estimate_frames",
        "Frames",
        "GaussianPrior",
        "MixturePrior",
        "check_prior",
    ),
    "bounds": ("Bounds", "choose_ports", "cramer_rao"),
    "theory": ("large_system_bounds", "state_evolution"),
}


def __getattr__(name: str) -> Any:
    return load_name(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
