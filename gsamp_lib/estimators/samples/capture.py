"""The caller's Y and A, without the symbols, ports and subcarriers that were never observed."""

from typing import Any, NamedTuple

import numpy as np

from gsamp_lib.estimators.samples.observed import Observed, seen_samples
from gsamp_lib.estimators.samples.shapes import checked_samples
from gsamp_lib.estimators.samples.varying_pilots import as_shared
from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import Sampling

_SILENT = 1e-6  # of the largest pilot: none was sent


class Heard(NamedTuple):
    """Y = A (X × tone_response) + Z, with a column of Y for each subcarrier of each port."""

    Y: Array  # zero where it is not `seen`
    A: Array  # (G, K), or (G, K, F)
    seen: Array | None  # in the shape of Y; None stands for every sample
    observed: Observed
    tone_response: Array | None = None  # (F,) of mean square 1; None if it is flat
    noise_var: float | None = None  # if symbols that have been combined gave it


def capture(Y: Any, A: Any, sampling: Sampling, also: Array | None = None) -> Heard:
    """Check and copy them. Pilots are made the same for all columns where that loses nothing."""
    Y, mask, A = checked_samples(Y, A, sampling)
    _check_room(A.shape[1], sampling.shape)
    seen, response, noise_var = seen_samples(Y, mask), None, None
    if A.ndim == 3:
        sent = np.abs(A).max(axis=1) >= _SILENT * np.abs(A).max()
        sent[~sent.any(axis=1)] = sent.any(axis=0)  # a silent symbol still shows the noise
        seen = np.broadcast_to(sent[:, None], Y.shape) & (True if seen is None else seen)
    observed = Observed.among(sampling, Y.shape, seen, also)
    if seen is not None:
        kept = np.ix_(observed.symbols, observed.ports, observed.tones)
        Y, seen, A = Y[kept] * seen[kept], seen[kept], A[observed.symbols]
        A = A[..., observed.tones] if A.ndim == 3 else A
        checks.pilot_matrix("A", A.any(axis=2) if A.ndim == 3 else A)
        if A.ndim == 3 and seen.any(axis=(0, 1)).all() and (shared := as_shared(Y, A, seen)):
            Y, A, seen, response, noise_var = shared
        seen = None if seen.all() else seen.reshape(len(A), -1)
    Y, A = np.ascontiguousarray(Y.reshape(len(A), -1)), np.ascontiguousarray(A)
    return Heard(Y, A, seen, observed, response, noise_var)


def _check_room(n_users: int, shape: tuple[int, ...]) -> None:
    try:
        np.empty((n_users, *shape), complex)
    except MemoryError:
        raise ValueError(
            f"A: expected an answer that fits in memory, got {n_users:,} users × "
            f"{np.prod(shape):,} samples, which takes {16e-9 * n_users * np.prod(shape):,.1f} GB; "
            "estimate a part of the band at a time"
        ) from None
