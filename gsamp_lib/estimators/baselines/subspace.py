"""Root-MUSIC (Barabell, 1983) and ESPRIT (Roy and Kailath, 1989), told the number of sources."""

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.model import LinearArray, checks
from gsamp_lib.model.checks import Array


def root_music(
    Y: ArrayLike, array: LinearArray, n_sources: int, subarray: int | None = None
) -> Array:
    """The angles, sorted, from the roots of the noise subspace that are nearest the unit circle.

    Parameters
    ----------
    Y : (T, N_o) array_like
        A row for each snapshot.
    array : LinearArray
        Evenly spaced, in order, and at most half a wavelength apart.
    n_sources : int
    subarray : int, optional
        Smooth the covariance forwards and backwards over windows of this many ports (Pillai and
        Kwon, 1989). Coherent sources need that, and so does a single snapshot.
    """
    signal, spacing = _signal_space(Y, array, n_sources, subarray)
    size = len(signal)
    noise = np.eye(size) - signal @ signal.conj().T
    roots = np.roots([noise.trace(k) for k in range(size - 1, -size, -1)])
    return _angles(roots[np.argsort(abs(roots))[: size - 1]][-n_sources:], spacing)


def esprit(Y: ArrayLike, array: LinearArray, n_sources: int, subarray: int | None = None) -> Array:
    """The angles, sorted, from the shift between the ports. The arguments are `root_music`'s."""
    signal, spacing = _signal_space(Y, array, n_sources, subarray)
    return _angles(np.linalg.eigvals(np.linalg.lstsq(signal[:-1], signal[1:])[0]), spacing)


def _signal_space(
    Y: ArrayLike, array: LinearArray, n_sources: int, subarray: int | None
) -> tuple[Array, float]:
    """The covariance's leading eigenvectors, and the ports' spacing."""
    steps = np.diff(array.positions) if isinstance(array, LinearArray) else np.zeros(0)
    if not (steps.size and np.ptp(steps) < 1e-6 and 0 < steps[0] < 0.5 + 1e-6):
        raise ValueError(
            "array: expected a line of ports in order, evenly spaced and at most half a wavelength "
            "apart; estimate_frames takes any others"
        )
    rows = np.atleast_2d(checks.finite_array("Y", Y))
    if np.ma.is_masked(Y) or rows.shape[1:] != (array.n_ports,):
        raise ValueError(f"Y: expected (T, {array.n_ports}) samples with no mask, got {rows.shape}")
    if subarray is not None:
        size = checks.integer("subarray", subarray, 2, array.n_ports)
        rows = np.lib.stride_tricks.sliding_window_view(rows, size, axis=1).reshape(-1, size)
        rows = np.vstack([rows, rows[:, ::-1].conj()])
    count = checks.integer("n_sources", n_sources, 1, rows.shape[1] - 1)
    return np.linalg.eigh(rows.T @ rows.conj())[1][:, -count:], float(steps.mean())


def _angles(turns: Array, spacing: float) -> Array:
    return np.sort(np.arccos((-np.angle(turns) / (2 * np.pi * spacing)).clip(-1, 1)))
