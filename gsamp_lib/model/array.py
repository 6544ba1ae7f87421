"""A line of ports and its steering vectors."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import isqrt, lcm
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array
from gsamp_lib.model.frame import Frame, as_points

AMBIGUOUS_SIDELOBE = 0.98
REPEATED_PORTS = (
    "positions: expected distinct port positions, got a repeated one; give a port that is visited "
    "again one column of Y and a row for each visit, and mask the rest; give two polarisations to "
    "estimate_frames (--frames), as a frame each"
)
MAX_APERTURE = 1e5


@dataclass(frozen=True, eq=False, init=False)
class LinearArray:
    """The sounded ports of a linear antenna.

    Parameters
    ----------
    positions : (N_o,) array_like, or (N_o, 2) or (N_o, 3)
        Distinct port positions along the axis, in wavelengths, in the order of the columns of Y.
        A row or a column will do. Path gains take their phase at position 0. Points (x, y) or
        (x, y, z) must lie on a line, whose direction is then in `frame`.
    frame : Frame, optional
        Where the axis lies, for positions along it.
    """

    positions: Array
    frame: Frame = field(repr=False)

    def __init__(self, positions: ArrayLike, frame: Frame | None = None) -> None:
        if (points := as_points(positions, (2, 3))) is not None:
            if (frame := Frame.fitted(points, 1)) is None:
                raise ValueError(
                    "positions: expected a 1-D array, a row or a column, or points on a line; got "
                    f"shape {points.shape}, on no line; a surface needs PlanarArray"
                )
            positions = frame.along(points)
        object.__setattr__(self, "frame", frame or Frame.plain(1))
        ports = checks.finite_array("positions", positions, 1, real=True)
        if np.unique(ports).size != ports.size:
            raise ValueError(REPEATED_PORTS)
        if np.ptp(ports) > MAX_APERTURE:
            raise ValueError(
                f"positions: expected a span of at most {MAX_APERTURE:g} wavelengths, "
                f"got {np.ptp(ports):g}"
            )
        ports.setflags(write=False)
        object.__setattr__(self, "positions", ports)

    @classmethod
    def uniform(cls, n_ports: int = 16, aperture: float = 31.5) -> "LinearArray":
        """Spread `n_ports` evenly over `aperture` wavelengths; Table II's M = 64 is 31.5."""
        n_ports = checks.integer("n_ports", n_ports)
        aperture = checks.number("aperture", aperture, 0, strict=n_ports > 1)
        return cls(np.linspace(0, aperture, n_ports))

    @property
    def n_ports(self) -> int:
        """N_o."""
        return self.positions.size

    @property
    def aperture(self) -> float:
        """W, from the first port to the last."""
        return float(np.ptp(self.positions))

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, LinearArray) and np.array_equal(self.positions, other.positions)

    def __hash__(self) -> int:
        return hash(tuple(self.positions))

    def steering(self, angles: ArrayLike, positions: ArrayLike | None = None) -> Array:
        r"""Steering vectors, (3), (17) and (38), of shape ``angles.shape + (N_o,)``.

        With `positions`, the same waves are read there instead, still scaled by this array's N_o.

        Notes
        -----
        :math:`u_n(\theta) = e^{-j 2\pi p_n \cos\theta} / \sqrt{N_o}`.
        """
        cosines = np.cos(checks.radians("angles", angles))
        phase = -2j * np.pi * cosines[..., None] * self._where(positions)
        return np.exp(phase) / np.sqrt(self.n_ports)  # (3), (17), (38)

    def steering_derivative(self, angles: ArrayLike) -> Array:
        """The derivative (68) of `steering` with respect to the angle, in the same shape."""
        sines = np.sin(checks.radians("angles", angles))
        return 2j * np.pi * self.positions * sines[..., None] * self.steering(angles)  # (68), (69)

    def channels(
        self, angles: ArrayLike, gains: ArrayLike, positions: ArrayLike | None = None
    ) -> Array:
        """Sum paths of shape (..., L) into channel rows of shape (..., N_o), by (4) and (40)."""
        steering = self.steering(angles, positions)
        rho = checks.finite_array("gains", gains)
        if rho.ndim == 0 or rho.shape != steering.shape[:-1]:
            raise ValueError(
                f"gains: expected the shape (..., L) of angles, {steering.shape[:-1]}, "
                f"got {rho.shape}"
            )
        return np.einsum("...l,...ln->...n", rho, steering)  # (4), (40), (45)

    @cached_property
    def alias_period(self) -> float:
        """The shift in cos(angle) that the ports cannot see; inf if they lie on no lattice."""
        if self.n_ports == 1:
            return np.inf
        offsets = np.sort(self.positions) - self.positions.min()
        ratios = offsets / np.diff(offsets).min()
        divisions = 1
        for ratio in ratios[np.abs(ratios - ratios.round()) > 1e-9]:
            divisions = lcm(divisions, Fraction(ratio).limit_denominator(64).denominator)
            if divisions > 64:
                return np.inf
        steps = ratios * divisions
        if np.abs(steps - steps.round()).max() > 1e-9:
            return np.inf
        return float(steps[-1].round() / self.aperture)

    def aliases(self, angle: float) -> Array:
        """Every angle whose steering vector equals that of `angle` up to a phase, ascending."""
        angle = float(checks.radians("angle", angle, 0))
        cosine = np.cos(angle)
        reach = int(2 / self.alias_period + 1e-9)
        if reach == 0:
            return np.array([angle])
        cosines = cosine + self.alias_period * np.arange(reach, -reach - 1, -1)
        return np.arccos(np.clip(cosines[np.abs(cosines) <= 1 + 1e-12], -1, 1))

    def peak_sidelobe(self, angle_range: ArrayLike = (0.0, np.pi)) -> float:
        """The largest ``|u(a)^H u(b)|`` outside the main lobe, for a and b within `angle_range`.

        A lobe that the end of the range cuts off does not count.
        """
        low, high = checks.interval("angle_range", checks.radians("angle_range", angle_range))
        span = min(np.cos(low) - np.cos(high), 2 * self.alias_period)  # the pattern then repeats
        size = int(32 * span * self.aperture) + 3
        # Each shift is a coarse one plus a fine one, which makes the pattern a matrix product.
        steps, phases = np.arange(isqrt(size) + 1), 2j * np.pi * self.positions * span / (size - 1)
        coarse, fine = (np.exp(np.outer(s, phases)) for s in (steps * steps.size, steps))
        pattern = np.abs(coarse @ fine.T).ravel()[:size]
        inner = pattern[1:-1]
        peaks = inner[(inner > pattern[:-2]) & (inner >= pattern[2:])]
        return float(peaks.max(initial=0) / self.n_ports)

    def is_ambiguous(self, angle_range: ArrayLike = (0.0, np.pi)) -> bool:
        """Whether distant angles in `angle_range` share a steering vector (correlation > 0.98)."""
        return self.peak_sidelobe(angle_range) > AMBIGUOUS_SIDELOBE or self.n_ports == 1

    def _where(self, positions: ArrayLike | None) -> Array:
        if positions is None:
            return self.positions
        return checks.finite_array("positions", positions, 1, real=True)
