"""Checking the shapes of Y and A."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray
from gsamp_lib.model.sampling import Sampling

MANY_SNAPSHOTS = "many snapshots without pilots go to estimate_frames (--frames)"
POLARISATIONS = "two polarisations go to estimate_frames (--frames), as a frame each"
RESOURCE_BLOCK, SLOT = 12, 14  # in 5G, the subcarriers of one and the symbols of the other
AXES = (
    "our axes are symbols, ports, subcarriers for Y, and symbols, users, subcarriers for A; from "
    "MATLAB's 5G order, pass permute(rxGrid, [2 3 1]) and permute(refGrid, [2 3 1])"
)


def checked_samples(Y: Any, A: Any, sampling: Sampling) -> tuple[Array, Array | None, Array]:
    """Copies of Y, of its mask if it has one, and of A.

    The first two have the shape (G, N_o, F), with F = 1 for a narrow band. Without A there is one
    user, and the single pilot symbol 1.
    """
    Y, mask = _unmasked(Y)
    pilots = np.ones((1, 1), complex)
    if sampling.frequencies_hz is not None:
        with naming_the_axes(Y.shape, getattr(A, "shape", ())):
            pilots = pilots if A is None else _wideband_pilots(A, sampling)
        _check_wideband(Y.shape, len(pilots), sampling, A is None)
    elif A is None:
        _check_snapshot(Y.shape, sampling.array.n_ports)
    else:
        _check_matrix(Y)
        pilots = checks.pilot_matrix("A", A)
        _check_shapes(Y, pilots, sampling.array)
    shape = len(pilots), sampling.array.n_ports, -1
    return Y.reshape(shape), None if mask is None else mask.reshape(shape), pilots


@contextmanager
def naming_the_axes(y_shape: tuple[int, ...], a_shape: tuple[int, ...]) -> Iterator[None]:
    """Add our order to a refusal, if the shapes could be those of MATLAB's."""
    try:
        yield
    except ValueError as error:
        if y_shape[:2] == a_shape[:2] and (len(y_shape) == 3 or y_shape[-1] % SLOT == 0):
            raise ValueError(f"{error}; {AXES}") from None
        raise


def _unmasked(Y: Any) -> tuple[Array, Array | None]:
    mask = None
    if isinstance(Y, list | tuple) and any(map(np.ma.is_masked, Y)):
        Y = np.ma.stack(Y)
    if np.ma.is_masked(Y):
        Y, mask = np.ma.filled(Y, 0), np.ma.getmaskarray(Y)
    try:
        return checks.finite_array("Y", Y), mask
    except ValueError as error:
        if "NaN" not in str(error):
            raise
        raise ValueError(f"{error}; mask any samples that were not observed") from None


def _wideband_pilots(A: Any, sampling: Sampling) -> Array:
    pilots = checks.finite_array("A", np.ma.filled(A, 0) if np.ma.is_masked(A) else A)
    if pilots.ndim == 2:
        return checks.pilot_matrix("A", A)
    if pilots.ndim != 3 or pilots.shape[2] not in (1, sampling.shape[1]):
        raise ValueError(
            f"A: expected shape (G, K), or (G, K, F) with F = {sampling.shape[1]}, got "
            f"{pilots.shape}; one user's training symbol has the shape (1, 1, F)"
        )
    checks.pilot_matrix("A", pilots.any(axis=2))
    return pilots[..., 0] if pilots.shape[2] == 1 else pilots


def _check_wideband(shape: tuple[int, ...], length: int, sampling: Sampling, alone: bool) -> None:
    expected, hint = (length, *sampling.shape), ""
    if shape == expected or (alone and shape == sampling.shape):
        return
    from_matlab = len(shape) in (2, 3) and ((*shape, 1)[2], shape[0]) == sampling.shape
    if (
        from_matlab
        or sorted(shape) == sorted(expected)
        or (alone and shape == sampling.shape[::-1])
    ):
        hint = f"; its axes look out of order: {AXES}"
    elif alone and shape[1:] == sampling.shape:
        hint = f"; give A for so many symbols; {MANY_SNAPSHOTS}"
    elif np.prod(shape) == 2 * np.prod(expected) and shape[-1] != 2 * expected[-1]:
        hint = f"; {POLARISATIONS}"
    raise ValueError(f"Y: expected shape (G, N_o, F) = {expected}, got {shape}{hint}")


def _check_snapshot(shape: tuple[int, ...], n: int) -> None:
    if shape in ((n,), (1, n), (n, 1)):
        return
    hint = f"; a matrix needs its pilots A; {MANY_SNAPSHOTS}" * (sum(s > 1 for s in shape) > 1)
    hint += f"; {POLARISATIONS}" * bool(np.prod(shape) == 2 * n or 2 in shape)
    raise ValueError(
        f"Y: expected one snapshot, a vector of {n} samples, one per port, as A is None; "
        f"got shape {shape}{hint}"
    )


def _check_matrix(Y: Array) -> None:
    if Y.ndim == 2:
        return
    hints = {
        1: "; for one user's snapshot, pass None as A",
        3: "; for subcarriers, give frequencies_hz, and for frames call estimate_frames"
        + f"; {POLARISATIONS}" * (2 in Y.shape),
    }
    raise ValueError(f"Y: expected a 2-D array, got shape {Y.shape}{hints.get(Y.ndim, '')}")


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
        hint += f"; {POLARISATIONS}" * (Y.shape[1] == 2 * array.n_ports)
    raise ValueError(f"Y: expected shape (G, N_o) = {expected}, got {Y.shape}; {hint}")
