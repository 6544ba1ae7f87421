"""The AMP recursion (I1)-(I5), (A1)-(A10), (B1)-(B4) that every AMP method shares.

A method differs only in its M-step: how it turns a `Posterior` into the next `Prior`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from gsamp_lib.estimators.jit import kernel
from gsamp_lib.estimators.problem import NOISE_FLOOR, PathsOf, Problem, Solution
from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array

_CERTAIN = 1e-12  # an activity of exactly 0 or 1 could never change again
_MAX_EXPONENT = 200.0
_DIVERGED = 1e12


@dataclass(frozen=True)
class Prior:
    """The Bernoulli-Gaussian prior (5) or (18). Each array broadcasts to (K, N_o)."""

    activity: Array  # λ
    mean: Array  # μ^x
    var: Array  # φ^x
    paths_of: PathsOf | None = None  # the paths behind a structured mean


class Posterior(NamedTuple):
    """The posterior (11) of every entry of X, and its moments (13). All are (K, N_o)."""

    support: Array  # π
    active_mean: Array  # γ
    active_var: Array  # ν
    mean: Array  # x̃
    var: Array  # φ̃
    spread: Array  # U of (24), about the prior mean: what (E3) and (P1) sum


MStep = Callable[[Prior, Posterior], Prior]


@lru_cache
def initial_activity(pilot_length: int, n_users: int) -> float:
    """(I1): the largest share of active users that the LASSO could recover."""
    ratio = pilot_length / n_users
    a = np.linspace(1e-3, 10, 10_000)
    tail = (1 + a**2) * ndtr(-a) - a * np.exp(-(a**2) / 2) / np.sqrt(2 * np.pi)
    return min(float(ratio * np.max((1 - 2 * tail / ratio) / (1 + a**2 - 2 * tail))), 0.9)


def output_posterior(
    Y: Array, r_mean: Array, r_var: Array, noise_var: float
) -> tuple[Array, Array]:
    """The mean (8a) and variance (8b) of the noise-free output."""
    mean = (r_var * Y + noise_var * r_mean) / (r_var + noise_var)  # (A3)
    var = r_var * noise_var / (r_var + noise_var)  # (A4)
    return mean, var


def update_noise(Y: Array, output_mean: Array, output_var: Array) -> float:
    """The EM update (15b) of the noise variance."""
    return float(np.mean(np.abs(Y - output_mean) ** 2 + output_var))


def update_activity(posterior: Posterior) -> Array:
    """(E1), equation (15a): each user's mean support probability, shape (K, 1)."""
    return user_sum(posterior.support) / posterior.support.shape[1]


def user_sum(values: Array) -> Array:
    """Sum over ports, shape (K, 1). For short rows a product is faster than a reduction."""
    return values @ np.ones((values.shape[1], 1))


def denoise(x_mean: Array, x_var: Array, prior: Prior) -> Posterior:
    """The posterior (9)-(13) of X, seen as `x_mean` (K, N_o) in noise of variance `x_var`."""
    shape = x_mean.shape
    activity = np.clip(prior.activity, _CERTAIN, 1 - _CERTAIN)
    spread = (
        np.broadcast_to(np.asarray(value, kind), shape)
        for value, kind in [
            ((1 - activity) / activity, float),
            (prior.mean, complex),
            (prior.var, float),
        ]
    )
    # One memory layout means one compiled kernel, and one that vectorises.
    inputs = [np.require(value, requirements="CW").ravel() for value in (x_mean, x_var, *spread)]
    return Posterior(*(part.reshape(shape) for part in _denoise(*inputs)))


@kernel
def _denoise(
    x_mean: Array, x_var: Array, odds_idle: Array, mean: Array, var: Array
) -> tuple[Array, Array, Array, Array, Array, Array]:
    size = x_mean.size
    support, nu, post_var, spread = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    gamma, post_mean = np.empty_like(x_mean), np.empty_like(x_mean)
    for i in range(size):
        total = x_var[i] + var[i]
        share = var[i] / total
        offset = x_mean[i] - mean[i]
        distance = offset.real**2 + offset.imag**2
        gamma[i] = mean[i] + complex(share * offset.real, share * offset.imag)  # (B1)
        nu[i] = share * x_var[i]  # (B2)
        # (B3) and (B4), with the two exponents subtracted first so that neither underflows.
        exponent = distance / total - (x_mean[i].real ** 2 + x_mean[i].imag ** 2) / x_var[i]
        ratio = math.exp(max(min(exponent, _MAX_EXPONENT), -_MAX_EXPONENT))
        pi = x_var[i] / (x_var[i] + odds_idle[i] * total * ratio)
        support[i] = pi
        post_var[i] = pi * (nu[i] + (1 - pi) * (gamma[i].real ** 2 + gamma[i].imag ** 2))  # (A9)
        post_mean[i] = complex(pi * gamma[i].real, pi * gamma[i].imag)  # (A10)
        spread[i] = pi * (nu[i] + share * share * distance)  # (24)
    return support, gamma, nu, post_mean, post_var, spread


