"""Taking out of a problem what carries no information: repeated pilots, and surplus symbols."""

from functools import lru_cache

import numpy as np
from scipy.linalg import qr
from scipy.spatial import KDTree

from gsamp_lib.estimators.gridless.constants import ENOUGH_SAMPLES, SAME_PILOT
from gsamp_lib.estimators.problem import NOISE_FLOOR, column_energy, energy
from gsamp_lib.model.checks import Array

_PROBES = 4  # random directions along which pilots are compared before they are compared in full


def distinct_pilots(pilots: Array) -> Array:
    """The users whose pilot is no multiple of an earlier user's. The first stands for the others.

    Left in, two such users would each be as likely as not, and their signal would be dropped.
    """
    length, n_users = pilots.shape
    if length == 1:
        return np.arange(1)
    norms = np.sqrt(column_energy(pilots))
    sketch = np.abs(_probes(length) @ pilots).T / norms[:, None]  # never further apart than pilots
    pairs = KDTree(sketch[:, :2]).query_pairs(SAME_PILOT, p=np.inf, output_type="ndarray")
    first, second = pairs[np.ptp(sketch[pairs], axis=1).max(axis=1) <= SAME_PILOT].T
    overlap = np.abs(np.einsum("gp,gp->p", pilots[:, first].conj(), pilots[:, second]))
    same = 1 - (overlap / (norms[first] * norms[second])) ** 2 <= SAME_PILOT**2
    return np.delete(np.arange(n_users), second[same])


@lru_cache(maxsize=4)
def _probes(length: int) -> Array:
    probes = np.random.default_rng(0).standard_normal((_PROBES, 2 * length)).view(complex)
    return probes / np.sqrt(energy(probes))[:, None]


def shorten(Y: Array, pilots: Array, noise_var: float | None) -> tuple[Array, Array, float | None]:
    """With fewer users than symbols, keep only the part of Y that the pilots span.

    The rest is noise alone, and gives the noise variance. It is kept if it is too small for that.
    """
    length, n_users = pilots.shape
    spare = (length - n_users) * Y.shape[1]
    if spare < (ENOUGH_SAMPLES if noise_var is None else 1):
        return Y, pilots, noise_var
    basis, short_pilots = qr(pilots, mode="economic")
    short = basis.conj().T @ Y
    if noise_var is None:
        noise_var = max(float(energy(Y - basis @ short).sum() / spare), NOISE_FLOOR)
    return short, short_pilots, noise_var
