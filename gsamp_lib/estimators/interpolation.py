"""Gaussian-process interpolation between ports."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import j0

from gsamp_lib.model import LinearArray, checks
from gsamp_lib.model.checks import Array

_REMAINDER_NUGGET = 1e-2


def jakes_interpolate(
    channels: ArrayLike, array: LinearArray, positions: ArrayLike, error_var: ArrayLike = 0.0
) -> Array:
    r"""Extend channel estimates to other positions under rich scattering.

    Parameters
    ----------
    channels : (K, N_o) array_like
    array : LinearArray
    positions : (P,) array_like
    error_var : float or (K,) array_like
        The variance of the error in each entry of `channels`.

    Returns
    -------
    (K, P) complex ndarray

    Notes
    -----
    The posterior mean of a Gaussian process with the Jakes kernel
    :math:`\sigma_k^2 J_0(2\pi|p - p'|)`, as in arXiv:2402.02688. Each row's power
    :math:`\sigma_k^2` is estimated from that row.
    """
    rows = checks.finite_array("channels", channels, 2)
    where = checks.finite_array("positions", positions, 1, real=True)
    error = checks.finite_array("error_var", error_var, real=True).squeeze()
    checks.number("error_var", error.min(), 0)
    if rows.shape[1] != array.n_ports:
        raise ValueError(f"channels: expected {array.n_ports} columns, got shape {rows.shape}")
    if error.shape not in ((), (len(rows),)):
        raise ValueError(f"error_var: expected one value or {len(rows)}, got shape {error.shape}")
    power = np.mean(np.abs(rows) ** 2, axis=1) - error
    nugget = np.divide(error, power, out=np.full(len(rows), np.inf), where=power > 0)
    return _posterior_mean(rows, array, where, np.maximum(nugget, 1e-10)[:, None])


def extend_remainder(rows: Array, array: LinearArray, where: Array) -> Array:
    """Interpolate what no path explains, passing through `rows` exactly at the ports."""
    extended = _posterior_mean(rows, array, where, _REMAINDER_NUGGET)
    columns, ports = np.nonzero(np.abs(where[:, None] - array.positions) < 1e-9)
    extended[:, columns] = rows[:, ports]
    return extended


def _posterior_mean(rows: Array, array: LinearArray, where: Array, nugget: Array | float) -> Array:
    ports = array.positions[:, None]
    values, vectors = np.linalg.eigh(j0(2 * np.pi * (ports - ports.T)))
    weights = (rows @ vectors) / (np.maximum(values, 0) + nugget)
    return weights @ (vectors.T @ j0(2 * np.pi * (ports - where)))
