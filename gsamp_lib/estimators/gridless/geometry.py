"""The ports and the range of direction cosines, laid out for the compiled kernels."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gsamp_lib.estimators.gridless.constants import MAX_SCAN, MISLEADING_SIDELOBE, OVERSAMPLING
from gsamp_lib.model import LinearArray
from gsamp_lib.model.checks import Array


class Geometry(NamedTuple):
    """Where paths are looked for. A path's direction is its cosine, cos(angle)."""

    slopes: Array  # (N_o,) phase per unit of cosine, -2π (p - centre)
    step: float  # between successive slopes if they are evenly spaced, else 0
    low: float
    high: float
    periodic: bool  # [low, high) is one whole alias period, so cosines may run over its ends
    cosines: Array  # the scan
    adjoint: Array  # (2, N_o, scan): u^H as real and imaginary parts
    cells: float  # about how many paths could be told apart within the range
    sparse: bool  # sidelobes are high enough to mislead a greedy search


@lru_cache(maxsize=8)
def make_geometry(array: LinearArray, angle_range: tuple[float, float]) -> Geometry:
    """The geometry of `array`. If it aliases, only the middle period of the range is kept."""
    slopes = -2 * np.pi * (array.positions - array.positions.mean())
    steps = np.diff(slopes)
    even = steps.size > 0 and np.ptp(steps) <= 1e-13 * np.abs(slopes).max()
    high, low = np.cos(angle_range)
    periodic = bool(array.alias_period <= (high - low) * (1 + 1e-9))
    if periodic:
        low, high = (low + high) / 2 + np.array([-0.5, 0.5]) * array.alias_period
    size = 8 * int(OVERSAMPLING * (high - low) * array.aperture / 8 + 1)
    if size * array.n_ports > MAX_SCAN:
        raise ValueError(
            f"array: expected N_o × aperture × range of cos(angle) below "
            f"{MAX_SCAN // OVERSAMPLING}, got {size * array.n_ports // OVERSAMPLING}; "
            "check that positions are in wavelengths, or narrow angle_range"
        )
    cosines = np.linspace(low, high, size, endpoint=not periodic)
    phases = np.outer(slopes, cosines)
    adjoint = np.array([np.cos(phases), -np.sin(phases)]) / np.sqrt(array.n_ports)
    cells = max((high - low) * slopes.std() / np.sqrt(np.pi), 1.0)
    sparse = not even and array.peak_sidelobe(angle_range) > MISLEADING_SIDELOBE
    step = float(steps.mean()) if even else 0.0
    return Geometry(
        slopes, step, float(low), float(high), periodic, cosines, adjoint, float(cells), sparse
    )
