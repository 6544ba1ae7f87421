"""The checked and rescaled problem that every method solves, and the answer that it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gsamp_lib.estimators.interpolation import Scattering
from gsamp_lib.estimators.multipath import Multipath
from gsamp_lib.estimators.result import Paths
from gsamp_lib.model import Calibration, checks
from gsamp_lib.model.calibration import checked_calibration
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray
from gsamp_lib.model.sampling import Sampling, nearest_distance

NOISE_FLOOR = 1e-15  # of the power of Y; below it, rounding error is the noise

Callback = Callable[[int, Array], None]
PathsOf = Callable[[Array], list[Paths]]  # the paths of each of some users


@dataclass(frozen=True)
class Problem:
    """Y = A X + Z, rescaled so that Y has unit mean power and the pilots unit mean energy.

    No method sees the caller's units, which is what makes each one indifferent to scale. With
    subcarriers, a column of Y is one subcarrier of one port.
    """

    Y: Array
    A: Array
    array: Any  # the paper's grid methods are given a LinearArray only
    noise_var: float | None
    n_active: int | None
    y_scale: float  # the caller's Y over this one; 0 when Y is all zero
    x_scale: float  # the caller's X over this one
    callback: Callback | None
    sampling: Sampling
    min_distance: float | None = None
    max_delay_s: float | None = None
    calibration: Calibration | bool | None = None

    @classmethod
    def checked(
        cls,
        Y: Any,
        A: Any,
        array: Any,
        noise_var: Any,
        n_active: Any,
        callback: Callback | None,
        *,
        calibration: Any = None,
        min_distance: Any = None,
        frequencies_hz: Any = None,
        max_delay_s: Any = None,
    ) -> "Problem":
        """Validate the arguments of `estimate`, and copy them."""
        sampling = Sampling.checked(array, min_distance is not None, frequencies_hz)
        limits = _nearest(min_distance, array), _latest(max_delay_s, sampling)
        if frequencies_hz is None:
            Y, A = _snapshot(Y, array) if A is None else _capture(Y, A)
            _check_shapes(Y, A, array)
        else:
            Y, A = _wideband(Y, A, sampling)
        if n_active is not None:
            n_active = checks.integer("n_active", n_active, 0, A.shape[1])
        if callback is not None and not callable(callback):
            raise ValueError(f"callback: expected a function, got {callback!r}")
        y_scale, a_scale = _rms(Y), _rms(A) * np.sqrt(len(A))
        if noise_var is not None:
            noise_var = checks.number("noise_var", noise_var, 0)
        if y_scale:
            Y.view(float)[...] /= y_scale
            if noise_var is not None:
                noise_var = min(max(noise_var / y_scale / y_scale, NOISE_FLOOR), 1 / NOISE_FLOOR)
        A.view(float)[...] /= a_scale
        scales, known = (y_scale, y_scale / a_scale), checked_calibration(calibration, array)
        return cls(Y, A, array, noise_var, n_active, *scales, callback, sampling, *limits, known)

    @property
    def delay_window(self) -> tuple[float, float] | None:
        """The earliest and the latest delay, if there are subcarriers."""
        return None if self.max_delay_s is None else (0.0, self.max_delay_s)

    def in_callers_units(self, channels: Array) -> Array:
        """Rows of X, on the caller's scale and in the caller's shape."""
        return (channels * self.x_scale).reshape(-1, *self.sampling.shape)

    def report(self, iteration: int, channels: Array) -> None:
        """Hand an iterate to the caller's callback, in the caller's units."""
        if self.callback is not None:
            self.callback(iteration, self.in_callers_units(channels))


@dataclass
class Solution:
    """A method's answer, in the units of its `Problem`."""

    channels: Array
    activity: Array
    noise_var: float
    converged: bool = True
    changes: list[float] = field(default_factory=list)
    noise_vars: list[float] = field(default_factory=list)
    rank: Array | None = None  # orders users of equal activity; their energy by default
    paths_of: PathsOf | None = None
    angle_range: tuple[float, float] = (0.0, np.pi)
    notes: tuple[str, ...] = ()  # doubts that only the method itself can have
    calibration: Calibration | None = None
    scattering: Scattering | None = None
    # In place of `paths_of`: both are ready for the caller, sorted and in the caller's units.
    describe: Callable[[Array], list[tuple[Paths, Multipath]]] | None = None

    def active(self, n_active: int | None) -> Array:
        """The `n_active` likeliest users, or those more likely active than not."""
        if n_active is None:
            return np.flatnonzero(self.activity > 0.5)
        rank = energy(self.channels) if self.rank is None else self.rank
        return np.sort(np.lexsort((-rank, -self.activity.round(12)))[:n_active])


