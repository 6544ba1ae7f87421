"""Whether values are evenly spaced, perhaps with gaps, as far as their own precision shows."""

from typing import NamedTuple

import numpy as np

from gsamp_lib.model.checks import Array

_FINEST = 64  # steps in the smallest gap; a finer lattice is no lattice
_ROUNDINGS = 2.0  # units in the last place that arithmetic may have left in a value
_HARMLESS = 1e-7  # of a step: an error that turns no phase within one period by a microradian
_COARSEST = 0.05  # of a step: values that are rounded by more could lie on any lattice


class Lattice(NamedTuple):
    """The values are ``start + step * indices``."""

    start: float
    step: float
    indices: Array


def lattice(values: Array) -> Lattice | None:
    """The coarsest lattice that holds two or more distinct `values`, if there is one."""
    order = np.argsort(values)
    offsets = values[order] - values[order[0]]
    gaps, error = np.diff(offsets), _precision(values)
    smallest = gaps[gaps <= gaps.min() + min(2 * error, _COARSEST * gaps.min())].mean()
    for divisions in range(1, _FINEST + 1):
        steps = np.append(0, np.cumsum(np.rint(gaps / smallest * divisions)))
        centred = steps - steps.mean()
        step = centred @ offsets / (centred @ centred)
        start = offsets.mean() - step * steps.mean()
        # Rounding excuses a regular grid. It would let a fine lattice pass through anything.
        allowed = np.clip(error, _HARMLESS * step, _COARSEST * step / divisions**2)
        if np.abs(start + step * steps - offsets).max() <= allowed:
            indices = steps.astype(np.int64)[np.argsort(order)]
            return Lattice(float(values[order[0]] + start), float(step), indices)
    return None


def unrounded(values: Array) -> Array:
    """`values`, put back on their lattice if rounding has moved them enough to matter."""
    if (found := lattice(values)) is None:
        return values
    exact = found.start + found.step * found.indices
    return exact if np.abs(exact - values).max() > _HARMLESS * found.step else values


def _precision(values: Array) -> float:
    """The most that rounding can have moved them. They may have been held in single precision."""
    largest = np.abs(values).max()
    single = largest < 1e38 and np.array_equal(values.astype(np.float32), values)
    return _ROUNDINGS * float(np.spacing(np.float32(largest) if single else largest))
