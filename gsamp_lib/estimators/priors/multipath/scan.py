"""The grid of directions and delays on which a search for a path starts.

A wave is a product of factors, and so is the scan: first over the subcarriers, then over the ports.
A factor that is small is a table of conjugate waves. A large one is never tabulated. Subcarriers on
an even grid take an FFT, and a surface is scanned along y and then along x.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.fft

from gsamp_lib.model.checks import Array
from gsamp_lib.model.lattice import Lattice

OVERSAMPLING = (4, 2.5, 2)  # scan points per beamwidth, with one frequency, two, and more
MAX_SCAN = 2**24  # entries in the scan, and in any table of waves: 270 MB
LARGEST_TABLE = 2**16  # subcarriers × delays, beyond which an FFT is quicker than a table
LARGEST_SURFACE = 2**20  # ports × directions, beyond which two factors are quicker than one

_CHUNK = 2**18  # spectrum entries held at once


class SearchTooLarge(ValueError):
    """The scan, or a table for it, would pass `MAX_SCAN`."""


class DelayScan(NamedTuple):
    """Each port's correlation with T delays."""

    table: Array  # (T, F) conjugate waves; for an FFT, only that of the first delay
    bins: Array  # (F,) each subcarrier's place in the FFT
    roots: Array  # exp(2πj m / M) for m below M / 2; empty if there is no FFT
    size: int  # T


class PortScan(NamedTuple):
    """One delay's correlation with V × U directions. Unless a surface is large, V is 1."""

    across: Array  # (V, N_o) the factor of the conjugate waves that depends on y
    columns: Array  # (N_o,) which of X distinct x each port has
    along: Array  # (2, X, U) the other factor, as real and imaginary parts
    points: Array  # (V × U, D or D - 1)


