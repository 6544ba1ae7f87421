"""AMP with the vector denoiser of Liu and Yu (2018), for many measurement vectors."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.priors.white import row_posterior, told_powers
from gsamp_lib.estimators.problem import NOISE_FLOOR, Problem, Solution, energy
from gsamp_lib.estimators.samples.directions import effective_rank
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array

_DIVERGED = 1e12


def _degrees_of_freedom(residual: Array) -> float:
    """The degrees of freedom of an idle row's energy, by Satterthwaite's match of two moments.

    It is the number of columns if the residual is white. At a high SNR the residual is what is left
    of a few users, and a prior learned as if it were white takes its large rows for more users.
    """
    length, size = residual.shape
    spread = 1 / effective_rank(residual) if residual.any() else 0.0
    return float(1 / max(spread - 1 / length, 1 / size))


def _onsager(seen: Observation, residual: Array, rows: Array, gain: Array, slope: Array) -> Array:
    """The residual times the sum of the users' Jacobians, ``gain I + slope r^H r``, over G.

    Columns that are heard through different matrices of pilots do not feed back into each other.
    """
    n_matrices = 1 if seen.A.ndim == 2 else len(seen.A)
    Z, R = (np.moveaxis(M.reshape(len(M), -1, n_matrices), 2, 0) for M in (residual, rows))
    across = np.moveaxis((Z @ R.conj().mT * slope) @ R, 0, 2).reshape(residual.shape)
    return (gain.sum() * residual + across * seen.mask) / seen.length


@one_thread()
def mmv_amp(
    problem: Problem,
    *,
    fading: ArrayLike | None = None,
    max_iter: int = 300,
    tol: float = 1e-3,
    damping: float = 0.6,
) -> Solution:
    """``mmv-amp``: AMP that takes a user's row as zero, or as white and Gaussian.

    It is not from the paper, and knows no geometry. ``result.history["tau"]`` holds the variance of
    the noise in a user's noisy row, which state evolution predicts.

    Parameters
    ----------
    fading : (K,) array_like, optional
        As for ``covariance-ml``; Liu and Yu assume that it is known. Without it, the distribution
        of the users' powers is learned by EM, and `n_active`, if given, sets the prior.
    max_iter : int
    tol : float
        Stop when the squared change in X is this fraction of its estimated squared error.
    damping : float
        The share of the last iterate, and of the last Onsager term, that is kept. With 0 and
        `fading` this is the authors' recursion, whose Onsager term has the denoiser's whole
        Jacobian across the ports. It can diverge on short pilots, so the damping is ours.
    """
    max_iter, tol = checks.integer("max_iter", max_iter), checks.number("tol", tol, 0)
    damping = checks.number("damping", damping, 0, 0.99)
    seen, powers = problem.observation, told_powers(problem, fading)
    size, norms = seen.Y.shape[1], seen.energies().mean(axis=1).clip(1e-300)
    X, residual = np.zeros((seen.n_users, size), complex), seen.Y
    onsager = np.zeros_like(residual)
    changes: list[float] = []
    noise_vars: list[float] = []
    taus: list[float] = []
    best, least = Solution(X, np.zeros(seen.n_users), 1.0, False), np.inf
    while len(changes) < max_iter:
        level = max(energy(residual).sum() / seen.n_samples, NOISE_FLOOR)
        if not level < _DIVERGED:
            break
        rows, noise = X + seen.adjoint(residual) / norms[:, None], level / norms
        energies = energy(rows)
        rank = size if powers is not None else _degrees_of_freedom(residual)
        counted = energies * rank / size
        log_odds, gain, slope = row_posterior(counted, noise, rank, powers, problem.n_active)
        divergence = gain + slope * counted / size  # the mean diagonal of the Jacobian
        step = 1 - damping if changes else 1.0
        moved = gain[:, None] * rows - X
        X, errors = X + step * moved, divergence * noise
        onsager += step * (_onsager(seen, residual, rows, gain, slope * rank / size) - onsager)
        left = seen.Y - seen.forward(X)
        residual = left + onsager

        free = max(1 - divergence.sum() / seen.length, 1 / seen.length)
        noise_var = problem.noise_var or max(
            energy(left).sum() / seen.n_samples / free, NOISE_FLOOR
        )
        changes.append(float(energy(moved).sum() / (size * errors.sum() + level)))
        noise_vars.append(noise_var)
        taus.append(level)
        problem.report(len(changes), X)
        if (settled := changes[-1] <= tol) or level < least:
            found = X, expit(log_odds), noise_var, settled
            best, least = Solution(*found, rank=log_odds, error_var=errors[:, None]), level
        if settled:
            break
    best.changes, best.noise_vars, best.taus = changes, noise_vars, taus
    return best
