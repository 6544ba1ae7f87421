"""Ports on a surface."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter
from scipy.sparse import coo_array

from gsamp_lib.model import checks
from gsamp_lib.model.array import AMBIGUOUS_SIDELOBE, MAX_APERTURE, REPEATED_PORTS, LinearArray
from gsamp_lib.model.checks import Array
from gsamp_lib.model.frame import Frame, as_points

_FLAT = 1e-6  # ports whose spread across a line is this share of that along it are on the line
_SHIFTS = 12  # tried in a beamwidth, which finds a lobe's height to 1 %
_MOST_SHIFTS = 2048


@dataclass(frozen=True, eq=False, init=False)
class PlanarArray:
    """The sounded ports of a flat antenna.

    A path has two angles, from the x axis and from the y axis. Their cosines u and v obey
    u² + v² <= 1, and its wave is ``exp(-2j * pi * (x * u + y * v))``. The two sides of the surface
    look the same.

    Parameters
    ----------
    positions : (N_o, 2) or (N_o, 3) array_like
        Distinct (x, y), in wavelengths, in the order of the columns of Y. Points (x, y, z) must lie
        in a plane. The two axes of `frame` then stand for x and y.
    frame : Frame, optional
        Where the surface lies, for positions within it.

    Notes
    -----
    A path's unit vector d gives the port at p the phase -2π p · d, as in (3). Its azimuth is
    measured from x towards y, and its elevation from the x-y plane towards z. Of the two sides of
    the surface, d is put on that of ``frame.normal``.
    """

    positions: Array
    frame: Frame = field(repr=False)

    def __init__(self, positions: ArrayLike, frame: Frame | None = None) -> None:
        if (points := as_points(positions, (3,))) is not None and len(points) > 2:
            if (frame := Frame.fitted(points, 2)) is None:
                raise ValueError(
                    "positions: expected x, y, z in one plane or on one line, got ports that fill "
                    "a volume; use those of one face"
                )
            positions = frame.along(points)
        object.__setattr__(self, "frame", frame or Frame.plain(2))
        ports = checks.surface_points("positions", positions)
        if len(np.unique(ports, axis=0)) != len(ports):
            raise ValueError(REPEATED_PORTS)
        checks.number("span of positions", np.ptp(ports, axis=0).max(), 0, MAX_APERTURE)
        spreads = np.linalg.svd(ports - ports.mean(axis=0), compute_uv=False)
        if len(ports) < 3 or spreads[1] <= _FLAT * spreads[0]:
            raise ValueError(
                "positions: expected ports that span a surface, got ports on one line; "
                "give them to LinearArray"
            )
        ports.setflags(write=False)
        object.__setattr__(self, "positions", ports)

    @classmethod
    def uniform(cls, n_ports: ArrayLike = 8, aperture: ArrayLike = 3.5) -> "PlanarArray":
        """A grid of `n_ports` over `aperture`, each one value or (along x, along y).

        y varies fastest, so a channel reshapes to (n_x, n_y).
        """
        counts, sides = (_pair(*named) for named in (("n_ports", n_ports), ("aperture", aperture)))
        axes = (
            LinearArray.uniform(checks.integer("n_ports", count, 2), side).positions
            for count, side in zip(counts, sides, strict=True)
        )
        return cls(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2))

    @property
    def n_ports(self) -> int:
        """N_o."""
        return len(self.positions)

    @property
    def aperture(self) -> float:
        """The longer side of the rectangle that holds the ports."""
        return float(np.ptp(self.positions, axis=0).max())

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, PlanarArray) and np.array_equal(self.positions, other.positions)

    def __hash__(self) -> int:
        return hash(tuple(self.positions.flat))

    @cached_property
    def alias_periods(self) -> tuple[float, ...]:
        """The shifts in u alone and in v alone that the ports cannot see; inf if there is none."""
        return tuple(LinearArray(np.unique(a.round(11))).alias_period for a in self.positions.T)

    def peak_sidelobe(self, angle_range: ArrayLike = (0.0, np.pi)) -> float:
        """The largest correlation of two waves outside the main lobe.

        `angle_range` limits the angle from the x axis. A lobe cut off by its edge does not count.
        """
        low, high = checks.interval("angle_range", checks.radians("angle_range", angle_range))
        spans = np.cos(low) - np.cos(high), 2.0
        u, v = (
            np.linspace(-span, span, 2 * min(int(_SHIFTS * span * np.ptp(p)), _MOST_SHIFTS) + 5)
            for span, p in zip(spans, self.positions.T, strict=True)
        )
        (x, column), (y, row) = (np.unique(p, return_inverse=True) for p in self.positions.T)
        ports = coo_array((np.full(self.n_ports, 1 / self.n_ports), (column, row))).tocsr()
        along_y = ports @ np.exp(2j * np.pi * np.outer(y, v))
        pattern = np.abs(np.exp(2j * np.pi * np.outer(u, x)) @ along_y)
        peaks = pattern >= maximum_filter(pattern, 3, mode="constant", cval=np.inf)
        peaks &= np.hypot(u[:, None], v) < 2 - 1e-9
        peaks[u.size // 2, v.size // 2] = False
        return float(pattern[peaks].max(initial=0))

    def is_ambiguous(self, angle_range: ArrayLike = (0.0, np.pi)) -> bool:
        """Whether distant directions share a wave (correlation > 0.98)."""
        return self.peak_sidelobe(angle_range) > AMBIGUOUS_SIDELOBE


AnyArray = LinearArray | PlanarArray


def array_at(positions: ArrayLike, frame: Frame | None = None) -> AnyArray:
    """A line if the positions lie on one, and otherwise a surface."""
    ports = checks.finite_array("positions", positions, real=True)
    on_surface = ports.ndim == 2 and 1 not in ports.shape
    if on_surface and frame is None and ports.shape[1] <= 3:
        line = Frame.fitted(ports, 1)
        on_surface = line is None or (
            ports.shape[1] == 2 and line.strays(ports) > _FLAT * np.ptp(ports)
        )
    return PlanarArray(ports, frame) if on_surface else LinearArray(ports, frame)


def checked_array(array: Any) -> AnyArray:
    """`array`, if it is one."""
    if not isinstance(array, AnyArray):
        raise ValueError(
            f"array: expected a LinearArray or a PlanarArray, got {type(array).__name__}"
        )
    return array


def _pair(name: str, value: ArrayLike) -> list[float]:
    values = checks.finite_array(name, value, real=True).ravel()
    if values.size > 2:
        raise ValueError(f"{name}: expected one value or two, got {values.size}")
    return [float(values[0]), float(values[-1])]
