"""The checked and rescaled problem that every method solves, and the answer that it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gsamp_lib.estimators.result import Paths
from gsamp_lib.model import LinearArray, checks
from gsamp_lib.model.checks import Array

NOISE_FLOOR = 1e-15  # of the power of Y; below it, rounding error is the noise

Callback = Callable[[int, Array], None]
PathsOf = Callable[[Array], list[Paths]]  # the paths of each of some users


@dataclass(frozen=True)
class Problem:
    """Y = A X + Z, rescaled so that Y has unit mean power and the pilots unit mean energy.

    No method sees the caller's units, which is what makes each one indifferent to scale.
    """

    Y: Array
    A: Array
    array: LinearArray
    noise_var: float | None
    n_active: int | None
    y_scale: float  # the caller's Y over this one; 0 when Y is all zero
    x_scale: float  # the caller's X over this one
    callback: Callback | None

    @classmethod
    def checked(
        cls, Y: Any, A: Any, array: Any, noise_var: Any, n_active: Any, callback: Callback | None
    ) -> "Problem":
        """Validate the arguments of `estimate`, and copy them."""
        if not isinstance(array, LinearArray):
            raise ValueError(f"array: expected a LinearArray, got {type(array).__name__}")
        Y, A = _snapshot(Y, array) if A is None else _capture(Y, A)
        _check_shapes(Y, A, array)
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
        return cls(Y, A, array, noise_var, n_active, y_scale, y_scale / a_scale, callback)

    def report(self, iteration: int, channels: Array) -> None:
        """Hand an iterate to the caller's callback, in the caller's units."""
        if self.callback is not None:
            self.callback(iteration, channels * self.x_scale)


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


def _rms(matrix: Array) -> float:
    parts = matrix.view(float).ravel()
    peak = max(parts.max(), -parts.min())
    if peak == 0:
        return 0.0
    if 1e-100 < peak < 1e100:
        return float(np.sqrt(parts @ parts / matrix.size))
    return float(peak * _rms(matrix / peak))  # the squares would leave the range of a double


def _snapshot(h: Any, array: LinearArray) -> tuple[Array, Array]:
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
        if checks.finite_array("Y", Y).ndim != 1:
            raise
        raise ValueError(f"{error}; for one user's snapshot, pass None as A") from None
    return Y, checks.pilot_matrix("A", A)


def _check_shapes(Y: Array, A: Array, array: LinearArray) -> None:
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
