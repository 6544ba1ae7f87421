"""Pilot codebooks."""

import math
from itertools import count

import numpy as np

from gsamp_lib.model import checks
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.checks import Array

PILOT_KINDS = ("gaussian", "real", "qpsk", "dft", "zadoff-chu", "correlated")

_CORRELATION = 0.9


def make_pilots(
    rng: np.random.Generator, pilot_length: int, n_users: int, kind: str = "gaussian"
) -> Array:
    """A (G, K) codebook with unit-norm columns.

    ``gaussian`` and ``real`` have independent normal entries and ``qpsk`` independent symbols.
    ``dft`` takes random rows of a DFT matrix. ``zadoff-chu`` takes cyclic shifts of successive
    roots, of the next prime length, cut to G. ``correlated`` is Gaussian with correlation 0.9
    between neighbouring users' pilots.
    """
    G, K = checks.integer("pilot_length", pilot_length), checks.integer("n_users", n_users)
    match checks.choice("pilots", kind, PILOT_KINDS):
        case "gaussian":
            pilots = complex_normal(rng, G, K)
        case "real":
            pilots = rng.standard_normal((G, K)).astype(complex)
        case "qpsk":
            pilots = np.exp(0.5j * np.pi * (rng.integers(4, size=(G, K)) + 0.5))
        case "dft":
            size = max(G, K)
            rows = rng.choice(size, G, replace=False)
            pilots = np.exp(-2j * np.pi * np.outer(rows, np.arange(K)) / size)
        case "zadoff-chu":
            pilots = _zadoff_chu(G, K)
        case _:
            pilots = complex_normal(rng, G, K)
            for k in range(1, K):
                pilots[:, k] *= np.sqrt(1 - _CORRELATION**2)
                pilots[:, k] += _CORRELATION * pilots[:, k - 1]
    return pilots / np.linalg.norm(pilots, axis=0)


def _zadoff_chu(pilot_length: int, n_users: int) -> Array:
    length = next(
        n
        for n in count(max(pilot_length, 3))
        if n * (n - 1) >= n_users and all(n % d for d in range(2, math.isqrt(n) + 1))
    )
    root, shift = np.divmod(np.arange(n_users), length)
    n = (np.arange(pilot_length)[:, None] + shift) % length
    return np.exp(-1j * np.pi * ((root + 1) * n * (n + 1) % (2 * length)) / length)
