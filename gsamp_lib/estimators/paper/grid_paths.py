"""Steps (P4)-(P9) of Algorithm 2: weighted path fitting on an angle grid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.estimators.jit import inner_kernel, kernel
from gsamp_lib.estimators.result import Paths
from gsamp_lib.model import LinearArray, checks
from gsamp_lib.model.checks import Array

TABLE_II_GRID = tuple(np.deg2rad(np.arange(30.0, 151.0)).tolist())
TIE = 1 - 1e-9  # exact aliases tie; the first wins whatever the rounding


class AngleGrid:
    """The grid Ω_θ and its steering vectors; 30°, 31°, ..., 150° if `angles` is None."""

    def __init__(self, array: LinearArray, angles: ArrayLike | None = None) -> None:
        self.angles = checks.radians("angle_grid", TABLE_II_GRID if angles is None else angles, 1)
        self.atoms = array.steering(self.angles)  # (N_θ, N_o)
        self.range = (float(self.angles.min()), float(self.angles.max()))
        # u^H with real and imaginary parts apart, (2, N_o, N_θ): the kernels' loops vectorise.
        self.adjoint = np.ascontiguousarray([self.atoms.real.T, -self.atoms.imag.T])


@dataclass(frozen=True)
class GridPaths:
    """The paths of some users, as grid indices (-1 where there is none) and gains."""

    grid: AngleGrid
    users: Array  # (n,)
    indices: Array  # (n, L)
    gains: Array  # (n, L)
    rows: Array  # (n, N_o), the paths summed: (16) and (36)

    def of(self, users: Array) -> list[Paths]:
        """The paths of each of `users`; none for one that was not fitted."""
        masks = ((self.users == user)[:, None] & (self.indices >= 0) for user in users)
        return [Paths(self.grid.angles[self.indices[kept]], self.gains[kept]) for kept in masks]


def fit_grid_paths(
    grid: AngleGrid,
    users: Array,
    targets: Array,
    weights: Array,
    penalties: Array,
    max_paths: int,
    sweeps: int,
) -> GridPaths:
    """Minimise (25)-(26) by coordinate descent, for each row of `targets`.

    `targets` holds γ_k and `weights` the diagonal of W_k, both (n, N_o); `penalties` (n,) is τ_k.
    """
    fitted = _fit(grid.atoms, grid.adjoint, targets, weights, penalties, max_paths, sweeps)
    return GridPaths(grid, users, *fitted)


@inner_kernel
def _correlate(adjoint: Array, weights: Array, row: Array, out: Array) -> None:
    """u(θ)^H W row at every grid angle, as real and imaginary parts."""
    for i in range(out.shape[1]):
        out[0, i] = out[1, i] = 0.0
    last = row.size - 1
    for n in range(0, row.size, 2):  # two ports at a time halves the traffic to `out`
        m = min(n + 1, last)
        first, second = weights[n] * row[n], weights[m] * row[m] * (m > n)
        for i in range(out.shape[1]):
            a, b, c, d = adjoint[0, n, i], adjoint[1, n, i], adjoint[0, m, i], adjoint[1, m, i]
            out[0, i] += a * first.real - b * first.imag + c * second.real - d * second.imag
            out[1, i] += a * first.imag + b * first.real + c * second.imag + d * second.real


@inner_kernel
def _add(spectrum: Array, gain: complex, footprint: Array) -> None:
    for i in range(spectrum.shape[1]):
        re, im = footprint[0, i], footprint[1, i]
        spectrum[0, i] += gain.real * re - gain.imag * im
        spectrum[1, i] += gain.real * im + gain.imag * re


@inner_kernel
def _peak(spectrum: Array) -> int:
    best, height = 0, -1.0
    for i in range(spectrum.shape[1]):
        power = spectrum[0, i] ** 2 + spectrum[1, i] ** 2
        if power * TIE > height:
            best, height = i, power
    return best


@kernel
def _fit(
    atoms: Array,
    adjoint: Array,
    targets: Array,
    weights: Array,
    penalties: Array,
    max_paths: int,
    sweeps: int,
) -> tuple[Array, Array, Array]:
    n_users, n_ports = targets.shape
    indices = np.full((n_users, max_paths), -1)
    gains = np.zeros((n_users, max_paths), np.complex128)
    rows = np.zeros((n_users, n_ports), np.complex128)
    # The residual is kept as its spectrum u(θ)^H W r. Each path's share of that is its gain times
    # a footprint, which is recomputed only when the path moves.
    spectrum = np.empty((2, len(atoms)))
    footprints = np.empty((max_paths, 2, len(atoms)))
    for k in range(n_users):
        norm = unexplained = 0.0
        for n in range(n_ports):
            norm += weights[k, n] / n_ports  # (32)
            unexplained += weights[k, n] * (targets[k, n].real ** 2 + targets[k, n].imag ** 2)
        if unexplained <= penalties[k]:
            continue  # even a perfect fit would not pay for one path
        _correlate(adjoint, weights[k], targets[k], spectrum)
        # Sweep 0 is (P4): one peak at a time, each subtracted.
        for sweep in range(sweeps + 1):  # minimises (25), (26), and so approaches (27)
            for path in range(max_paths):
                if sweep > 0:
                    if indices[k, path] < 0:
                        continue
                    _add(spectrum, gains[k, path], footprints[path])  # (P5), (28)
                peak = _peak(spectrum)  # (P6), (29), (31), (33)
                gain = complex(spectrum[0, peak] / norm, spectrum[1, peak] / norm)  # (P7), (30)
                contribution = (gain.real**2 + gain.imag**2) * norm  # (35)
                if sweep > 0 and contribution <= penalties[k]:  # (P8), (34)
                    indices[k, path], gains[k, path] = -1, 0
                    continue
                if peak != indices[k, path]:
                    _correlate(adjoint, weights[k], atoms[peak], footprints[path])
                indices[k, path], gains[k, path] = peak, gain
                _add(spectrum, -gain, footprints[path])
        for path in range(max_paths):
            if indices[k, path] >= 0:
                for n in range(n_ports):
                    rows[k, n] += gains[k, path] * atoms[indices[k, path], n]  # (P9), (16), (36)
    return indices, gains, rows
