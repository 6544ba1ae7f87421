"""Simultaneous orthogonal matching pursuit, then least squares."""

import numpy as np
from scipy.special import betainccinv, gammainccinv

from gsamp_lib.estimators.problem import NOISE_FLOOR, Problem, Solution, energy
from gsamp_lib.model.checks import Array

_FALSE_ALARM = 1e-3  # the chance that noise alone passes for a user


def run_somp(problem: Problem) -> tuple[Solution, Array, Array]:
    """The solution, the users chosen, and the error variance of each one's channel entries."""
    Y, (G, K) = problem.Y, problem.A.shape
    norms = np.linalg.norm(problem.A, axis=0)
    adjoint = np.ascontiguousarray((problem.A / norms).conj().T)
    steps = min(G, K if problem.n_active is None else problem.n_active)
    basis = np.zeros((steps, G), complex)  # orthonormal, spanning the chosen pilots
    correlation, residual = adjoint @ Y, Y.copy()
    chosen: list[int] = []
    left = [float(Y.size)]  # the residual energy after each step
    while len(chosen) < steps and left[-1] > NOISE_FLOOR * Y.size:
        scores = energy(correlation)
        scores[chosen] = -1
        user = int(np.argmax(scores >= scores.max() * (1 - 1e-9)))
        direction = adjoint[user].conj()
        for _ in range(2):  # Gram-Schmidt twice keeps the basis orthogonal
            direction = direction - (basis.conj() @ direction) @ basis
        if np.linalg.norm(direction) < 1e-7:
            break
        basis[len(chosen)] = direction = direction / np.linalg.norm(direction)
        removed = direction.conj() @ residual
        residual -= np.outer(direction, removed)
        correlation -= np.outer(adjoint @ direction, removed)
        chosen.append(user)
        left.append(float(energy(residual).sum()))

    count = len(chosen) if problem.n_active is not None else _model_order(problem, np.array(left))
    users = np.array(chosen[:count], int)
    projection = basis[:count].conj()
    inverse = np.linalg.inv(projection @ problem.A[:, users])
    channels = np.zeros((K, Y.shape[1]), complex)
    channels[users] = inverse @ (projection @ Y)
    activity = np.zeros(K)
    activity[users] = 1
    noise_var = problem.noise_var
    if noise_var is None:
        fitted = min(count, G - 1)
        noise_var = max(left[fitted] / ((G - fitted) * Y.shape[1]), NOISE_FLOOR)
    changes = [(left[i] - left[i + 1]) / Y.size for i in range(count)]
    rank = energy(adjoint @ Y).round(9)  # orders the users beyond the G that can be chosen
    solution = Solution(channels, activity, noise_var, True, changes, [noise_var] * count, rank)
    return solution, users, noise_var * energy(inverse)


def _model_order(problem: Problem, left: Array) -> int:
    """The last step that removed more energy than the best of K pilots would from noise."""
    (G, K), n_ports = problem.A.shape, problem.Y.shape[1]
    removed = -np.diff(left)
    if problem.noise_var is not None:
        significant = removed > gammainccinv(n_ports, _FALSE_ALARM / K) * problem.noise_var
    else:
        free = (G - 1 - np.arange(removed.size)) * n_ports
        share = betainccinv(n_ports, np.maximum(free, 1), _FALSE_ALARM / (K * G))
        significant = (removed > share * left[:-1]) & (free > 0)
    return int(np.flatnonzero(significant).max(initial=-1)) + 1


def somp_ls(problem: Problem) -> Solution:
    """``somp-ls``: choose the pilot most correlated with the residual, refit, and repeat.

    It takes `n_active` steps, G at most. Without `n_active` it keeps the steps up to the last one
    that removed more energy than noise could explain. It has no options.
    """
    return run_somp(problem)[0]
