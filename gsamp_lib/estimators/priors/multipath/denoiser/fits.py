"""The fits of one row: the best found so far with each number of paths."""

from typing import Any, NamedTuple

import numpy as np

from gsamp_lib.estimators.jit import inner_kernel
from gsamp_lib.estimators.priors.multipath.geometry import Geometry
from gsamp_lib.model.checks import Array

# A NumPy scalar, because Numba compiles a kernel anew for each Python literal passed to it.
ZERO: Any = np.int64(0)


class Fits(NamedTuple):
    """A slot for each model order L, and two for scratch. Rows are in the user's `Modes`."""

    frequencies: Array  # (slots, L_max, D)
    gains: Array  # (slots, L_max)
    residual: Array  # (slots, N); that of slot 0, which has no path, is the row itself
    evidence: Array  # (slots, 2) log-evidence without and with dense multipath
    level: Array  # (slots,) variance of noise plus dense multipath, if there is some
    noise_kept: Array  # (slots,) how many samples' worth of noise the paths then keep
    # The rest is working memory, and describes the fit last evaluated.
    port_waves: Array  # (L_max, N_o) each path's factor for the ports,
    tone_waves: Array  # (L_max, F) and for the subcarriers
    waves: Array  # (L_max, N) their products
    precision: Array  # (N,) one over each mode's variance
    jacobian: Array  # whitened, 2 + D rows a path and then the residual
    real_jacobian: Array  # the same memory, as real numbers
    normal: Array  # its Gram matrix: the normal equations, with their right side last
    spectrum: Array  # (2, scan)
    spare: Array  # (4, N or more)


def make_fits(geometry: Geometry, max_paths: int) -> Fits:
    """Working memory for `denoise_users`."""
    slots, (n_dims, size) = max_paths + 3, geometry.slopes.shape
    n_ports, unknowns = geometry.response.size, (2 + n_dims) * max_paths + 1
    jacobian, delays = np.zeros((unknowns, size), complex), geometry.delay_scan
    by_delay = geometry.port_scan.across.shape[1] * delays.size
    longest = max(size, by_delay, 2 * delays.roots.size)
    return Fits(
        frequencies=np.zeros((slots, max_paths, n_dims)),
        gains=np.zeros((slots, max_paths), complex),
        residual=np.zeros((slots, size), complex),
        evidence=np.zeros((slots, 2)),
        level=np.ones(slots),
        noise_kept=np.zeros(slots),
        port_waves=np.zeros((max_paths, n_ports), complex),
        tone_waves=np.ones((max_paths, geometry.n_tones), complex),
        waves=np.zeros((max_paths, size), complex),
        precision=np.ones(size),
        jacobian=jacobian,
        real_jacobian=jacobian.view(float),
        normal=np.zeros((unknowns, unknowns)),
        spectrum=np.zeros((2, len(geometry.points))),
        spare=np.zeros((4, longest), complex),
    )


@inner_kernel
def scratch_slot(fits: Fits) -> int:
    """Where a fit is built before it is offered. The slot after it holds a trial step."""
    return fits.level.size - 2


@inner_kernel
def power_of(z: complex) -> float:
    """The squared modulus."""
    return z.real * z.real + z.imag * z.imag


@inner_kernel
def misfit(fits: Fits, slot: int) -> float:
    """The energy of a fit's residual."""
    total, residual = 0.0, fits.residual[slot]
    for n in range(residual.size):
        total += power_of(residual[n])
    return total


@inner_kernel
def copy(source: Array, target: Array, size: int) -> None:
    """The first `size` entries of a vector."""
    for n in range(size):
        target[n] = source[n]


@inner_kernel
def copy_fit(fits: Fits, source: int, target: int, order: int) -> None:
    """Copy a fit of `order` paths from one slot to another."""
    for i in range(order):
        copy(fits.frequencies[source, i], fits.frequencies[target, i], fits.frequencies.shape[2])
    copy(fits.gains[source], fits.gains[target], order)
    copy(fits.residual[source], fits.residual[target], fits.precision.size)
    copy(fits.evidence[source], fits.evidence[target], fits.evidence.shape[1])
    fits.level[target], fits.noise_kept[target] = fits.level[source], fits.noise_kept[source]
