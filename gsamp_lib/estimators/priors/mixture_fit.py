"""Expectation maximisation for a mixture of complex Gaussians of mean zero.

A channel's phase is arbitrary, so a component has a covariance and no mean. As a channel estimator,
such a mixture is that of Koller, Fesl, Turan and Utschick (2022).
"""

import numpy as np
from scipy.special import logsumexp

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.checks import Array

# Of a component's power, added in every direction, in turn. Channels without noise fill so few
# directions that EM would never move an example from one component to another.
FLOORS = (1e-1, 1e-2, 1e-3, 1e-5)
FAR_APART = 100.0  # at the start, this ratio of energies counts as much as orthogonal directions
STEPS, SETTLED = 40, 1e-3  # at each floor; and the gain in nats an example that ends them


@one_thread()
def fit_mixture(rows: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """The covariances and the weights of at most `count` components."""
    chances, pooled = _first_groups(rows, count, rng), rows.T @ rows.conj() / len(rows)
    for floor in FLOORS:
        last = -np.inf
        for _ in range(STEPS):
            chances = chances[chances.sum(axis=1) > 0.5]
            covariances = np.array([_covariance(rows, own, pooled, floor) for own in chances])
            weights = chances.sum(axis=1) / chances.sum()
            joint = np.log(weights)[:, None] + [_log_density(rows, one) for one in covariances]
            total = logsumexp(joint, axis=0)
            chances = np.exp(joint - total)
            if total.mean() < last + SETTLED:
                break
            last = total.mean()
    return covariances, weights


def _first_groups(rows: Array, count: int, rng: np.random.Generator) -> Array:
    """(C, M) each row with the nearest of some that lie far apart in direction, as in k-means++.

    The logs of their energies count too, so that users near and far can have their own components.
    """
    levels = np.log(energy(rows))
    units, distances = rows / np.exp(levels / 2)[:, None], list[Array]()
    for _ in range(count):
        nearest = np.min(distances, axis=0) ** 2 + 1e-12 if distances else np.ones(len(rows))
        centre = rng.choice(len(rows), p=nearest / nearest.sum())
        apart = ((levels - levels[centre]) / np.log(FAR_APART)) ** 2
        distances.append(1 - np.abs(units @ units[centre].conj()) ** 2 + apart)
    return np.eye(count)[:, np.argmin(distances, axis=0)]


def _covariance(rows: Array, chances: Array, pooled: Array, floor: float) -> Array:
    """Few examples leave directions unseen, so they are shrunk towards the `pooled` covariance."""
    size, count = rows.shape[1], chances.sum()
    own = (rows.T * chances) @ rows.conj() / count
    power, borrowed = np.trace(own).real, min(size / count, 1) ** 2 / (count + 1)
    shrunk = (1 - borrowed) * own + borrowed * power / np.trace(pooled).real * pooled
    return shrunk + floor * power / size * np.eye(size)


def _log_density(rows: Array, covariance: Array) -> Array:
    lower = np.linalg.cholesky(covariance)
    return -energy(rows @ np.linalg.inv(lower).T) - 2 * np.log(lower.diagonal().real).sum()
