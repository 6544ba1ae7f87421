"""Users whose channels are alike, and need not be paths.

Their interference then lies along the very direction that marks a user, and a denoiser that takes
diffuse energy to be white is misled. Here every row is Gaussian instead, with a power of its own
and a spatial covariance that all share. Its eigenvectors are taken from Y, and the rest is learned
by sparse Bayesian learning.
"""

import numpy as np

from gsamp_lib.estimators.gridless.constants import (
    BAND_RATIO,
    FIRST_NOISE_SHARE,
    NOISE_ROOM,
    SHARED_SETTLED,
    SHARED_STEPS,
    SPARSITY,
    SPARSITY_RAMP,
    START_PRUNED,
    START_RANGE,
)
from gsamp_lib.estimators.gridless.linear import weighted_gram, whiten, whitener
from gsamp_lib.estimators.gridless.rounds import Outcome
from gsamp_lib.estimators.gridless.state import Beliefs
from gsamp_lib.estimators.problem import NOISE_FLOOR, energy
from gsamp_lib.model.checks import Array


def fit_shared(Y: Array, pilots: Array, noise_var: float | None, beliefs: Beliefs) -> Outcome:
    """Fill the empty `beliefs` with the posterior under that model."""
    (G, N), K = Y.shape, pilots.shape[1]
    left, values, directions = np.linalg.svd(Y, full_matrices=False)
    data, powers = left * values, values**2 / G
    noise = (
        max(FIRST_NOISE_SHARE * np.median(powers), NOISE_FLOOR) if noise_var is None else noise_var
    )
    bands = _bands(powers, min(G, N) / max(G, N))
    signals = np.array([max(powers[band].mean() - noise, 0.1 * noise) for band in bands])

    users, shares = np.arange(K), np.full(K, G / K)
    before = np.zeros((K, powers.size), complex)
    for step in range(SHARED_STEPS):
        some = pilots[:, users]
        gram, rows = weighted_gram(some, shares), np.zeros((users.size, powers.size), complex)
        seen, expected = np.zeros((2, len(bands), users.size))
        noise_seen = noise_expected = 0.0
        for b, (band, signal) in enumerate(zip(bands, signals, strict=True)):
            factor = whitener(signal * gram, noise)
            whitened, residual = whiten(factor, some), factor @ data[:, band]
            matched = whitened.conj() @ residual
            rows[:, band] = signal * shares[:, None] * matched
            # The slope of the evidence in a variance is what is seen less what is expected.
            seen[b], expected[b] = signal * energy(matched), signal * band.sum() * energy(whitened)
            noise_seen += energy(factor.conj().T @ residual).sum()
            noise_expected += band.sum() * energy(factor).sum()
        kept = shares * expected.sum(axis=0)  # the unknowns that each user takes from the data
        alive = kept > START_PRUNED * N
        if step == SHARED_STEPS - 1 or not alive.any():
            break
        signals *= (seen @ shares) / (expected @ shares)  # MacKay's fixed-point updates
        signals = np.maximum(signals, START_RANGE * noise)  # in a band of noise it would underflow
        if noise_var is None and users.size < NOISE_ROOM * G:
            noise = max(noise * noise_seen / noise_expected, NOISE_FLOOR)
        shares *= shares * seen.sum(axis=0) / (kept + SPARSITY * min(step / SPARSITY_RAMP, 1))
        users, shares, before = users[alive], shares[alive], rows[alive]

    gain = shares * seen.sum(axis=0)
    beliefs.mean[users], beliefs.noise[users] = rows @ directions, noise
    beliefs.var[users], beliefs.evidence[users] = noise * kept / N, gain
    beliefs.activity[users] = kept > 1  # a user that is worth a whole complex unknown
    settled = energy(rows - before).sum() <= SHARED_SETTLED * noise * kept.sum()
    return Outcome(beliefs, float(noise), bool(settled))


def _bands(powers: Array, aspect: float) -> list[Array]:
    """The directions in groups of like power. The lowest is as wide as white noise would be."""
    spread = ((1 + np.sqrt(aspect)) / (1 - np.sqrt(min(aspect, 0.8)))) ** 2
    top = spread * max(powers[-1], NOISE_FLOOR)
    level = np.ceil(np.log(np.maximum(powers / top, 1)) / np.log(BAND_RATIO))
    return [level == value for value in np.unique(level)]
