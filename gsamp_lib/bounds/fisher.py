"""The Fisher information of gains and angles, as the paper writes it."""

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.bounds.arguments import checked_geometry, checked_line, checked_noise, like_angles
from gsamp_lib.model import LinearArray, checks
from gsamp_lib.model.checks import Array

ENDFIRE = 1e-12  # |sin θ| below this is zero: sin(np.pi) is not


def path_gram(pilots: Array, left: Array, right: Array) -> Array:
    """Inner products of the vectors v ⊗ a_k, for `left` and `right` of shape (K_a, m, N_o).

    With steering vectors on both sides this is B^H B of (43) and (51). It is formed as
    (A^H A) ∘ (U^H U), never through the Kronecker product.
    """
    n_users, m, n_ports = left.shape
    inner = left.reshape(-1, n_ports).conj() @ right.reshape(-1, n_ports).T
    overlaps = (pilots.conj().T @ pilots)[:, None, :, None]
    inner.reshape(n_users, m, n_users, -1)[...] *= overlaps  # (41), (42), (43), (51), (59)
    return inner


def fisher_information(
    A_active: ArrayLike, array: LinearArray, angles: ArrayLike, gains: ArrayLike, noise_var: float
) -> Array:
    """The joint Fisher information (66), a real matrix of size 3 K_a L.

    The unknowns are the real parts of all gains, their imaginary parts, then all angles, each
    ordered by user and then by path. The arguments are those of `cramer_rao` on a line.
    """
    pilots, theta = checked_geometry(A_active, array, angles)
    B = array.steering(theta)  # (62), (63)
    D = like_angles("gains", gains, theta)[..., None] * array.steering_derivative(theta)  # (64)
    R, Q, P = path_gram(pilots, B, B), path_gram(pilots, B, D), path_gram(pilots, D, D)
    blocks = [
        [R.real, -R.imag, Q.real],
        [R.imag, R.real, Q.imag],
        [Q.real.T, Q.imag.T, P.real],
    ]
    return 2 / checked_noise(noise_var) * np.block(blocks)  # (65), (66)


def scalar_angle_bound(
    array: LinearArray, angles: ArrayLike, gains: ArrayLike, noise_var: float
) -> Array:
    """The bound (72) on each angle's variance, as if its path were alone; (73) on uniform ports.

    The path's gain and angle are unknown and the pilot has unit norm. The result has the shape of
    `angles`, in rad², and is inf at endfire or for a zero gain.
    """
    checked_line(array)
    theta = checks.radians("angles", angles)
    power = np.abs(like_angles("gains", gains, theta)) ** 2
    sines = np.where(np.abs(np.sin(theta)) < ENDFIRE, 0, np.sin(theta))
    projected = sines**2 * np.var(2 * np.pi * array.positions)  # (70), (71)
    with np.errstate(divide="ignore"):
        return checked_noise(noise_var) / (2 * power * projected)  # (72), (73)
