"""The samples' coordinates and the range of each frequency, laid out for the compiled kernels."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gsamp_lib.estimators.priors.multipath import scan
from gsamp_lib.estimators.priors.multipath.scan import DelayScan, PortScan
from gsamp_lib.estimators.problem import energy
from gsamp_lib.estimators.samples.colour import Colour
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import Sampling, beyond_quadratic

MISLEADING_SIDELOBE = 0.3  # above it, a greedy search needs restarts


class Geometry(NamedTuple):
    """Where paths are looked for, and what they look like.

    A path has D frequencies, as in `Sampling`; on a line there is one, cos(angle). Its wave at a
    sample is ``response[port] * tone_response[tone] * exp(1j * frequencies @ slopes[:, sample])``,
    of unit norm. That is a factor for the port times one for the subcarrier.
    """

    slopes: Array  # (D, N) phase per unit of frequency, -2π (coordinate - centre)
    step: float  # between successive ports' slopes if they are one even row, else 0
    response: Array  # (N_o,) complex
    tone_response: Array  # (F,) the pilots' size at each subcarrier, of mean square 1
    low: Array  # (D,)
    high: Array  # (D,)
    periodic: Array  # (D,) [low, high) is one whole alias period, so a path may run over its ends
    spreads: Array  # (D,) the root mean square of the slopes
    cells: Array  # (D,) about how many paths could be told apart within the range
    occam: float  # complex unknowns in a path: a gain, and half for each frequency
    sparse: bool  # sidelobes are high enough to mislead a greedy search
    offsets: Array  # (N_o,) from the centre if spheres are taken exactly, else empty
    points: Array  # (delay scan × port scan, D)
    port_scan: PortScan
    delay_scan: DelayScan
    scale: float  # the norm of a wave whose entries have the size of a steering vector's
    heard: Array  # what whitening leaves of each direction, over the mean; empty in white noise

    @property
    def n_tones(self) -> int:
        """F."""
        return self.tone_response.size

    @property
    def port_slopes(self) -> Array:
        """The rows of `slopes` that do not depend on the subcarrier, a column for each port."""
        return self.slopes[: len(self.slopes) - (self.n_tones > 1), :: self.n_tones]


@lru_cache(maxsize=8)
def make_geometry(
    sampling: Sampling,
    angle_range: tuple[float, float],
    min_distance: float | None = None,
    delay_window: tuple[float, float] | None = None,
    one_period: bool = True,
) -> Geometry:
    """For ideal ports. Where samples alias, only the middle period is kept if `one_period`."""
    coordinates = sampling.coordinates().reshape(-1, len(sampling.names))
    slopes = np.ascontiguousarray(-2 * np.pi * (coordinates - coordinates.mean(axis=0)).T)
    periods = np.array(sampling.alias_periods)
    earliest, latest = delay_window or (0.0, 0.0)
    limits = {
        "angles": np.cos(angle_range)[::-1],
        "angles_y": (-1.0, 1.0),
        "distances": (0.0, 0.5 / (min_distance or np.inf)),
        "delays_s": (earliest, min(latest, earliest + periods[-1])),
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
    axes = scan.scan_axes(slopes, low, high, periodic)
    response = np.full(n_ports, 1 / np.sqrt(slopes.shape[1]), complex)
    ports = scan.port_scan(
        slopes[:n_spatial, ::n_tones], axes[:n_spatial], sampling.planar, response
    )
    delays, points = scan.no_delays(), ports.points
    if n_tones > 1:
        delays, ticks = scan.delay_scan(slopes[-1, :n_tones], axes[-1], sampling.tone_lattice)
        advice = "narrow angle_range, or the delay window with min_delay_s and max_delay_s"
        scan.check_size(advice, directions=len(points), delays=ticks.size)
        points = np.column_stack([np.tile(points, (ticks.size, 1)), np.repeat(ticks, len(points))])

    steps, spreads = np.diff(slopes[0, ::n_tones]), slopes.std(axis=1)
    even = n_spatial == 1 and steps.size > 0 and np.ptp(steps) <= 1e-13 * np.abs(slopes[0]).max()
    lattice = (even or _is_full_grid(sampling)) and (one_period or periods[0] >= 2)
    sidelobe = 0.0 if lattice else sampling.array.peak_sidelobe(angle_range)
    exact = sampling.near and (periods[0] > 2 - 1e-9 or not periodic[0])  # it needs the true alias
    return Geometry(
        slopes=slopes,
        step=float(steps.mean()) if even else 0.0,
        response=response,
        tone_response=np.ones(n_tones),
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
        port_scan=ports,
        delay_scan=delays,
        scale=float(np.sqrt(n_tones)),
        heard=np.zeros(0),
    )


def _is_full_grid(sampling: Sampling) -> bool:
    """Whether the ports of a surface are every crossing of evenly spaced rows and columns."""
    ticks = [np.unique(axis.round(9)) for axis in sampling.places().T]
    evenly = all(np.allclose(np.diff(axis, 2), 0, atol=1e-6) for axis in ticks)
    return sampling.planar and evenly and ticks[0].size * ticks[1].size == sampling.array.n_ports


def spectra(geometry: Geometry, rows: Array) -> Iterator[Array]:
    """The size of each row's correlation with the scan's waves, as (scan, some rows) at a time."""
    stride = 2 if len(geometry.slopes) == 1 else 1  # a line's scan is dense
    return scan.correlations(geometry.delay_scan, geometry.port_scan, rows, stride)


def with_tone_response(geometry: Geometry, response: Array) -> Geometry:
    """`geometry` for pilots whose size varies with the subcarrier."""
    delays = geometry.delay_scan._replace(table=geometry.delay_scan.table * response)
    return geometry._replace(tone_response=response, delay_scan=delays)


def with_colour(geometry: Geometry, colour: Colour) -> Geometry:
    """`geometry` in noise that hides some directions more than others."""
    points, total = geometry.port_scan.points, np.sum(1 / colour.levels)
    some = np.array_split(points, len(points) * colour.levels.size // scan.MAX_SCAN + 1)
    parts = (colour.whitened(np.exp(1j * part @ geometry.port_slopes)) for part in some)
    return geometry._replace(heard=np.concatenate([energy(part) / total for part in parts]))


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
    tones *= geometry.tone_response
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
