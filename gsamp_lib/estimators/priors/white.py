"""The prior on a user's power that two baselines share: told for each user, or learned from all."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, logsumexp

from gsamp_lib.estimators.problem import Problem
from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array

_LEVELS = 32  # powers that a user may have, evenly spaced in decibels
_WEAKEST = 4.0  # standard deviations of an idle row's power; a weaker user cannot be told from none
_MOST_ACTIVE, _FEWEST_ACTIVE = 0.9, 0.01  # as a share, and in users
_STEPS = 8  # of EM, for the share of each level
_UNCONFIRMED = 1.0  # user, left out of the count so that a false alarm cannot confirm itself


class RowPosterior(NamedTuple):
    """For a row r that is zero, or white and Gaussian, seen in white noise."""

    log_odds: Array  # (K,) of being active
    gain: Array  # (K,) the posterior mean is this times r
    slope: Array  # (K,) the derivative of that gain with respect to ‖r‖²


def told_powers(problem: Problem, fading: ArrayLike | None) -> Array | None:
    """The caller's `fading` as a power per entry of X, in the problem's units."""
    if fading is None:
        return None
    energies, K = checks.finite_array("fading", fading, 1), problem.A.shape[1]
    if energies.shape != (K,) or np.any(energies.imag != 0) or np.any(energies.real <= 0):
        raise ValueError(
            f"fading: expected a positive energy for each of the {K} users, got shape "
            f"{energies.shape}, from {energies.real.min(initial=0):g} up"
        )
    return energies.real / problem.x_scale / problem.x_scale / np.prod(problem.observed.whole.shape)


def row_posterior(
    energies: Array, noise: Array, size: float, powers: Array | None, n_active: int | None
) -> RowPosterior:
    """Liu and Yu's denoiser, for rows of these `energies` and `size`, each in its `noise`.

    Without told `powers`, the prior is a mixture of levels whose shares are learned by EM. So is
    the number of active users, without `n_active`.
    """
    K, noise = energies.size, noise[:, None]
    if powers is None:
        lowest = _WEAKEST * np.median(noise) / np.sqrt(size)
        levels = np.geomspace(lowest, max(energies.max() / size, 2 * lowest), _LEVELS)[None]
    else:
        levels = powers[:, None]
    kept = levels / (levels + noise)
    ratios = kept * energies[:, None] / noise - size * np.log1p(levels / noise)
    total = logsumexp(ratios, axis=1)
    likelihoods, shares = np.exp(ratios - total[:, None]), np.ones(ratios.shape[1])
    count = n_active or 1.0
    for _ in range(_STEPS):
        weights = likelihoods * (shares / shares.sum())
        prior = logit(min(max(count, _FEWEST_ACTIVE) / K, _MOST_ACTIVE))
        log_odds = total + np.log(weights.sum(axis=1)) + prior
        weights *= (expit(log_odds) / weights.sum(axis=1))[:, None]
        shares = weights.sum(axis=0) + 1 / shares.size
        count = n_active or weights.sum() - _UNCONFIRMED
    gain = np.sum(weights * kept, axis=1)
    return RowPosterior(log_odds, gain, (np.sum(weights * kept**2, axis=1) - gain**2) / noise[:, 0])
