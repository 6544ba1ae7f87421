"""Users whose channels are alike, and need not be paths.

Their interference then lies along the very direction that marks a user, and a denoiser that takes
its noise to be white is misled. Here a row is zero or Gaussian instead, with one of a few powers
and a spatial covariance that all share. Its eigenvectors are taken from Y, and expectation
propagation keeps a noise variance for each band of them.
"""

import numpy as np
from scipy.special import logsumexp

from gsamp_lib.estimators.gridless.constants import (
    BAND_RATIO,
    FIRST_LOAD,
    LEAST_FREE,
    MAX_DIVERGENCE,
    SHARED_POWERS,
    SHARED_SETTLED,
    SHARED_STEP,
    SHARED_STEPS,
    START_RANGE,
    UNDECIDED,
    UNDECIDED_USERS,
)
from gsamp_lib.estimators.gridless.state import Beliefs
from gsamp_lib.estimators.problem import NOISE_FLOOR, energy
from gsamp_lib.model.checks import Array

TOO_ALIKE = (
    "The users' channels are so alike that the ports act as one, and it is not clear who is "
    "active. Use longer pilots, or ports that are further apart."
)


def fit_shared(
    Y: Array, pilots: Array, noise_var: float | None, beliefs: Beliefs
) -> tuple[float, bool]:
    """Fill the empty `beliefs` with the posterior under that model. It needs K > G.

    Returns the noise variance, and whether the fit settled.
    """
    (G, N), K = Y.shape, pilots.shape[1]
    _, values, directions = np.linalg.svd(Y, full_matrices=False)
    bands = _bands(values**2 / G, min(G, N) / max(G, N))  # (directions, bands), 0 or 1
    sizes = bands.sum(axis=0)
    left, gains, right = np.linalg.svd(pilots, full_matrices=False)
    data, forward = left.conj().T @ Y @ directions.conj().T, gains[:, None] * right
    backward, squares = forward.conj().T, gains[:, None] ** 2

    powers = np.array(SHARED_POWERS)
    shares = np.full(powers.size, FIRST_LOAD * G / K / powers.size)
    received = energy(data.T) @ bands / (G * sizes)
    signals = received * G / (K * shares @ powers)
    noise = max(received.min() / 2, NOISE_FLOOR) if noise_var is None else noise_var
    extrinsic = mean = np.zeros((K, values.size), complex)
    extrinsic_var = received * G / K
    for _ in range(SHARED_STEPS):
        # The linear step, with the messages' variance read from the residual.
        residual = data - forward @ extrinsic
        seen = np.abs(residual) ** 2 @ bands / sizes
        trust = squares / (squares * extrinsic_var + noise) ** 2
        extrinsic_var = np.maximum(
            np.sum(trust * (seen - noise), 0) / np.sum(trust * squares, 0), 0
        )
        weights = 1 / (squares * extrinsic_var + noise)
        weights /= np.sum(squares * weights, axis=0) / K
        rows = extrinsic + backward @ (residual * (weights @ bands.T))
        taus = np.maximum(
            np.sum(squares * weights**2 * seen, axis=0) / K - extrinsic_var, NOISE_FLOOR
        )
        taus = np.maximum(taus, noise / 2)

        # The denoiser: each power is a Wiener filter on each band.
        energies = np.abs(rows) ** 2 @ bands
        cuts = taus / (taus + powers[:, None] * signals)
        support = energies @ ((1 - cuts) / taus).T + np.log(cuts) @ sizes + np.log(shares)
        idle = np.log1p(-shares.sum())
        total = logsumexp(support, axis=1)
        chances = np.exp(support - np.logaddexp(total, idle)[:, None])
        kept, kept_square = chances @ (1 - cuts), chances @ (1 - cuts) ** 2
        taken = (
            kept * sizes + np.maximum(kept_square - kept**2, 0) * energies / taus
        )  # unknowns, by band
        before, mean = mean, rows * (kept @ bands.T)
        settled = energy(mean - before).sum() <= SHARED_SETTLED * taken.sum(axis=0) @ taus
        if settled:
            break

        divergence = bands @ np.minimum(taken.mean(axis=0) / sizes, MAX_DIVERGENCE * G / K)
        extrinsic = extrinsic + SHARED_STEP * (
            (mean - divergence * rows) / (1 - divergence) - extrinsic
        )
        scaled = chances / powers
        moments = (scaled @ (1 - cuts) ** 2) * energies / sizes + (scaled @ (1 - cuts)) * taus
        signals = np.maximum(moments.sum(axis=0) / (chances.sum() + 1e-300), START_RANGE * noise)
        shares = chances.mean(axis=0) + START_RANGE / K
        shares *= min(G / K / shares.sum(), 1)
        if noise_var is None and (free := Y.size - taken.sum()) > LEAST_FREE * Y.size:
            noise = max(min(energy(data - forward @ mean).sum() / free, taus.min()), NOISE_FLOOR)

    unknowns = taken.sum(axis=1)
    used = float(np.minimum(taken.sum(axis=0), sizes).sum())
    unknowns *= 1 + used * (N - used) / (unknowns.sum() + 1e-300)  # the directions came from Y too
    beliefs.mean[:], beliefs.cavity_var[:] = mean @ directions, noise
    beliefs.var[:], beliefs.evidence[:] = noise * unknowns / N, total - np.log(shares.sum())
    beliefs.activity[:] = np.minimum(chances.sum(axis=1), 1)
    return float(noise), bool(settled)


def is_undecided(beliefs: Beliefs) -> bool:
    """Whether that fit left a crowd of users about as likely active as not."""
    activity = beliefs.activity
    doubt = np.minimum(activity, 1 - activity).sum()
    return bool(doubt > UNDECIDED * max(activity.sum(), UNDECIDED_USERS))


def _bands(powers: Array, aspect: float) -> Array:
    """The directions in groups of like power. The lowest is as wide as white noise would be."""
    spread = ((1 + np.sqrt(aspect)) / (1 - np.sqrt(min(aspect, 0.8)))) ** 2
    top = spread * max(powers[-1], NOISE_FLOOR)
    level = np.ceil(np.log(np.maximum(powers / top, 1)) / np.log(BAND_RATIO))
    return (level[:, None] == np.unique(level)).astype(float)
