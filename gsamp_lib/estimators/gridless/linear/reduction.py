"""Taking out of a problem what carries no information: repeated pilots, and surplus symbols."""

from functools import lru_cache

import numpy as np
from scipy.linalg import qr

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
    # Only pilots that are close in every sketch need comparing, and sorting brings them together.
    order = np.argsort(sketch[:, 0], kind="stable")
    sketch, first = sketch[order], np.arange(n_users)
    waiting, gap = np.arange(n_users), 1
    while (waiting := waiting[waiting >= gap]).size:
        waiting = waiting[sketch[waiting, 0] - sketch[waiting - gap, 0] <= SAME_PILOT]
        near = waiting[np.abs(sketch[waiting] - sketch[waiting - gap]).max(axis=1) <= SAME_PILOT]
        if near.size:
            these, those = order[near], order[near - gap]
            overlap = np.abs(np.einsum("gp,gp->p", pilots[:, these].conj(), pilots[:, those]))
            same = near[1 - (overlap / (norms[these] * norms[those])) ** 2 <= SAME_PILOT**2]
            first[same], waiting = same - gap, np.setdiff1d(waiting, same, assume_unique=True)
        gap += 1
    while not np.array_equal(first[first], first):  # follow each chain to its start
        first = first[first]
    return np.sort(np.unique(first[np.argsort(order)], return_index=True)[1])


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
