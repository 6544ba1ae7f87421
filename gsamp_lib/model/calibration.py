"""How real ports differ from ideal ones."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray

UNKNOWN_PHASE = np.pi  # as a `phase_spread`


@dataclass(frozen=True, eq=False, init=False)
class Calibration:
    """Each port's complex gain, which acts before the noise, its displacement and its delay.

    Parameters
    ----------
    gains : (N_o,) array_like
        Learned gains have a mean power of one.
    displacements : array_like, optional
        True positions less stated ones, in wavelengths: (N_o,), or (N_o, 2) on a surface.
    phase_spread, position_spread : float
        If this was learned from the users, the standard deviation of the ports' phases, in
        radians, and of their displacements. Users cannot reveal the part of either that is linear
        along the array, so these widen the standard errors of angles. A `phase_spread` of π means
        that the phases could have been anything.
    delays_s : (N_o,) array_like, optional
        Each port's own delay δ, which multiplies the frequency f by exp(-j 2π f δ). Only their
        differences can be learned, so the least of those is 0. They need subcarriers.
    """

    gains: Array
    displacements: Array
    phase_spread: float
    position_spread: float
    delays_s: Array

    def __init__(
        self,
        gains: ArrayLike,
        displacements: ArrayLike | None = None,
        phase_spread: float = 0.0,
        position_spread: float = 0.0,
        delays_s: ArrayLike | None = None,
    ) -> None:
        factors = checks.finite_array("gains", gains, 1)
        if not factors.any():
            raise ValueError("gains: expected at least one live port, got all zeros")
        moves = np.zeros(factors.size) if displacements is None else displacements
        moves = checks.finite_array("displacements", moves, real=True)
        moves = moves.ravel() if moves.size == factors.size else moves
        if moves.shape not in (factors.shape, (factors.size, 2)):
            raise ValueError(
                f"displacements: expected shape {factors.shape} or {(factors.size, 2)}, "
                f"got {moves.shape}"
            )
        delays = np.zeros(factors.size) if delays_s is None else delays_s
        delays = checks.finite_array("delays_s", delays, real=True).ravel()
        if delays.size != factors.size:
            raise ValueError(f"delays_s: expected {factors.size}, one a port, got {delays.size}")
        values = {
            "delays_s": delays,
            "gains": factors,
            "displacements": moves,
            "phase_spread": checks.number("phase_spread", phase_spread, 0, UNKNOWN_PHASE),
            "position_spread": checks.number("position_spread", position_spread, 0),
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def delay_response(self, frequencies_hz: ArrayLike | None) -> Array:
        """What the delays do at these subcarriers, shape (N_o, F); ones if there are none."""
        tones = np.zeros(1) if frequencies_hz is None else np.asarray(frequencies_hz)
        return np.exp(-2j * np.pi * np.outer(self.delays_s, tones))

    def of_ports(self, ports: Array) -> "Calibration":
        """For some of them."""
        own = {name: getattr(self, name)[ports] for name in ("gains", "displacements", "delays_s")}
        return replace(self, **own)

    def moves(self, array: AnyArray) -> Array:
        """The displacements in the shape of `array`'s positions, which this must fit."""
        shape = array.positions.shape
        if self.gains.size == array.n_ports and not self.displacements.any():
            return np.zeros(shape)
        if self.displacements.shape != shape:
            raise ValueError(
                f"calibration: expected one for this array, whose positions have shape {shape}, "
                f"got one for shape {self.displacements.shape}"
            )
        return self.displacements


def checked_calibration(value: Any, array: AnyArray) -> Calibration | bool | None:
    """A calibration that fits `array`, or a yes or no to learning one."""
    if isinstance(value, Calibration):
        value.moves(array)
        return value
    if value is None or isinstance(value, bool | np.bool_):
        return None if value is None else bool(value)
    raise ValueError(
        "calibration: expected True, False, None or a Calibration such as result.calibration, "
        f"got {type(value).__name__}"
    )
