"""Genie-aided estimators that meet the bounds, and the oracle MMSE (46)-(49)."""

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.bounds.arguments import (
    checked_geometry,
    checked_line,
    checked_noise,
    checked_users,
    like_angles,
)
from gsamp_lib.bounds.fisher import path_gram
from gsamp_lib.model import LinearArray, checks
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray, checked_array


def oracle_mmse(
    A_active: ArrayLike,
    array: LinearArray,
    angles: ArrayLike,
    gain_var: ArrayLike,
    noise_var: float,
) -> float:
    """The least mean squared channel error (48) when only the gains are unknown.

    `gain_var` is the prior covariance of the gains: one variance for all, one per path (K_a, L),
    or a full matrix (K_a L, K_a L). The mean over scenes is (49).
    """
    pilots, theta = checked_geometry(A_active, array, angles)
    steering = array.steering(theta)
    root = _posterior_root(pilots, steering, gain_var, checked_noise(noise_var))
    return float(np.linalg.norm(steering.mT @ root.reshape(*theta.shape, -1)) ** 2)  # (48), (49)


def oracle_estimate(
    Y: ArrayLike,
    A_active: ArrayLike,
    array: LinearArray,
    angles: ArrayLike,
    gain_var: ArrayLike,
    noise_var: float,
    gain_mean: ArrayLike | None = None,
) -> Array:
    """The channels (K_a, N_o) of the oracle MMSE estimator (46), whose error is `oracle_mmse`."""
    pilots, theta = checked_geometry(A_active, array, angles)
    received, steering = _checked_samples(Y, pilots, array), array.steering(theta)
    mean = (
        np.zeros(theta.shape) if gain_mean is None else like_angles("gain_mean", gain_mean, theta)
    )
    root = _posterior_root(pilots, steering, gain_var, checked_noise(noise_var))
    matched = _match(received - pilots @ array.channels(theta, mean), pilots, steering)
    step = root @ (root.conj().T @ matched) / noise_var  # (46)
    return array.channels(theta, mean + step.reshape(theta.shape))  # (45)


def oracle_least_squares(
    Y: ArrayLike, A_active: ArrayLike, array: AnyArray, angles: ArrayLike | None = None
) -> Array:
    """Least-squares channels (K_a, N_o) on the true support.

    Without `angles` it solves (55) and meets Bound I. With them it maximises (50) and meets
    Bound III. Where the solution is not unique, it is the one of least norm.

    Without `angles` the ports may lie on a surface, and Y may have a third axis of subcarriers,
    which the result then has too.
    """
    if angles is None:
        pilots = checks.pilot_matrix("A_active", A_active)
        received = _checked_samples(Y, pilots, checked_array(array), subcarriers=True)
        channels = np.linalg.lstsq(pilots, received.reshape(len(pilots), -1))[0]  # (55), (56)
        return channels.reshape(-1, *received.shape[1:])
    array = checked_line(array)
    pilots, theta = checked_users(A_active, angles)
    steering = array.steering(theta)
    matched = _match(_checked_samples(Y, pilots, array), pilots, steering)
    gram = path_gram(pilots, steering, steering)
    gains = np.linalg.pinv(gram, 1e-12, hermitian=True) @ matched  # (44), (50)
    return array.channels(theta, gains.reshape(theta.shape))


def _match(received: Array, pilots: Array, steering: Array) -> Array:
    """B^H vec(Y), for the B of (43) and (44)."""
    return np.einsum("kln,kn->kl", steering.conj(), pilots.conj().T @ received).ravel()


def _posterior_root(pilots: Array, steering: Array, gain_var: ArrayLike, noise_var: float) -> Array:
    """A square root of the covariance (47), valid for a singular prior too."""
    shape, size = steering.shape[:2], steering.shape[0] * steering.shape[1]
    prior = checks.finite_array("gain_var", gain_var)
    if prior.shape in ((), shape):
        prior = np.diag(np.broadcast_to(prior, shape).ravel())
    if prior.shape != (size, size):
        raise ValueError(
            f"gain_var: expected a number, shape {shape} or {(size, size)}, got {prior.shape}"
        )
    values, vectors = np.linalg.eigh(prior)
    slack = 1e-10 * np.abs(prior).max()
    if values[0] < -slack or np.abs(prior - prior.conj().T).max() > slack:
        raise ValueError("gain_var: expected a covariance, got a negative or non-Hermitian one")
    root = vectors * np.sqrt(np.maximum(values, 0))
    values, vectors = np.linalg.eigh(root.conj().T @ path_gram(pilots, steering, steering) @ root)
    return root @ vectors / np.sqrt(1 + np.maximum(values, 0) / noise_var)  # (47)


def _checked_samples(
    Y: ArrayLike, pilots: Array, array: AnyArray, subcarriers: bool = False
) -> Array:
    received, shape = checks.finite_array("Y", Y), (len(pilots), array.n_ports)
    if received.shape[:2] != shape or received.ndim > 2 + subcarriers:
        raise ValueError(f"Y: expected shape (G, N_o) = {shape}, got {received.shape}")
    return received
