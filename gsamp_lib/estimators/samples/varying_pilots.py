"""Pilots that vary with the subcarrier, but only as A[g, k, f] = pilots[g, k] × factors[g, f].

Y can then be divided by the factors' phases. If their sizes are one for the symbol times one for
the subcarrier, the first goes into the pilots, and the second stays on the channel as a known
response. All columns then share their pilots, which is the fast case of the observation model.
"""

from typing import NamedTuple

import numpy as np

from gsamp_lib.model.checks import Array

_MISFIT = 1e-3  # of a symbol's largest pilot: what printing them to a few digits leaves
_EVEN = 1e-6  # a response that varies by less is rounding error
_SPARE_SAMPLES = 100  # give the noise variance to a tenth


class Shared(NamedTuple):
    """As in `Heard`."""

    Y: Array
    A: Array
    seen: Array
    tone_response: Array | None
    noise_var: float | None


def as_shared(Y: Array, A: Array, seen: Array) -> Shared | None:
    """For Y and `seen` (G, N_o, F), and A (G, K, F); None if they do not allow it."""
    if not (both := _factorised(A)):
        return None
    (pilots, factors), noise_var = both, None
    if not _is_product(np.abs(factors)):
        if A.shape[1] > 1 or np.any(seen != seen.any(axis=1, keepdims=True)):
            return None
        scale = np.abs(pilots).max()
        Y, factors, noise_var = _combined(Y, pilots / scale * factors * seen[:, 0])
        pilots, seen = np.full((1, 1), scale, complex), np.ones(Y.shape, bool)
    sizes = np.abs(factors)
    tones = np.sqrt(np.mean(sizes**2, axis=0) / np.mean(sizes**2))
    symbols = np.sqrt(np.mean(sizes**2, axis=1))
    Y = Y * (np.outer(symbols, tones) / factors)[:, None]
    return Shared(
        Y, pilots * symbols[:, None], seen, tones if np.ptp(tones) > _EVEN else None, noise_var
    )


def _factorised(A: Array) -> tuple[Array, Array] | None:
    """The pilots (G, K) and the factors (G, F), if there are any."""
    A = A / (scale := np.abs(A).max())
    energies = np.sum(np.abs(A) ** 2, axis=1)
    pilots, peaks = A[np.arange(len(A)), :, energies.argmax(axis=1)], energies.max(axis=1)
    factors = np.einsum("gk,gkf->gf", pilots.conj(), A) / np.where(peaks, peaks, 1)[:, None]
    if np.any(energies - np.abs(factors) ** 2 * peaks[:, None] > _MISFIT**2 * peaks[:, None]):
        return None
    factors[peaks == 0] = np.abs(factors[peaks.argmax()])  # a silent symbol may take any
    return scale * pilots, factors


def _is_product(sizes: Array) -> bool:
    """Whether each entry is a size for its row times one for its column, and none is zero."""
    values = np.linalg.svd(sizes, compute_uv=False)
    return bool(np.sum(values[1:]) <= _MISFIT * values[0] and sizes.all())


def _combined(Y: Array, sent: Array) -> tuple[Array, Array, float | None]:
    """One user's symbols as one, by a matched filter, which loses nothing.

    `sent` is (G, F). Returns Y and the factors, each with one symbol; and the noise variance, if
    the rest of Y gives it.
    """
    sizes, used = (
        np.hypot.reduce(np.abs(sent), axis=0),
        np.broadcast_to((sent != 0)[:, None], Y.shape),
    )
    unit = (sent / sizes)[:, None]
    one = np.sum(unit.conj() * Y, axis=0, keepdims=True)
    spare, left = used.sum() - one.size, np.sum(np.abs(Y - unit * one) ** 2, where=used)
    return one, sizes[None], float(left / spare) if spare >= _SPARE_SAMPLES else None
