"""Checks of the arguments that the bounds share."""

from numpy.typing import ArrayLike

from gsamp_lib.model import LinearArray, checks
from gsamp_lib.model.checks import Array


def checked_geometry(
    A_active: ArrayLike, array: LinearArray, angles: ArrayLike
) -> tuple[Array, Array]:
    """The pilots (G, K_a) and the angles (K_a, L)."""
    if not isinstance(array, LinearArray):
        raise ValueError(f"array: expected a LinearArray, got {type(array).__name__}")
    pilots, theta = checks.pilot_matrix("A_active", A_active), checks.radians("angles", angles, 2)
    if len(theta) != pilots.shape[1]:
        raise ValueError(
            f"angles: expected one row for each of the {pilots.shape[1]} columns of A_active, "
            f"got shape {theta.shape}"
        )
    return pilots, theta


def like_angles(name: str, value: ArrayLike, angles: Array, real: bool = False) -> Array:
    """An array with one entry per path."""
    array = checks.finite_array(name, value, real=real)
    if array.shape != angles.shape:
        raise ValueError(f"{name}: expected the shape of angles, {angles.shape}, got {array.shape}")
    return array


def checked_noise(noise_var: float) -> float:
    """A positive noise variance."""
    return checks.number("noise_var", noise_var, 0, strict=True)
