"""Checks of the arguments that the bounds share."""

from collections.abc import Collection
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.model import Calibration, LinearArray, checks
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray
from gsamp_lib.model.sampling import Sampling

UNKNOWNS = ("gains", "positions", "offsets")
_ROUNDING = 1e-6  # of a matrix that was stored in single precision
_GRAZING = 1e-6  # u² + v² may pass 1 by this much, as it does in single precision


def checked_line(array: Any) -> LinearArray:
    """`array`, if it is a line of ports."""
    if not isinstance(array, LinearArray):
        hint = "; cramer_rao takes a surface" if isinstance(array, AnyArray) else ""
        raise ValueError(f"array: expected a LinearArray, got {type(array).__name__}{hint}")
    return array


def checked_geometry(A_active: ArrayLike, array: Any, angles: ArrayLike) -> tuple[Array, Array]:
    """`checked_users`, on a line of ports."""
    checked_line(array)
    return checked_users(A_active, angles)


def checked_users(
    A_active: ArrayLike, angles: ArrayLike, varying: bool = False
) -> tuple[Array, Array]:
    """The pilots (G, K_a), with a third axis if they may be `varying`, and the angles (K_a, L)."""
    pilots, theta = checks.finite_array("A_active", A_active), checks.radians("angles", angles, 2)
    if not (varying and pilots.ndim == 3):
        pilots = checks.pilot_matrix("A_active", A_active)
    if len(theta) != pilots.shape[1]:
        raise ValueError(
            f"angles: expected one row for each of the {pilots.shape[1]} columns of A_active, "
            f"got shape {theta.shape}"
        )
    return pilots, theta


def checked_paths(
    array: Any, angles: Array, angles_y: Any, distances: Any, delays_s: Any, frequencies_hz: Any
) -> tuple[Sampling, SimpleNamespace]:
    """The geometry that the arguments of `cramer_rao` describe, and the paths in it."""
    sampling = Sampling.checked(array, distances is not None, frequencies_hz)
    if sampling.planar != (angles_y is not None):
        expected, got = ("one for each path", "None") if sampling.planar else ("None", "values")
        raise ValueError(f"angles_y: expected {expected} on a {type(array).__name__}, got {got}")
    if delays_s is None and frequencies_hz is not None:
        raise ValueError("delays_s: expected one for each path with frequencies_hz, got None")
    if delays_s is not None and frequencies_hz is None:
        raise ValueError("frequencies_hz: expected the subcarriers with delays_s, got None")

    paths = SimpleNamespace(angles=angles)
    if angles_y is not None:
        paths.angles_y = like_angles("angles_y", checks.radians("angles_y", angles_y), angles, True)
        largest = np.max(np.cos(angles) ** 2 + np.cos(paths.angles_y) ** 2)
        if largest > 1 + _GRAZING:
            raise ValueError(
                "angles_y: expected directions with cos²(angles) + cos²(angles_y) <= 1, "
                f"got up to {largest:g}"
            )
    if distances is not None:
        paths.distances = _distances(distances, angles)
    if delays_s is not None:
        paths.delays_s = like_angles("delays_s", delays_s, angles, real=True)
    return sampling, paths


def _distances(value: Any, angles: Array) -> Array:
    try:
        plane = np.isposinf(value)
    except (TypeError, ValueError):  # not an array of real numbers, which `like_angles` will say
        plane = np.False_
    finite = np.where(plane, 1.0, value) if plane.any() else value
    distances = like_angles("distances", finite, angles, real=True)
    if distances.min() <= 0:
        raise ValueError(f"distances: expected positive values or inf, got {distances.min():g}")
    return np.where(plane, np.inf, distances)


def checked_port_errors(
    array: AnyArray, calibration: Any, unknown: Any
) -> tuple[Calibration, tuple[str, ...]]:
    """The ports' true errors, and the kinds of error that are unknown. One may come as a name."""
    if calibration is None:
        calibration = Calibration(np.ones(array.n_ports))
    if not isinstance(calibration, Calibration):
        raise ValueError(
            f"calibration: expected a Calibration or None, got {type(calibration).__name__}"
        )
    names = [unknown] if isinstance(unknown, str) else unknown
    if not isinstance(names, Collection):
        raise ValueError(f"unknown: expected any of {UNKNOWNS}, got {unknown!r}")
    names = tuple(checks.choice("unknown", name, UNKNOWNS) for name in names)
    if "offsets" in names and len(set(names)) > 1:
        raise ValueError(f"unknown: expected either offsets or port errors, got {names}")
    return calibration, names


def checked_colour(
    covariance: Any, n_ports: int, noise_var: float, unknown: tuple[str, ...]
) -> Array | None:
    """The noise's covariance across the ports, over `noise_var`."""
    if covariance is None:
        return None
    colour = checks.finite_array("noise_covariance", covariance) / noise_var
    if colour.shape != (n_ports, n_ports):
        raise ValueError(
            f"noise_covariance: expected shape {(n_ports, n_ports)}, got {colour.shape}"
        )
    skew = np.abs(colour - colour.conj().T).max() > _ROUNDING * np.abs(colour).max()
    if skew or np.linalg.eigvalsh(colour)[0] <= 0:
        raise ValueError(
            "noise_covariance: expected a Hermitian, positive definite matrix, got another"
        )
    if set(unknown) - {"offsets"}:
        raise ValueError(f"noise_covariance: expected None with unknown port errors, got {unknown}")
    return colour


def like_angles(name: str, value: ArrayLike, angles: Array, real: bool = False) -> Array:
    """An array with one entry per path."""
    array = checks.finite_array(name, value, real=real)
    if array.shape != angles.shape:
        raise ValueError(f"{name}: expected the shape of angles, {angles.shape}, got {array.shape}")
    return array


def checked_noise(noise_var: float) -> float:
    """A positive noise variance."""
    return checks.number("noise_var", noise_var, 0, strict=True)
