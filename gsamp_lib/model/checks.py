"""Argument checks. Each error names the argument, what was expected and what came."""

import difflib
import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_EXACT_IN_A_FLOAT = 2**53  # a larger float, such as a seed, may have lost its last digits


def finite_array(name: str, value: Any, ndim: int | None = None, real: bool = False) -> Array:
    """Return a non-empty, finite, C-ordered copy of `value` in double precision.

    MATLAB has only matrices, so a row or a column passes for 1-D, and 1 x 1 for 0-D.
    """
    if hasattr(value, "toarray"):
        value = value.toarray()
    if np.ma.is_masked(value):
        raise ValueError(f"{name}: expected no missing values, got a masked array with some")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name}: expected an array, got rows of unequal length") from None
    if array.dtype.kind not in ("biuf" if real else "biufc"):
        kind = "real numbers" if real else "numbers"
        raise ValueError(f"{name}: expected {kind}, got values of type {array.dtype}")
    if array.ndim == 2 and ndim == 1 and 1 in array.shape:
        array = array.ravel()
    elif array.shape == (1, 1) and ndim == 0:
        array = array.reshape(())
    if ndim is not None and array.ndim != ndim:
        expected = "a 1-D array, a row or a column" if ndim == 1 else f"a {ndim}-D array"
        raise ValueError(f"{name}: expected {expected}, got shape {array.shape}")
    if array.size == 0:
        raise ValueError(f"{name}: expected at least one value, got empty shape {array.shape}")
    array = np.array(array, dtype=float if real else complex, order="C")
    if not np.isfinite(array.reshape(-1).view(float)).all():
        bad = ~np.isfinite(array)
        where = tuple(int(i) for i in np.argwhere(bad)[0])
        raise ValueError(
            f"{name}: expected finite values, got {bad.sum()} NaN or inf, "
            f"the first at index {where} (counting from 0)"
        )
    return array


def surface_points(name: str, value: Any) -> Array:
    """Return points as rows (x, y). One may come as a pair."""
    points = finite_array(name, value, real=True)
    if points.ndim not in (1, 2) or points.shape[-1] != 2:
        hint = "; it looks transposed" if points.ndim == 2 and len(points) == 2 else ""
        raise ValueError(f"{name}: expected two columns, x and y, got shape {points.shape}{hint}")
    return points.reshape(-1, 2)


def radians(name: str, value: Any, ndim: int | None = None) -> Array:
    """Return angles from the array axis, with a hint if they seem to follow another convention."""
    angles = finite_array(name, value, ndim, real=True)
    if angles.min() < -1e-6 or angles.max() > np.pi + 1e-6:
        hint = broadside_hint("pi/2") if angles.min() < -1e-6 else ""
        if np.abs(angles).max() > np.pi + 1e-6:
            hint = f"; if these are degrees, convert with np.deg2rad{hint}"
        raise ValueError(
            f"{name}: expected radians from the array axis, in [0, pi], got values from "
            f"{angles.min():g} to {angles.max():g}{hint}"
        )
    return angles


def broadside_hint(right_angle: str) -> str:
    """What to add to an error about a negative angle."""
    return f"; if these are measured from broadside, use {right_angle} - angle"


def number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, strict: bool = False
) -> float:
    """Return a finite real scalar in [low, high], or in (low, high) if `strict`."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        x = float(value)
        if math.isfinite(x) and (low < x < high if strict else low <= x <= high):
            return x
    limits = [f"{'>' if strict else '>='} {low:g}"] if low > -math.inf else []
    limits += [f"{'<' if strict else '<='} {high:g}"] if high < math.inf else []
    expected = f"a finite real number {' and '.join(limits)}".strip()
    raise ValueError(f"{name}: expected {expected}, got {value!r}")


def integer(name: str, value: Any, low: int = 1, high: float = math.inf) -> int:
    """Return a whole number in [low, high] as an int. It may come as a float or a 1 x 1 array."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, float | np.floating) and abs(float(value)) <= _EXACT_IN_A_FLOAT:
        value = int(value) if value == int(value) else value
    whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    if whole and low <= value <= high:
        return int(value)
    limits = f"from {low} to {high}" if high < math.inf else f">= {low}"
    raise ValueError(f"{name}: expected an integer {limits}, got {value!r}")


def flag(name: str, value: Any) -> bool:
    """Return True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name}: expected True or False, got {value!r}")
    return bool(value)


def interval(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, if_below: str = ""
) -> tuple[float, float]:
    """Return an ordered pair within [low, high]. `if_below` ends the error for a value under it."""
    pair = finite_array(name, value, 1, real=True)
    if pair.size != 2 or not low <= pair[0] <= pair[1] <= high:
        raise ValueError(
            f"{name}: expected (smallest, largest) within [{low:g}, {high:g}], got {value!r}"
            + (if_below if pair.min() < low else "")
        )
    return float(pair[0]), float(pair[1])


def choice(name: str, value: Any, valid: Collection[str]) -> str:
    """Return `value` if it is one of `valid`; otherwise list them and suggest the nearest."""
    if isinstance(value, str) and value in valid:
        return value
    near = difflib.get_close_matches(str(value), list(valid), n=1)
    hint = f" (did you mean {near[0]!r}?)" if near else ""
    raise ValueError(f"{name}: expected one of {', '.join(valid) or 'none'}; got {value!r}{hint}")


def pilot_matrix(name: str, value: Any) -> Array:
    """Return a (G, K) complex matrix that has no zero column."""
    pilots = finite_array(name, value, 2)
    silent = np.flatnonzero(~pilots.any(axis=0))
    if silent.size:
        raise ValueError(
            f"{name}: expected a non-zero pilot in every column, got {silent.size} all zero, "
            f"the first being column {silent[0]} (counting from 0); remove unused columns"
        )
    return pilots
