"""Where and at what frequencies a channel is sampled, as D coordinates.

A sample has D coordinates, a path has D frequencies, and its wave is
``exp(-2j * pi * coordinates @ frequencies) / sqrt(N_o)``.

==============  =====================  ==========================================
Geometry        Coordinate             Frequency
==============  =====================  ==========================================
any             p, or x on a surface   cos(angle)
surface         y                      cos(angle from the y axis)
near field      (p - centre)²          sin(angle)² / (2 distance)
wideband        f                      delay
==============  =====================  ==========================================
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array
from gsamp_lib.model.lattice import Lattice, lattice, unrounded
from gsamp_lib.model.planar import AnyArray, PlanarArray, checked_array

# Nearer than this times W^1.5, a spherical wave's cubic term passes π / 8 at the end ports.
_FRESNEL = 0.62
_SAME_PERIOD = 1e-4  # a period read from rounded subcarriers is about this exact


@dataclass(frozen=True)
class Sampling:
    """The ports, whether waves curve across them, and the subcarriers, if any."""

    array: AnyArray
    near: bool = False
    frequencies_hz: tuple[float, ...] | None = None

    @classmethod
    def checked(cls, array: Any, near: bool = False, frequencies_hz: Any = None) -> "Sampling":
        """From a caller's arguments."""
        array = checked_array(array)
        if near and isinstance(array, PlanarArray):
            raise ValueError("array: expected a LinearArray in the near field, got a PlanarArray")
        return cls(array, near, None if frequencies_hz is None else subcarriers(frequencies_hz))

    def unrounded(self) -> "Sampling":
        """With subcarriers that were only rounded put back on their even grid."""
        if self.frequencies_hz is None:
            return self
        tones = unrounded(np.array(self.frequencies_hz))
        return Sampling(self.array, self.near, tuple(tones.tolist()))

    @cached_property
    def tone_lattice(self) -> Lattice | None:
        """The even grid that the subcarriers lie on, if there is one."""
        return None if self.frequencies_hz is None else lattice(np.array(self.frequencies_hz))

    @property
    def planar(self) -> bool:
        """Whether the ports lie on a surface."""
        return isinstance(self.array, PlanarArray)

    @property
    def names(self) -> tuple[str, ...]:
        """What sets each of a path's D frequencies, as `Paths` and `Scene` call it."""
        present = (True, self.planar, self.near, self.frequencies_hz is not None)
        names = ("angles", "angles_y", "distances", "delays_s")
        return tuple(name for name, has in zip(names, present, strict=True) if has)

    @property
    def shape(self) -> tuple[int, ...]:
        """Of one user's channel: (N_o,), or (N_o, F). Flattened, the subcarrier varies fastest."""
        tones = () if self.frequencies_hz is None else (len(self.frequencies_hz),)
        return (self.array.n_ports, *tones)

    @property
    def alias_periods(self) -> tuple[float, ...]:
        """For each frequency, the shift that the samples cannot see; inf if there is none."""
        array, tones = self.array, self.frequencies_hz
        periods = array.alias_periods if isinstance(array, PlanarArray) else (array.alias_period,)
        periods += (np.inf,) * self.near
        if tones is None:
            return periods
        return (*periods, 1 / self.tone_lattice.step if self.tone_lattice else np.inf)

    def delays_alias(self, width_s: float) -> bool:
        """Whether two delays in a window of this width look the same on these subcarriers."""
        return width_s > self.alias_periods[-1] * (1 + _SAME_PERIOD)

    def places(self, positions: ArrayLike | None = None) -> Array:
        """`positions`, or the ports' own, checked and with a column for each axis."""
        if positions is None:
            return self.array.positions.reshape(self.array.n_ports, -1)
        points = checks.finite_array("positions", positions, real=True)
        # On a line, a lone row is several positions.
        if self.planar and points.ndim == 1:
            points = points[None]
        if points.ndim == 2 and points.shape[1] == 3 and (self.planar or len(points) > 1):
            return self.array.frame.along(points)
        if self.planar:
            return checks.surface_points("positions", positions)
        return checks.finite_array("positions", np.atleast_1d(positions), 1, real=True)[:, None]

    def port_coordinates(self, positions: ArrayLike | None = None) -> Array:
        """The coordinates that do not depend on the subcarrier, a row for each position."""
        places = self.places(positions)
        if self.near:
            return np.hstack([places, (places - self.array.positions.mean()) ** 2])
        return places

    def coordinates(
        self, positions: ArrayLike | None = None, frequencies_hz: ArrayLike | None = None
    ) -> Array:
        """Of the samples, or of others: shape (P, D), or (P, F, D) with subcarriers."""
        ports = self.port_coordinates(positions)
        if self.frequencies_hz is None:
            if frequencies_hz is not None:
                raise ValueError("frequencies_hz: expected None for a narrowband channel")
            return ports
        wanted: Any = self.frequencies_hz if frequencies_hz is None else frequencies_hz
        tones = checks.finite_array("frequencies_hz", np.atleast_1d(wanted), 1, real=True)
        grid = np.empty((len(ports), tones.size, ports.shape[1] + 1))
        grid[..., :-1], grid[..., -1] = ports[:, None], tones
        return grid

    def frequencies(self, paths: Any) -> Array:
        """The frequencies (..., L, D) of anything with `names` as attributes of shape (..., L)."""
        columns = [np.cos(paths.angles)]
        if self.planar:
            columns.append(np.cos(paths.angles_y))
        if self.near:
            columns.append(np.sin(paths.angles) ** 2 / (2 * paths.distances))
        if self.frequencies_hz is not None:
            columns.append(paths.delays_s)
        return np.stack(columns, axis=-1)

    def waves(self, frequencies: Array, coordinates: Array) -> Array:
        """Each path's wave at each sample: shape (..., L, P), or (..., L, P, F)."""
        phases = np.tensordot(frequencies, coordinates, (-1, -1))
        return np.exp(-2j * np.pi * phases) / np.sqrt(self.array.n_ports)

    def channels(
        self, frequencies: Array, gains: Array, coordinates: Array, nearest: float | None = None
    ) -> Array:
        """The sum of paths whose gains have shape (..., L). With `nearest`, spheres are exact."""
        tail = (1,) * (coordinates.ndim - 1)
        waves = self.waves(frequencies, coordinates)
        if self.near and nearest is not None:
            cosine, bend = (frequencies[..., d].reshape(gains.shape + tail) for d in (0, 1))
            offsets = coordinates[..., 0] - self.array.positions.mean()
            waves *= np.exp(-2j * np.pi * beyond_quadratic(offsets, cosine, bend, nearest))
        return np.sum(gains.reshape(gains.shape + tail) * waves, axis=gains.ndim - 1)


