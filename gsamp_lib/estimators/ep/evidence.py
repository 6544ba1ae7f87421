"""ln p(Y), as expectation propagation approximates it, less a constant."""

import numpy as np

from gsamp_lib.estimators.ep.beliefs import Beliefs, extrinsic_variance
from gsamp_lib.estimators.ep.covariance import covariance_of
from gsamp_lib.estimators.problem import energy
from gsamp_lib.estimators.samples.colour import turned
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array

UNSEEN_USERS = 0.005  # how many users are expected of a kind of which none has been found
MAX_ACTIVITY = 0.9  # the prior never takes a user for granted


def noise_evidence(observation: Observation, noise_var: float | None = None) -> float:
    """If nobody is active, in this noise or else the likeliest."""
    total, count = float(energy(observation.Y).sum()), observation.n_samples
    noise_var = noise_var or total / count
    return float(-count * np.log(noise_var) - total / noise_var)


def log_evidence(observation: Observation, beliefs: Beliefs, noise_var: float) -> float:
    """Where a run ended."""
    users = np.flatnonzero(beliefs.var)
    moments = (v[users] for v in (beliefs.mean, beliefs.var, beliefs.score, beliefs.cavity_var))
    mean, var, score, tau = moments
    size = observation.Y.shape[1]
    gaussian = gaussian_part(observation.of(users), noise_var, mean, var, score, tau, size)
    return gaussian + prior_part(beliefs)


def gaussian_part(
    observation: Observation,
    noise_var: float,
    mean: Array,
    var: Array,
    score: Array,
    cavity_var: Array,
    size: int,
) -> float:
    """The log-density of Y if every row were its extrinsic message, less each message's evidence.

    `prior_part` puts each user's true evidence in the place of its message's. A row has `size`
    entries, of which any that are not given are zero.
    """
    spread = extrinsic_variance(var, cavity_var)
    covariance = covariance_of(observation)
    covariance.factorise(np.arange(spread.size), spread, 0.0, noise_var)
    left = covariance.whiten(observation.Y - observation.forward(mean - spread[:, None] * score))
    density = -covariance.log_determinant() * size / mean.shape[1] - energy(left).sum()
    messages = (cavity_var + spread) * energy(score) + size * np.log1p(spread / cavity_var)
    return float(density + messages.sum())


def prior_part(beliefs: Beliefs) -> float:
    """The log of each user's evidence, averaged over its being active or idle, and summed."""
    share = min((beliefs.activity.sum() + UNSEEN_USERS) / beliefs.activity.size, MAX_ACTIVITY)
    seen, idle = beliefs.var > 0, np.log1p(-share)
    sites = beliefs.marginal[seen] + np.logaddexp(idle - beliefs.evidence[seen], np.log(share))
    return float(sites.sum() + idle * np.sum(~seen))


def for_weights(found: Beliefs, weights: Array, basis: Array) -> Array:
    """What unequal precisions add to a message's evidence, which `gaussian_part` takes as equal."""
    share = (extrinsic_variance(found.var, found.cavity_var) / found.cavity_var)[:, None]
    stretch = 1 / (weights + (weights == 0)) - 1
    misfits = found.cavity_var[:, None] * np.abs(turned(basis, found.score)) ** 2 * stretch
    return np.sum(misfits + np.log1p(share * weights) - np.log1p(share), axis=1)
