"""A safer start for data whose columns are nearly dependent.

With closely spaced ports, or every user in one direction, the interference lies along the same few
directions as the paths, and the denoiser takes it for paths. Sparse Bayesian learning on the
spatially whitened data is not misled, so it names the first users instead.
"""

import numpy as np

from gsamp_lib.estimators.gridless.constants import (
    ABOVE_NOISE,
    CROWDED,
    FEW_DIRECTIONS,
    FEWEST_CROWDED,
    START_PRUNED,
    START_RANGE,
    START_SETTLED,
    START_STEPS,
)
from gsamp_lib.estimators.gridless.linear.step import (
    LinearStep,
    effective_rank,
    weighted_gram,
    whiten,
    whitener,
)
from gsamp_lib.estimators.gridless.state import Beliefs
from gsamp_lib.estimators.problem import NOISE_FLOOR, energy
from gsamp_lib.model.checks import Array


def fills_few_directions(Y: Array) -> bool:
    """Whether Y's effective rank is low, both in itself and for its size."""
    return effective_rank(Y) <= min(FEW_DIRECTIONS, min(Y.shape) / 2)


def prepare_start(linear: LinearStep, beliefs: Beliefs) -> float:
    """List the first users. Returns the crowding: all spatial directions over those in use.

    It is 1 unless users interfere, and are too many for those directions to keep them apart.
    """
    Y, pilots = linear.Y, linear.pilots
    (G, N), K = Y.shape, pilots.shape[1]
    left, values, _ = np.linalg.svd(Y, full_matrices=False)
    powers = values**2 / G
    if linear.learn_noise:
        least = powers[-max(powers.size // 4, 1) :].mean()
        linear.noise_var = max(least * (1 if powers.size >= 8 else 0.1), NOISE_FLOOR)
    edge = ABOVE_NOISE * linear.noise_var * (1 + np.sqrt(N / G)) ** 2
    signal = powers > max(min(edge, powers[0] / 2), START_RANGE * powers[0])
    data = left[:, signal] * np.sqrt(G)
    noise_var = max(np.mean(linear.noise_var / powers[signal]), START_RANGE)

    users, variances = np.arange(K), np.full(K, G / K)
    for _ in range(START_STEPS):
        factor = whitener(weighted_gram(pilots[:, users], variances), noise_var)
        whitened = whiten(factor, pilots[:, users])
        precision = energy(whitened)
        growth = energy(whitened.conj() @ (factor @ data)) / (data.shape[1] * precision)
        variances = variances * growth  # MacKay's fixed-point update
        weight = variances * precision
        kept = weight > START_PRUNED
        users, variances, whitened, weight = (a[kept] for a in (users, variances, whitened, weight))
        if np.max(np.abs(growth[kept] - 1) * weight, initial=0) < START_SETTLED:
            break
    power = energy(variances[:, None] * (whitened.conj() @ (factor @ Y))) / N
    beliefs.extrinsic_var[users[weight > 0.5]] = power[weight > 0.5]
    linear.background = power[weight <= 0.5].sum() / G
    crowded = K > G and np.sum(weight > 0.5) > max(CROWDED * signal.sum(), FEWEST_CROWDED)
    return float(N / signal.sum()) if crowded else 1.0
