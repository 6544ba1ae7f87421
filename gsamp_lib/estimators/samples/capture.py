"""The caller's Y and A, as the observed samples with one matrix of pilots."""

from typing import Any, NamedTuple

import numpy as np

from gsamp_lib.estimators.samples import varying_pilots
from gsamp_lib.estimators.samples.observed import Observed, seen_samples
from gsamp_lib.estimators.samples.shapes import checked_samples
from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import Sampling

_EVEN = 1e-6  # a response that varies by less is rounding error


class Capture(NamedTuple):
    """Y = A (X × tone_response) + Z, with a column of Y for each subcarrier of each port."""

    Y: Array
    A: Array
    observed: Observed
    tone_response: Array | None  # (F,) of mean square 1; None if it is flat
    noise_var: float | None  # if symbols that have been left out gave it


def capture(Y: Any, A: Any, sampling: Sampling) -> Capture:
    """Check and copy them."""
    Y, mask, A = checked_samples(Y, A, sampling)
    _check_room(A.shape[1], sampling.shape)
    seen, factors, noise_var, response = seen_samples(Y, mask), None, None, None
    if A.ndim == 3 or (seen is not None and A.shape[1] == 1 < len(A)):
        A, factors = varying_pilots.factorised(A) if A.ndim == 3 else (A, np.ones(Y[:, 0].shape))
        seen = np.broadcast_to(factors[:, None] != 0, Y.shape) & (True if seen is None else seen)
        heard = factors * seen.any(axis=1)
        if A.shape[1] == 1 and not varying_pilots.is_product(np.abs(heard)):
            scale = np.abs(A).max()
            Y, seen, factors, noise_var = varying_pilots.combined(Y, seen, A / scale * heard)
            A = np.full((1, 1), scale, complex)
    observed = Observed.among(sampling, Y.shape, seen)
    if seen is not None:
        Y = Y[np.ix_(observed.symbols, observed.ports, observed.tones)]
        A = checks.pilot_matrix("A", A[observed.symbols])
    if factors is not None:
        factors = factors[np.ix_(observed.symbols, observed.tones)]
        symbols, tones = varying_pilots.balanced(factors)
        Y, A = Y * (np.outer(symbols, tones) / factors)[:, None], A * symbols[:, None]
        response = tones if np.ptp(tones) > _EVEN else None
    Y = Y.reshape(len(A), -1)[:, slice(None) if observed.samples is None else observed.samples]
    Y, A = np.ascontiguousarray(Y), np.ascontiguousarray(A)
    return Capture(Y, A, observed, response, noise_var)


def _check_room(n_users: int, shape: tuple[int, ...]) -> None:
    try:
        np.empty((n_users, *shape), complex)
    except MemoryError:
        raise ValueError(
            f"A: expected an answer that fits in memory, got {n_users:,} users × "
            f"{np.prod(shape):,} samples, which takes {16e-9 * n_users * np.prod(shape):,.1f} GB; "
            "estimate a part of the band at a time"
        ) from None
