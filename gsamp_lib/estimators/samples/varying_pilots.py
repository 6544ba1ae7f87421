"""Pilots that vary with the subcarrier: A[g, k, f] = pilots[g, k] × factors[g, f].

Dividing Y by the factors would make the noise uneven wherever their size varies. So the size that
belongs to a symbol goes into its pilots, and the size that belongs to a subcarrier stays on the
channel, as a known response.
"""

import numpy as np

from gsamp_lib.model.checks import Array

_MISFIT = 1e-3  # of a symbol's largest pilot: what printing them to a few digits leaves
_SILENT = 1e-6  # of the largest factor: no pilot was sent
_BALANCING_STEPS = 20  # Sinkhorn's; one is exact if the sizes are a product
_SPARE_SAMPLES = 100  # give the noise variance to a tenth


def factorised(A: Array) -> tuple[Array, Array]:
    """The pilots (G, K) and the factors (G, F), which are zero where nothing was sent."""
    A = A / (scale := np.abs(A).max())
    energies = np.sum(np.abs(A) ** 2, axis=1)
    pilots, peaks = A[np.arange(len(A)), :, energies.argmax(axis=1)], energies.max(axis=1)
    factors = np.einsum("gk,gkf->gf", pilots.conj(), A) / np.where(peaks, peaks, 1)[:, None]
    if np.any(energies - np.abs(factors) ** 2 * peaks[:, None] > _MISFIT**2 * peaks[:, None]):
        raise ValueError(
            "A: expected one (G, K) matrix times a factor for each symbol and subcarrier, such as "
            "one user's training symbols, a comb, or a sequence that all users share; got pilots "
            "that vary with the subcarrier differently for different users. Estimate the users of "
            "each comb or sequence by themselves"
        )
    factors[np.abs(factors) < _SILENT] = 0
    factors[peaks == 0] = factors.any(axis=0)  # a silent symbol still shows the noise
    return scale * pilots, factors


def is_product(sizes: Array) -> bool:
    """Whether each entry is a size for its row times one for its column."""
    values = np.linalg.svd(sizes, compute_uv=False)
    return bool(np.sum(values[1:]) <= _MISFIT * values[0])


def combined(Y: Array, seen: Array, sent: Array) -> tuple[Array, Array, Array, float | None]:
    """One user's symbols as one, by a matched filter, which loses nothing.

    `sent` is (G, F), and zero where no port observed it. Returns Y, what is seen of it and the
    factors, each with one symbol; and the noise variance, if the rest of Y gives it.
    """
    sizes, used = np.hypot.reduce(np.abs(sent), axis=0), (sent != 0)[:, None]
    unit = (sent / np.where(sizes, sizes, 1))[:, None]
    one = np.sum(unit.conj() * Y, axis=0, keepdims=True)
    whole = np.all(seen | ~used, axis=0, keepdims=True) & (sizes > 0)
    spare = np.sum(used & whole) - whole.sum()
    left = np.sum(np.abs(Y - unit * one) ** 2, where=used & whole)
    return one, whole, sizes[None], float(left / spare) if spare >= _SPARE_SAMPLES else None


def balanced(factors: Array) -> tuple[Array, Array]:
    """The sizes of the symbols and of the subcarriers that leave the noise most even.

    The second have a mean square of 1.
    """
    noise, tones = np.abs(factors) ** -2, np.ones(factors.shape[1])
    for _ in range(_BALANCING_STEPS):
        symbols = noise.shape[1] / (noise @ tones)
        tones = len(noise) / (symbols @ noise)
    return np.sqrt(symbols * tones.mean()), np.sqrt(tones / tones.mean())