def initial_prior(problem: Problem, per_port: bool) -> tuple[Prior, float]:
    """(I1) and (I2), and the noise variance to start from."""
    Y, (G, K) = problem.Y, problem.A.shape
    # An unknown noise variance starts 20 dB below the signal, as in Vila and Schniter.
    noise_var = 1 / 101 if problem.noise_var is None else problem.noise_var
    activity = initial_activity(G, K)  # (I1)
    received = (np.abs(Y) ** 2).sum(axis=0, keepdims=True)
    if not per_port:
        received = received.mean(keepdims=True)
    signal = np.maximum(received - G * noise_var, 1e-2 * received.mean())
    var = signal / (K * activity)  # (I2), with Gψ for Mσ²; the |A[g,k]|² sum to K
    return Prior(np.full((1, 1), activity), np.zeros((1, 1), complex), var), noise_var


def run_amp(
    problem: Problem,
    start: tuple[Prior, float],
    m_step: MStep,
    max_iter: int,
    tol: float,
    printed_a1: bool = False,
) -> tuple[Solution, Array]:
    """Alternate AMP with `m_step` until ‖ΔX‖² <= tol ‖X‖².

    Returns the solution and the pair (A8), (A7) behind it, stacked as (2, K, N_o). A run that does
    not settle returns the iterate whose Onsager-corrected residual, AMP's own measure of its
    error, was least.
    """
    max_iter, tol = checks.integer("max_iter", max_iter), checks.number("tol", tol, 0)
    Y, A = problem.Y, problem.A
    A_adjoint, A_power = np.ascontiguousarray(A.conj().T), A.real**2 + A.imag**2
    shape = (A.shape[1], Y.shape[1])
    prior, noise_var = start
    X = np.zeros(shape, complex)  # (I3)
    X_var = np.broadcast_to(prior.activity * prior.var, shape)  # (I4)
    s_mean = np.zeros_like(Y)  # (I5)

    changes: list[float] = []
    noise_vars: list[float] = []
    best = latest = (X, np.broadcast_to(prior.activity, shape), prior, noise_var, X, np.ones(shape))
    least_misfit, converged = np.inf, False
    with np.errstate(all="ignore"):  # divergence is detected below
        while True:
            r_var = A_power @ (np.broadcast_to(prior.var, shape) if printed_a1 else X_var)  # (A1)
            r_mean = A @ X - r_var * s_mean  # (A2)
            residual = Y - r_mean
            misfit = np.vdot(residual, residual).real / Y.size
            if changes and misfit < least_misfit:
                best, least_misfit = latest, misfit
            if len(changes) == max_iter or not misfit < _DIVERGED:
                break
            s_var = 1 / (r_var + noise_var)  # (A5), with (A4) substituted
            s_mean = residual * s_var  # (A6), with (A3) substituted
            x_var = 1 / (A_power.T @ s_var)  # (A7)
            x_mean = X + x_var * (A_adjoint @ s_mean)  # (A8)
            posterior = denoise(x_mean, x_var, prior)  # (B1)-(B4), (A9), (A10)

            step = posterior.mean - X
            X, X_var = posterior.mean, posterior.var
            change = np.vdot(step, step).real / max(np.vdot(X, X).real, 1e-300)
            if not np.isfinite(change):
                break
            prior = m_step(prior, posterior)
            if problem.noise_var is None:
                learned = update_noise(Y, *output_posterior(Y, r_mean, r_var, noise_var))
                noise_var = max(learned, NOISE_FLOOR)

            changes.append(float(change))
            noise_vars.append(noise_var)
            latest = (X, posterior.support, prior, noise_var, x_mean, x_var)
            problem.report(len(changes), X)
            if change <= tol:
                best, converged = latest, True
                break

    X, support, prior, noise_var, x_mean, x_var = best
    activity = np.clip(support.mean(axis=1), 0, 1)
    solution = Solution(X, activity, noise_var, converged, changes, noise_vars, None, prior.paths_of)
    return solution, np.stack([x_mean, x_var])
