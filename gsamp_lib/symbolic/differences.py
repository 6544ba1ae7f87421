"""A check of a derived Fisher information that uses no calculus."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gsamp_lib.experiments.figures.display import say
from gsamp_lib.model.checks import Array

_STEP = 1e-6  # for unknowns of order one, this leaves about nine digits
_TOLERANCE = 1e-6  # of an entry, against the geometric mean of its two diagonal entries


def agrees_with_differences(
    model: Callable[..., Any],
    information: Array,
    mean: Callable[[Array], Array],
    point: Array,
    noise_var: float,
) -> None:
    """Assert that `information` is (65), with the slopes of `mean` found by nudging `point`.

    `model` is the library function that `mean` calls, and the tick takes its name from it.
    """
    steps = _STEP * np.eye(point.size)
    slopes = np.array([np.ravel(mean(point + d) - mean(point - d)) for d in steps]) / (2 * _STEP)
    numerical = 2 / noise_var * (slopes.conj() @ slopes.T).real
    scale = np.sqrt(np.outer(numerical.diagonal(), numerical.diagonal()))
    same_shape = np.shape(information) == numerical.shape
    if not (same_shape and np.all(np.abs(information - numerical) <= _TOLERANCE * scale)):
        raise AssertionError(f"{model.__qualname__}: finite differences give another information")
    say(
        f"✓ Finite differences of the library's `{model.__qualname__}` give the same "
        f"{numerical.size} numbers."
    )