def beyond_quadratic(offsets: Any, cosine: Any, bend: Any, nearest: float) -> Any:
    """How much further a spherical wave travels to ports at `offsets` than its two terms say.

    It follows from the two frequencies, so it adds no unknown. Near endfire they say little of the
    distance, which is taken to be `nearest` at least.
    """
    ratio = offsets * np.minimum(2 * bend / np.maximum(1 - cosine * cosine, 1e-30), 1 / nearest)
    along = 1 + ratio * cosine
    return bend * offsets**2 * (2 / (np.sqrt(np.abs(2 * along - 1 + ratio**2)) + along) - 1)


def subcarriers(frequencies_hz: Any) -> tuple[float, ...]:
    """Two or more distinct frequencies."""
    tones = checks.finite_array("frequencies_hz", np.atleast_1d(frequencies_hz), 1, real=True)
    if np.unique(tones).size < max(tones.size, 2):
        raise ValueError(
            f"frequencies_hz: expected two or more, all distinct, got {np.unique(tones).size} "
            f"distinct among {tones.size}; leave it out for one subcarrier"
        )
    return tuple(tones.tolist())


def nearest_distance(array: AnyArray) -> float:
    """How near a source may be, in wavelengths, for its wave's phase to be quadratic in p."""
    return float(max(_FRESNEL * array.aperture**1.5, array.aperture))