def energy(rows: Array) -> Array:
    """The squared norm of each row of a complex matrix."""
    parts = np.ascontiguousarray(rows).view(rows.real.dtype)
    return np.einsum("kn,kn->k", parts, parts)


def column_energy(matrix: Array) -> Array:
    """The squared norm of each column of a complex matrix."""
    parts = np.ascontiguousarray(matrix).view(float)
    return np.einsum("gk,gk->k", parts, parts).reshape(-1, 2).sum(axis=1)


def _rms(matrix: Array) -> float:
    parts = matrix.view(float).ravel()
    peak = max(parts.max(), -parts.min())
    if peak == 0:
        return 0.0
    if 1e-100 < peak < 1e100:
        return float(np.sqrt(parts @ parts / matrix.size))
    return float(peak * _rms(matrix / peak))  # the squares would leave the range of a double


def _nearest(min_distance: Any, array: AnyArray) -> float | None:
    if min_distance is None:
        return None
    distance = checks.number("min_distance", min_distance, 0, strict=True)
    if distance < nearest_distance(array):
        raise ValueError(
            f"min_distance: expected at least {nearest_distance(array):.4g} wavelengths, within "
            f"which a wave's phase is not quadratic across these ports, got {distance:g}; "
            "if that is in metres, divide it by the wavelength"
        )
    return distance


def _latest(max_delay_s: Any, sampling: Sampling) -> float | None:
    if sampling.frequencies_hz is None:
        if max_delay_s is not None:
            raise ValueError("frequencies_hz: expected the subcarriers with max_delay_s, got None")
        return None
    if max_delay_s is not None:
        return checks.number("max_delay_s", max_delay_s, 0, strict=True)
    if not np.isfinite(sampling.alias_periods[-1]):
        raise ValueError("max_delay_s: expected a value for uneven subcarriers, got None")
    return sampling.alias_periods[-1]


def _wideband(Y: Any, A: Any, sampling: Sampling) -> tuple[Array, Array]:
    """Y with a column for each subcarrier of each port. Without A it is one user's snapshot."""
    Y = checks.finite_array("Y", Y)
    pilots = np.ones((1, 1), complex) if A is None else checks.pilot_matrix("A", A)
    expected = (len(pilots), *sampling.shape)
    if Y.shape != expected and not (A is None and Y.shape == sampling.shape):
        hint = "; its axes look out of order" if sorted(Y.shape) == sorted(expected) else ""
        raise ValueError(f"Y: expected shape (G, N_o, F) = {expected}, got {Y.shape}{hint}")
    return Y.reshape(len(pilots), -1), pilots


def _snapshot(h: Any, array: AnyArray) -> tuple[Array, Array]:
    """One user's samples as Y, with the single pilot symbol 1."""
    h, n = checks.finite_array("Y", h), array.n_ports
    if h.shape not in ((n,), (1, n), (n, 1)):
        raise ValueError(
            f"Y: expected one snapshot, a vector of {n} samples, one per port, as A is None; "
            f"got shape {h.shape}"
            + ("; a matrix needs its pilots A" if h.squeeze().ndim > 1 else "")
        )
    return h.reshape(1, n), np.ones((1, 1), complex)


def _capture(Y: Any, A: Any) -> tuple[Array, Array]:
    try:
        Y = checks.finite_array("Y", Y, 2)
    except ValueError as error:
        hints = {
            1: "for one user's snapshot, pass None as A",
            3: "for subcarriers, give frequencies_hz",
        }
        if (hint := hints.get(checks.finite_array("Y", Y).ndim)) is None:
            raise
        raise ValueError(f"{error}; {hint}") from None
    return Y, checks.pilot_matrix("A", A)


def _check_shapes(Y: Array, A: Array, array: AnyArray) -> None:
    expected = (len(A), array.n_ports)
    if Y.shape == expected:
        return
    if Y.shape == expected[::-1] or (len(Y) != len(A) and Y.shape[1] == len(A)):
        hint = "Y looks transposed: it needs a row per pilot symbol and a column per port"
    elif len(Y) != len(A) and len(Y) == A.shape[1]:
        hint = "A looks transposed: it needs a row per pilot symbol and a column per user"
    elif len(Y) != len(A):
        hint = f"Y and A, of shape {A.shape}, need the same number of rows"
    else:
        hint = "the array needs one port per column of Y"
    raise ValueError(f"Y: expected shape (G, N_o) = {expected}, got {Y.shape}; {hint}")