def scan_axes(slopes: Array, low: Array, high: Array, periodic: Array) -> list[Array]:
    """The scan along each frequency. Its density falls with D, to keep the product in bounds."""
    beams = (high - low) * np.ptp(slopes, axis=1) / (2 * np.pi)
    density = OVERSAMPLING[min(len(slopes), len(OVERSAMPLING)) - 1]
    sizes = np.minimum(density * beams, MAX_SCAN).astype(int) + 2
    sizes[0] = 8 * ((sizes[0] + 6) // 8) if len(slopes) == 1 else sizes[0]  # whole SIMD registers
    ends = zip(low, high, sizes, periodic, strict=True)
    return [np.linspace(a, b, size, endpoint=not wraps) for a, b, size, wraps in ends]


def grid(axes: list[Array]) -> Array:
    """Every combination of the axes' values, a row each."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def check_size(advice: str, **factors: int) -> None:
    """Refuse a table with these sides if it is too large."""
    if (size := np.prod(list(factors.values()), dtype=float)) > MAX_SCAN:
        sides = " × ".join(f"{n:,} {name.replace('_', ' ')}" for name, n in factors.items())
        raise SearchTooLarge(
            f"array: expected a search of at most {MAX_SCAN:,} entries, got {sides} = "
            f"{size:,.0f}; {advice}"
        )


def no_delays() -> DelayScan:
    """For a narrow band."""
    return DelayScan(np.ones((1, 1), complex), np.zeros(1, np.int64), np.zeros(0, complex), 1)


def delay_scan(slopes: Array, delays: Array, even: Lattice | None) -> tuple[DelayScan, Array]:
    """The scan of about these `delays`, and those that it has."""
    table, bins, roots, _ = no_delays()
    if even and slopes.size * delays.size > LARGEST_TABLE:
        size = 2 ** int(np.ceil(np.log2(min(OVERSAMPLING) * (even.indices.max() + 1))))
        if size * np.log2(size) < slopes.size * delays.size:
            step = 1 / (size * even.step)
            delays = delays[0] + step * np.arange(min(int(np.ptp(delays) / step) + 1, size))
            table, bins = np.exp(-1j * delays[0] * slopes)[None], even.indices
            roots = np.exp(2j * np.pi * np.arange(size // 2) / size)
    if not roots.size:
        advice = "narrow the delay window, or use subcarriers on an even grid"
        check_size(advice, subcarriers=slopes.size, delays=delays.size)
        table = np.exp(-1j * np.outer(delays, slopes))
    return DelayScan(table, bins, roots, delays.size), delays


def port_scan(slopes: Array, axes: list[Array], planar: bool, response: Array) -> PortScan:
    """For ports with these slopes and this response."""
    advice = "check that positions are in wavelengths, or narrow angle_range"
    n_ports, n_points = response.size, int(np.prod([axis.size for axis in axes]))
    if planar and n_ports * n_points > LARGEST_SURFACE:
        check_size(advice, directions_along_x=axes[0].size, along_y=axes[1].size)
        check_size(advice, ports=n_ports, directions_along_one_axis=max(a.size for a in axes))
        return _factored(slopes, axes[0], axes[1], response)
    check_size(advice, ports=n_ports, directions=n_points)
    points = grid(axes)
    if planar:  # no wave has cosines outside the unit circle
        margin = np.hypot(*(axis[1] - axis[0] for axis in axes)) / 2
        points = points[np.hypot(*points.T) < 1 + margin]
    return _tabulated(slopes, points, response)


def moved(scan: PortScan, slopes: Array, response: Array) -> PortScan:
    """The same directions, for ports with other slopes and another response."""
    if len(scan.across) == 1:
        return _tabulated(slopes, scan.points, response)
    size = scan.along.shape[2]
    return _factored(slopes, scan.points[:size, 0], scan.points[::size, 1], response)


def _tabulated(slopes: Array, points: Array, response: Array) -> PortScan:
    table = response.conj()[:, None] * np.exp(-1j * (points @ slopes).T)
    parts, size = np.ascontiguousarray([table.real, table.imag]), response.size
    return PortScan(np.ones((1, size), complex), np.arange(size), parts, points)


def _factored(slopes: Array, u: Array, v: Array, response: Array) -> PortScan:
    _, first, columns = np.unique(slopes[0].round(6), return_index=True, return_inverse=True)
    table = np.exp(-1j * np.outer(slopes[0, first], u))
    across = response.conj() * np.exp(-1j * np.outer(v, slopes[1]))
    parts = np.ascontiguousarray([table.real, table.imag])
    return PortScan(across, columns, parts, np.ascontiguousarray(grid([v, u])[:, ::-1]))


def correlations(delays: DelayScan, ports: PortScan, rows: Array, stride: int) -> Iterator[Array]:
    """The size of each row's correlation with the waves, as (scan, some rows) at a time.

    Only every `stride`-th direction is taken.
    """
    along = (ports.along[0, :, ::stride] + 1j * ports.along[1, :, ::stride]).astype(np.complex64)
    (n_rows, n_ports), tones = ports.across.shape, delays.table.astype(np.complex64)
    step = max(_CHUNK // (delays.size * len(ports.points)), 1)
    for start in range(0, len(rows), step):
        chunk = rows[start : start + step].astype(np.complex64, copy=False)
        by_port, by_tone = chunk.T, chunk.reshape(-1, tones.shape[1])
        if delays.roots.size:
            padded = np.zeros((len(by_tone), 2 * delays.roots.size), np.complex64)
            padded[:, delays.bins] = by_tone * tones
            by_delay = scipy.fft.ifft(padded, norm="forward", overwrite_x=True)[:, : delays.size]
            by_port = by_delay.T.reshape(-1, n_ports).T
        elif tones.size > 1:
            by_port = (tones @ by_tone.T).reshape(-1, n_ports).T
        if n_rows > 1:
            members = (ports.columns == column for column in range(len(along)))
            by_port = np.array([(ports.across[:, own] @ by_port[own]).ravel() for own in members])
        sizes = np.abs(along.T @ by_port).reshape(-1, n_rows, delays.size, len(chunk))
        yield sizes.swapaxes(0, 2).reshape(-1, len(chunk))
