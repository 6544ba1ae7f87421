"""The fits of one row: the best found so far with each number of paths."""

from typing import Any, NamedTuple

import numpy as np

from gsamp_lib.estimators.gridless.model.geometry import Geometry
from gsamp_lib.estimators.jit import inner_kernel
from gsamp_lib.model.checks import Array

# A NumPy scalar, because Numba compiles a kernel anew for each Python literal passed to it.
ZERO: Any = np.int64(0)


class Fits(NamedTuple):
    """The best fit found for each number of paths L. The last slots are scratch space."""

    frequencies: Array  # (slots, L_max, D)
    gains: Array  # (slots, L_max)
    residual: Array  # (slots, N)
    misfit: Array  # (slots,) energy of the residual
    evidence: Array  # (slots, 2) log evidence without and with diffuse energy
    level: Array  # (slots,) variance of noise plus diffuse energy, if there is some
    atoms: Array  # (2, L_max, N) waves of the model last evaluated
    normal: Array  # normal equations, 2 + D a path; the last row is their right side
    spectrum: Array  # (2, scan)
    tones: Array  # (F,) a wave's factor for each subcarrier
    modes: Array  # (N,) a residual in `Geometry.modes`


def make_fits(geometry: Geometry, max_paths: int) -> Fits:
    """Working memory for `sweep`."""
    slots, (n_dims, size) = max_paths + 3, geometry.slopes.shape
    unknowns = (2 + n_dims) * max_paths
    return Fits(
        np.zeros((slots, max_paths, n_dims)),
        np.zeros((slots, max_paths), complex),
        np.zeros((slots, size), complex),
        np.zeros(slots),
        np.zeros((slots, 2)),
        np.zeros(slots),
        np.zeros((2, max_paths, size)),
        np.zeros((unknowns + 1, unknowns)),
        np.zeros((2, len(geometry.points))),
        np.zeros(geometry.n_tones, complex),
        np.zeros(size, complex),
    )


@inner_kernel
def scratch_slot(fits: Fits) -> int:
    """Where a fit is built before it is offered. The slot after it holds a trial step."""
    return len(fits.misfit) - 2


@inner_kernel
def power_of(z: complex) -> float:
    """The squared modulus."""
    return z.real * z.real + z.imag * z.imag


@inner_kernel
def copy_fit(fits: Fits, source: int, target: int, count: int) -> None:
    """Copy a fit of `count` paths from one slot to another."""
    for i in range(count):
        fits.gains[target, i] = fits.gains[source, i]
        for d in range(fits.frequencies.shape[2]):
            fits.frequencies[target, i, d] = fits.frequencies[source, i, d]
    for n in range(fits.residual.shape[1]):
        fits.residual[target, n] = fits.residual[source, n]
    fits.misfit[target], fits.level[target] = fits.misfit[source], fits.level[source]
    fits.evidence[target, 0], fits.evidence[target, 1] = (
        fits.evidence[source, 0],
        fits.evidence[source, 1],
    )
