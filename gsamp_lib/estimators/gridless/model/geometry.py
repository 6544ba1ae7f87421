"""The samples' coordinates and the range of each frequency, laid out for the compiled kernels."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gsamp_lib.estimators.gridless.constants import MAX_SCAN, MISLEADING_SIDELOBE, OVERSAMPLING
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import Sampling, beyond_quadratic

_CHUNK = 2**18  # spectrum entries held at once


class Geometry(NamedTuple):
    """Where paths are looked for, and what they look like.

    A path has D frequencies, as in `Sampling`; on a line there is one, cos(angle). Its wave at a
    sample is ``response[port] * exp(1j * frequencies @ slopes[:, sample])``, of unit norm. That is
    a factor for the port times one for the subcarrier, and so is the scan.
    """

    slopes: Array  # (D, N) phase per unit of frequency, -2π (coordinate - centre)
    step: float  # between successive ports' slopes if they are one even row, else 0
    response: Array  # (N_o,) complex
    low: Array  # (D,)
    high: Array  # (D,)
    periodic: Array  # (D,) [low, high) is one whole alias period, so a path may run over its ends
    spreads: Array  # (D,) the root mean square of the slopes
    cells: Array  # (D,) about how many paths could be told apart within the range
    occam: float  # complex unknowns in a path: a gain, and half for each frequency
    sparse: bool  # sidelobes are high enough to mislead a greedy search
    offsets: Array  # (N_o,) from the centre if spheres are taken exactly, else empty
    points: Array  # (tone scan × port scan, D)
    adjoint: Array  # (2, N_o, port scan): the conjugate waves, as real and imaginary parts
    tone_adjoint: Array  # (tone scan, F) complex; [[1]] without subcarriers

    @property
    def n_tones(self) -> int:
        """F."""
        return int(self.tone_adjoint.shape[1])

    @property
    def port_slopes(self) -> Array:
        """The rows of `slopes` that do not depend on the subcarrier, a column for each port."""
        return self.slopes[: len(self.slopes) - (self.n_tones > 1), :: self.n_tones]

    @property
    def port_points(self) -> Array:
        """The port scan."""
        return self.points[: self.adjoint.shape[2], : len(self.port_slopes)]


@lru_cache(maxsize=8)
def make_geometry(
    sampling: Sampling,
    angle_range: tuple[float, float],
    min_distance: float | None = None,
    max_delay_s: float | None = None,
    one_period: bool = True,
) -> Geometry:
    """For ideal ports. Where samples alias, only the middle period is kept if `one_period`."""
    coordinates = sampling.coordinates().reshape(-1, len(sampling.names))
    slopes = np.ascontiguousarray(-2 * np.pi * (coordinates - coordinates.mean(axis=0)).T)
    periods = np.array(sampling.alias_periods)
    limits = {
        "angles": np.cos(angle_range)[::-1],
        "angles_y": (-1.0, 1.0),
        "distances": (0.0, 0.5 / (min_distance or np.inf)),
        "delays_s": (0.0, min(max_delay_s or 0.0, periods[-1])),
    }
    low, high = np.array([limits[name] for name in sampling.names]).T.copy()
    periodic = periods <= (high - low) * (1 + 1e-9)
    periodic[: sampling.places().shape[1]] &= one_period
    middle, widths = (low + high) / 2, np.where(periodic, periods, high - low)
    low, high = (
        np.where(periodic, middle + side * widths / 2, end) for side, end in [(-1, low), (1, high)]
    )

    n_ports, n_tones = (*sampling.shape, 1)[:2]
    n_spatial = len(slopes) - (n_tones > 1)
    axes = scan_axes(slopes, low, high, periodic)
    size = n_ports * np.prod([float(axis.size) for axis in axes[:n_spatial]])
    if size > MAX_SCAN or size / n_ports * axes[-1].size ** (n_tones > 1) > MAX_SCAN:
        raise ValueError(
            f"array: expected N_o × aperture × range of cos(angle) below "
            f"{MAX_SCAN // OVERSAMPLING[0]}, and as few beams and delays together; got a scan of "
            f"{' × '.join(str(axis.size) for axis in axes)} for {n_ports} ports; "
            "check that positions are in wavelengths, or narrow angle_range or max_delay_s"
        )
    points = grid(axes[:n_spatial])
    if sampling.planar:  # no wave has cosines outside the unit circle
        margin = np.hypot(*(axis[1] - axis[0] for axis in axes[:2])) / 2
        points = points[np.hypot(*points.T) < 1 + margin]
    response = np.full(n_ports, 1 / np.sqrt(slopes.shape[1]), complex)
    adjoint = scan_table(slopes[:n_spatial, ::n_tones], points, response)
    tone_adjoint = np.ones((1, 1), complex)
    if n_tones > 1:
        tone_adjoint = np.exp(-1j * np.outer(axes[-1], slopes[-1, :n_tones]))
        delays = np.repeat(axes[-1], len(points))
        points = np.column_stack([np.tile(points, (axes[-1].size, 1)), delays])

    steps, spreads = np.diff(slopes[0, ::n_tones]), slopes.std(axis=1)
    even = n_spatial == 1 and steps.size > 0 and np.ptp(steps) <= 1e-13 * np.abs(slopes[0]).max()
    lattice = (even or _is_full_grid(sampling)) and (one_period or periods[0] >= 2)
    sidelobe = 0.0 if lattice else sampling.array.peak_sidelobe(angle_range)
    exact = sampling.near and (periods[0] > 2 - 1e-9 or not periodic[0])  # it needs the true alias
    return Geometry(
        slopes=slopes,
        step=float(steps.mean()) if even else 0.0,
        response=response,
        low=low,
        high=high,
        periodic=periodic,
        spreads=spreads,
        cells=(high - low) * spreads / np.sqrt(np.pi),
        occam=1 + len(slopes) / 2,
        sparse=sidelobe > MISLEADING_SIDELOBE,
        offsets=sampling.array.positions - sampling.array.positions.mean()
        if exact
        else np.zeros(0),
        points=np.ascontiguousarray(points),
        adjoint=adjoint,
        tone_adjoint=tone_adjoint,
    )


def _is_full_grid(sampling: Sampling) -> bool:
    """Whether the ports of a surface are every crossing of evenly spaced rows and columns."""
    ticks = [np.unique(axis.round(9)) for axis in sampling.places().T]
    evenly = all(np.allclose(np.diff(axis, 2), 0, atol=1e-6) for axis in ticks)
    return sampling.planar and evenly and ticks[0].size * ticks[1].size == sampling.array.n_ports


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


def scan_table(port_slopes: Array, points: Array, response: Array) -> Array:
    """`Geometry.adjoint`."""
    table = response.conj()[:, None] * np.exp(-1j * (points @ port_slopes).T)
    return np.ascontiguousarray([table.real, table.imag])


def spectra(geometry: Geometry, rows: Array) -> Iterator[Array]:
    """The size of each row's correlation with the scan's waves, as (scan, some rows) at a time."""
    table = geometry.adjoint[..., :: 2 if len(geometry.slopes) == 1 else 1]  # a line's is dense
    adjoint = (table[0] + 1j * table[1]).astype(np.complex64)
    n_ports, tones = len(adjoint), geometry.tone_adjoint.astype(np.complex64)
    step = max(_CHUNK // len(geometry.points), 1)
    for start in range(0, len(rows), step):
        chunk = rows[start : start + step].astype(np.complex64, copy=False)
        by_port = chunk.T
        if geometry.n_tones > 1:
            by_port = (tones @ chunk.reshape(-1, geometry.n_tones).T).reshape(-1, n_ports).T
        yield np.abs(adjoint.T @ by_port).reshape(-1, len(chunk))


def waves(geometry: Geometry, frequencies: Array) -> Array:
    """The wave of each path, shape (..., N)."""
    slopes, n_tones = geometry.port_slopes, geometry.n_tones
    found = geometry.response * np.exp(1j * (frequencies[..., : len(slopes)] @ slopes))
    if geometry.offsets.size:
        both = frequencies[..., :1], frequencies[..., 1:2]
        found *= np.exp(
            -2j * np.pi * beyond_quadratic(geometry.offsets, *both, 0.5 / geometry.high[1])
        )
    if n_tones == 1:
        return found
    tones = np.exp(1j * frequencies[..., -1:] * geometry.slopes[-1, :n_tones])
    return (found[..., None] * tones[..., None, :]).reshape(
        *found.shape[:-1], slopes.shape[1] * n_tones
    )


def wrapped(
    geometry: Geometry, frequencies: Array, gains: Array, low: Array | None = None
) -> tuple[Array, Array]:
    """The same paths, within the period that starts at `low`: by default, that of the range."""
    width, low = geometry.high - geometry.low, geometry.low if low is None else low
    shifts = geometry.periodic * width * np.floor((frequencies - low) / width)
    return frequencies - shifts, gains * np.exp(1j * (shifts @ geometry.slopes[:, 0]))
