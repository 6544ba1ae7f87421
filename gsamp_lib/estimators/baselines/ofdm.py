"""Two textbook OFDM estimators, which smooth each port's least-squares estimate over frequency.

They are not from the paper. Both assume only that the delays lie within a window.
"""

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import subcarriers

_ON_THE_EDGE = 1e-6  # of a tap's spacing: rounding must not drop a tap at the window's end
_ROUNDING = 1e-14  # an eigenvalue below this share of the largest is zero


def dft_truncation(rows: ArrayLike, frequencies_hz: ArrayLike, window_s: ArrayLike) -> Array:
    """Transform each row to delay taps, keep those within a window, and transform back.

    Parameters
    ----------
    rows : (..., F) array_like
        A least-squares estimate of the channel.
    frequencies_hz : (F,) array_like
    window_s : pair of float
        The earliest and the latest delay. The first tap is placed at the earliest.

    Returns
    -------
    (..., F) ndarray

    Notes
    -----
    F subcarriers Δf apart give taps 1 / (F Δf) apart. Keeping M of them leaves M / F of the noise,
    whatever its variance. A path between two taps leaks into all the others, and what leaks out of
    the window is lost, so the error has a floor. If the subcarriers are uneven or have gaps, the
    kept taps are fitted by least squares, which is the same thing on a full grid.
    """
    noisy, tones, (first, last) = _checked(rows, frequencies_hz, window_s)
    spacing = tap_spacing(tones)
    count = min(int((last - first) / spacing + _ON_THE_EDGE) + 1, tones.size)
    taps = np.exp(-2j * np.pi * np.outer(first + spacing * np.arange(count), tones))
    basis = np.linalg.qr(taps.T)[0]
    return noisy @ basis.conj() @ basis.T


def window_lmmse(
    rows: ArrayLike,
    frequencies_hz: ArrayLike,
    window_s: ArrayLike,
    error_var: ArrayLike,
    power: ArrayLike | None = None,
) -> Array:
    """Each row's LMMSE estimate, for a power delay profile that is flat within a window.

    Parameters
    ----------
    rows : (..., F) array_like
        A least-squares estimate of the channel, such as (N_o, F) or (K_a, N_o, F).
    frequencies_hz : (F,) array_like
    window_s : pair of float
        The earliest and the latest delay.
    error_var : float or array_like
        The variance of the error in one sample. An array broadcasts against the axes of `rows`
        before the last, so one value for each user of (K_a, N_o, F) has the shape (K_a, 1).
    power : float or array_like, optional
        The channel's mean power in one sample, likewise. By default it is the mean power of `rows`
        over the last two axes, the ports and the subcarriers, less that of the error.

    Returns
    -------
    (..., F) ndarray

    Notes
    -----
    For a window of width T about the delay τ, two subcarriers Δ apart have the correlation
    ``R = exp(-2jπ Δ τ) sinc(Δ T)``. A row h becomes ``R (R + error_var / power I)⁻¹ h``.
    """
    noisy, tones, (first, last) = _checked(rows, frequencies_hz, window_s)
    noise = _per_row("error_var", error_var, noisy)
    if power is None:
        excess = np.abs(noisy) ** 2 - noise
        signal = np.maximum(excess.mean(axis=(-2, -1)[-noisy.ndim :], keepdims=True), 0)
    else:
        signal = _per_row("power", power, noisy)
    values, vectors = np.linalg.eigh(np.sinc(np.subtract.outer(tones, tones) * (last - first)))
    vectors = vectors * np.exp(-1j * np.pi * tones * (first + last))[:, None]
    modes = signal * np.where(values > _ROUNDING * values[-1], values, 0)
    weights = modes / np.where(modes > 0, modes + noise, 1)
    return (weights * (noisy @ vectors.conj())) @ vectors.T


def tap_spacing(frequencies_hz: Array) -> float:
    """The DFT's step in delay: one over the band, in which each subcarrier has its usual width."""
    return float(1 / (np.ptp(frequencies_hz) + np.median(np.diff(np.sort(frequencies_hz)))))


def _checked(
    rows: ArrayLike, frequencies_hz: ArrayLike, window_s: ArrayLike
) -> tuple[Array, Array, tuple[float, float]]:
    """The rows, the frequencies from the lowest one, and the window."""
    noisy, tones = checks.finite_array("rows", rows), np.array(subcarriers(frequencies_hz))
    if noisy.shape[-1:] != tones.shape:
        raise ValueError(
            f"rows: expected shape (..., {tones.size}), with a column for each of frequencies_hz, "
            f"got {noisy.shape}"
        )
    return noisy, tones - tones.min(), checks.interval("window_s", window_s)


def _per_row(name: str, value: ArrayLike, rows: Array) -> Array:
    """A variance for each row, shape (..., 1)."""
    values = checks.finite_array(name, value, real=True)
    checks.number(name, float(values.min()), 0)
    try:
        return np.broadcast_to(values, rows.shape[:-1])[..., None]
    except ValueError:
        raise ValueError(
            f"{name}: expected a number, or a shape that broadcasts to {rows.shape[:-1]}, "
            f"got {values.shape}"
        ) from None
