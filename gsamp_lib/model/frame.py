"""Where a line or a surface of ports lies in space."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array

_OFF = 0.005  # wavelengths that a port may stray from the line or the plane: 2° of phase
_LEVEL = 1e-3  # a unit vector's component that is this small is only such a stray


@dataclass(frozen=True, eq=False)
class Frame:
    """An array's own axes, in the x, y, z that its ports were given in.

    Attributes
    ----------
    axes : (1, 3) or (2, 3) ndarray
        Unit vectors. `positions` are measured along them, and angles from them.
    origin : (3,) ndarray
        The point of the line or the plane at which `positions` are zero.
    """

    axes: Array
    origin: Array

    @classmethod
    def plain(cls, n_axes: int) -> "Frame":
        """The x axis, or the x and y axes."""
        return cls(np.eye(3)[:n_axes], np.zeros(3))

    @classmethod
    def fitted(cls, points: Array, n_axes: int) -> "Frame | None":
        """The line or the plane that holds `points`, if one does.

        A line points towards greater x, or else y, or else z. A level plane has the axes x and y.
        In any other the first axis is level, and the second points upwards.
        """
        points = in_space(points)
        centred = points - points.mean(axis=0)
        first, _, normal = np.linalg.eigh(centred.T @ centred)[1].T[::-1]
        if n_axes == 1:
            axes = _forwards(first)[None]
        elif np.hypot(*normal[:2]) < _LEVEL or np.ptp(points[:, 2]) <= _OFF:
            axes = np.eye(3)[:2]
        else:
            level = _forwards(np.cross([0, 0, 1], normal))
            axes = np.array([level, _forwards(np.cross(normal, level)[::-1])[::-1]])
        frame = cls(axes, points.mean(axis=0) - axes.T @ axes @ points.mean(axis=0))
        return frame if frame.strays(points) <= _OFF else None

    @property
    def normal(self) -> Array:
        """The side of a surface that paths are put on: up, or else towards greater y or x."""
        return _forwards(np.cross(*self.axes)[::-1])[::-1]

    def strays(self, points: Array) -> float:
        """How far the furthest of `points` is from the line or the plane."""
        offsets = in_space(points) - self.origin
        return float(np.linalg.norm(offsets - offsets @ self.axes.T @ self.axes, axis=1).max())

    def along(self, points: Array) -> Array:
        """`points` in this frame, a column for each axis."""
        if (stray := self.strays(points)) > _OFF:
            kind = "line" if len(self.axes) == 1 else "plane"
            raise ValueError(
                f"positions: expected points on the ports' {kind}, "
                f"got one {stray:.3g} wavelengths off it"
            )
        return in_space(points) @ self.axes.T

    def azimuth_elevation(self, angles: Array, angles_y: Array) -> tuple[Array, Array]:
        """Of directions with these angles from a surface's two axes, in radians."""
        u, v = np.cos(angles)[..., None], np.cos(angles_y)[..., None]
        rise = np.sqrt(np.maximum(1 - u * u - v * v, 0))
        x, y, z = np.moveaxis(u * self.axes[0] + v * self.axes[1] + rise * self.normal, -1, 0)
        return np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))


def in_space(points: Array) -> Array:
    """Rows of (x, y) or (x, y, z), as the second."""
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def as_points(value: Any, widths: tuple[int, ...]) -> Array | None:
    """`value`, if it is several rows with one of these numbers of columns."""
    points = checks.finite_array("positions", value, real=True)
    return points if points.ndim == 2 and len(points) > 1 and points.shape[1] in widths else None


def _forwards(vector: Array) -> Array:
    """At unit length, and with its first clear component positive."""
    vector = vector / np.linalg.norm(vector)
    return vector * np.sign(vector[np.abs(vector) > _LEVEL][0])
