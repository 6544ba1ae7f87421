"""Gaussian-process interpolation between ports."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.model import checks
from gsamp_lib.model.channels import jakes_kernel
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray
from gsamp_lib.model.sampling import Sampling

_REMAINDER_NUGGET = 1e-2  # the share of a remainder taken as white, when nothing was learned of it
_LEAST_NUGGET = 1e-7
_SAME = 1e-9  # in wavelengths, or as a share of the band


@dataclass(frozen=True, eq=False)
class Scattering:
    """How dense multipath is correlated between ports.

    Attributes
    ----------
    cosines : (S, 1) ndarray, or (S, 2) on a surface
        Directions that it comes from.
    powers : (S,) ndarray
        The share from each. What is left of one is independent from port to port.
    """

    cosines: Array
    powers: Array

    def correlation(self, left: Array, right: Array) -> Array:
        """Between two sets of positions, a row each, without the independent part."""
        left, right = (np.exp(-2j * np.pi * places @ self.cosines.T) for places in (left, right))
        return (left * self.powers) @ right.conj().T


def jakes_interpolate(
    channels: ArrayLike, array: AnyArray, positions: ArrayLike, error_var: ArrayLike = 0.0
) -> Array:
    r"""Extend channel estimates to other positions under rich scattering.

    Parameters
    ----------
    channels : (K, N_o) array_like
    array : LinearArray or PlanarArray
    positions : (P,) array_like, or (P, 2) on a surface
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
    rows, where = checks.finite_array("channels", channels, 2), Sampling(array).places(positions)
    error = checks.finite_array("error_var", error_var, real=True).squeeze()
    checks.number("error_var", error.min(), 0)
    if rows.shape[1] != array.n_ports:
        raise ValueError(f"channels: expected {array.n_ports} columns, got shape {rows.shape}")
    if error.shape not in ((), (len(rows),)):
        raise ValueError(f"error_var: expected one value or {len(rows)}, got shape {error.shape}")
    power = np.mean(np.abs(rows) ** 2, axis=1) - error
    nugget = np.divide(error, power, out=np.full(len(rows), np.inf), where=power > 0)
    values, vectors = np.linalg.eigh(jakes_kernel(array.positions, array.positions))
    weights = (rows @ vectors) / (np.maximum(values, 0) + np.maximum(nugget, 1e-10)[:, None])
    return weights @ (vectors.T @ jakes_kernel(array.positions, where))


def port_weights(ports: Array, where: Array, scattering: Scattering | None) -> Array:
    """The (N_o, P) matrix that carries what no path explains from `ports` to `where`."""
    if scattering is None:
        return _weights(jakes_kernel(ports, ports), jakes_kernel(where, ports), _REMAINDER_NUGGET)
    inside, across = scattering.correlation(ports, ports), scattering.correlation(where, ports)
    return _weights(inside, across, max(1 - scattering.powers.sum(), _LEAST_NUGGET))


def tone_weights(
    tones: Array, wanted: Array, max_delay: float, profile: tuple[Array, Array] | None = None
) -> Array:
    """Likewise between subcarriers, for a `profile` of delays and the share of the power at each.

    Without one, the delays are spread evenly from 0 to `max_delay`.
    """

    def kernel(left: Array) -> Array:
        if profile is not None:
            there, here = (
                np.exp(-2j * np.pi * np.outer(f - tones[0], profile[0])) for f in (left, tones)
            )
            return (there * profile[1]) @ here.conj().T
        turns = (left[:, None] - tones) * max_delay
        return np.exp(-1j * np.pi * turns) * np.sinc(turns)

    nugget = _REMAINDER_NUGGET if profile is None else max(1 - profile[1].sum(), _LEAST_NUGGET)
    weights, band = _weights(kernel(tones), kernel(wanted), nugget), np.ptp(tones)
    columns, rows = coinciding(wanted[:, None] / band, tones[:, None] / band)
    weights[:, columns] = np.eye(tones.size)[:, rows]
    return weights


def coinciding(wanted: Array, sounded: Array) -> tuple[Array, ...]:
    """The indices of the rows of `wanted` that were sounded, and of the sounded rows."""
    return np.nonzero(np.abs(wanted[:, None] - sounded).max(axis=2) < _SAME)


def _weights(inside: Array, across: Array, nugget: float) -> Array:
    return np.linalg.solve(inside.T + nugget * np.eye(len(inside)), across.T).astype(complex)
