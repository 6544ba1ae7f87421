"""Y split by least squares into the declared users' channels and a remainder.

The remainder does not depend on how well a method estimated the channels. If the declared users
are the right ones, it is white noise.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from scipy.special import gammainccinv

from gsamp_lib.estimators.problem import Problem, energy
from gsamp_lib.model.checks import Array

FALSE_ALARM = 2e-4  # the chance that one test fires on a clean scene; there are about ten
_DEPENDENT = 1e-10  # a pilot with this share of its energy outside the others' span adds nothing
_SPANNING = 4  # this many pilots a symbol span all that any more would
_DETECTION = 1e-3  # the chance that noise alone passes for a user, as detectors set it
_FAINT = 3.0  # a user within this factor of the detection threshold might have been missed
_STRONG = 3.0  # a row with this many times its noise's energy shows the shape of its channel


@dataclass(frozen=True)
class Split:
    """Y = basis @ (something) + remainder, for r independent declared pilots."""

    basis: Array  # (G, r), orthonormal
    remainder: Array  # (G, N_o)
    free: int  # G - r, the dimensions of each column of the remainder
    noise_var: float  # the remainder's power per free entry; the method's if there is none
    rows: Array  # the least-squares channels of the users that stand well above the noise
    row_noise: Array  # the error variance of an entry of each
    threshold: float  # the energy, in units of the noise variance, at which a user is detected
    n_faint: int  # declared users near that threshold: about as many may lie unseen below it

    def outside(self, pilots: Array) -> Array:
        """Each pilot's energy outside the span of the declared ones; inf if it has none."""
        whole = energy(pilots.T)
        outside = whole - energy(pilots.T @ self.basis.conj())
        return np.where(outside > 1e-6 * whole, outside, np.inf)


def split(problem: Problem, active: Array, noise_var: float) -> Split:
    """Project Y on the pilots of `active`."""
    Y, (G, K), N = problem.Y, problem.A.shape, problem.Y.shape[1]
    basis, inverse = orthonormal(problem.A[:, active[: _SPANNING * G]])
    inside = basis.conj().T @ Y
    remainder, free = Y - basis @ inside, G - basis.shape[1]
    level = float(energy(remainder).sum() / (free * N)) if free else noise_var
    rows = inverse @ inside
    row_noise, row_energy = level * energy(inverse), energy(rows)
    threshold = float(gammainccinv(N, _DETECTION / K))
    n_faint = int(np.count_nonzero(row_energy < _FAINT * threshold * row_noise))
    strong = row_energy > _STRONG * N * row_noise
    return Split(basis, remainder, free, level, rows[strong], row_noise[strong], threshold, n_faint)


def orthonormal(pilots: Array) -> tuple[Array, Array]:
    """A basis of `pilots`, and the map from coordinates in it to an independent set of them.

    Pivoted Cholesky gives what pivoted QR would, and sooner.
    """
    if not pilots.size:
        return pilots, np.zeros((0, 0), complex)
    norms = np.maximum(np.sqrt(energy(pilots.T)), 1e-150)
    unit = pilots * (1 / norms)
    factor, order, rank, _ = scipy.linalg.lapack.zpstrf(unit.conj().T @ unit, tol=_DEPENDENT)
    if not rank:
        return orthonormal(pilots[:, :0])
    kept = order[:rank] - 1
    inverse = np.triu(scipy.linalg.lapack.ztrtri(factor[:rank, :rank])[0])
    return unit[:, kept] @ inverse, inverse * (1 / norms[kept, None])
