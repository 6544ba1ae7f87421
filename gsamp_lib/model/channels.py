"""Path gains, path loss and the noise level of the paper's scenes."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from scipy.special import j0

from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array


def complex_normal(rng: np.random.Generator, *shape: int) -> Array:
    """Independent CN(0, 1) samples."""
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def jakes_kernel(left: Array, right: Array) -> Array:
    """The correlation J_0(2π d) between positions d apart, when waves come from all round."""
    return j0(2 * np.pi * cdist(left.reshape(len(left), -1), right.reshape(len(right), -1)))


def isotropic_kernel(positions: Array) -> Array:
    """The correlation sinc(2 d) between ports, when waves come from every direction in space."""
    places = positions.reshape(len(positions), -1)
    return np.sinc(2 * cdist(places, places))


def path_loss(distance_m: ArrayLike, exponent: float = 2.0) -> Array:
    """The large-scale fading coefficient f(d) = d^-exponent, a power."""
    distance = checks.finite_array("distance_m", distance_m, real=True)
    checks.number("distance_m", distance.min(), 0, strict=True)
    return distance ** -checks.number("exponent", exponent)


def path_gains(
    rng: np.random.Generator,
    n_users: int,
    n_paths: int,
    rician_factor: float,
    silent_los: bool = False,
) -> Array:
    """Small-scale gains of (4), shape (n_users, n_paths); each user's powers sum to one.

    The line-of-sight path comes first, with power K_r / (K_r + 1) and a uniform phase. The others
    are Gaussian, scaled to share the rest. With K_r = 0 all paths are of that second kind, unless
    `silent_los` keeps the first at zero.
    """
    n_users = checks.integer("n_users", n_users, 0)
    n_paths = checks.integer("n_paths", n_paths)
    rician_factor = checks.number("rician_factor", rician_factor, 0)
    gains = complex_normal(rng, n_users, n_paths)
    if (rician_factor == 0 and not silent_los) or n_paths == 1:
        return gains / np.linalg.norm(gains, axis=1, keepdims=True)
    gains[:, 0] *= np.sqrt(rician_factor) / np.abs(gains[:, 0])
    gains[:, 1:] /= np.linalg.norm(gains[:, 1:], axis=1, keepdims=True)
    return gains / np.sqrt(rician_factor + 1)


def noise_variance(snr_db: float, mean_power: float, pilot_length: int, n_ports: int) -> float:
    """The noise variance at which users of this mean power have the received SNR (78)."""
    snr = 10 ** (checks.number("snr_db", snr_db, -300, 300) / 10)
    samples = checks.integer("pilot_length", pilot_length) * checks.integer("n_ports", n_ports)
    return checks.number("mean_power", mean_power, 0) / (snr * samples)  # (78)
