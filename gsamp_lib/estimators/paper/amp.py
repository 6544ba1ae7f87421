"""The AMP recursion (I1)-(I5), (A1)-(A10), (B1)-(B4) that every AMP method shares.

A method differs only in its M-step: how it turns a `Posterior` into the next `Prior`. It may
also revise the posterior's mean and variance in place, which none of the paper's methods does.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from gsamp_lib.estimators.jit import kernel
from gsamp_lib.estimators.paper.posterior import Posterior, Prior, denoise
from gsamp_lib.estimators.problem import NOISE_FLOOR, Problem, Solution
from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array

_DIVERGED = 1e12
UNHEARD = 1e60  # the variance (A7) of an entry that no observed sample depends on

MStep = Callable[[Prior, Posterior], Prior]


class Measure(Protocol):
    """A second opinion on the variance of AMP's residual. The paper's methods have none."""

    def __call__(self, whitened: Array) -> float:
        """The factor by which to raise it."""

    def is_calm(self, progress: float) -> bool:
        """Whether a run that has moved this far may stop."""


@lru_cache
def initial_activity(pilot_length: float, n_users: int) -> float:
    """(I1): the largest share of active users that the LASSO could recover."""
    ratio = pilot_length / n_users
    a = np.linspace(1e-3, 10, 10_000)
    tail = (1 + a**2) * ndtr(-a) - a * np.exp(-(a**2) / 2) / np.sqrt(2 * np.pi)
    return min(float(ratio * np.max((1 - 2 * tail / ratio) / (1 + a**2 - 2 * tail))), 0.9)


def output_posterior(
    Y: Array, r_mean: Array, r_var: Array, noise_var: float
) -> tuple[Array, Array]:
    """The mean (8a) and variance (8b) of the noise-free output."""
    mean = (r_var * Y + noise_var * r_mean) / (r_var + noise_var)  # (A3), (6), (7), (8)
    var = r_var * noise_var / (r_var + noise_var)  # (A4)
    return mean, var


def update_noise(Y: Array, output_mean: Array, output_var: Array) -> float:
    """The EM update (15b) of the noise variance."""
    return float(np.mean(np.abs(Y - output_mean) ** 2 + output_var))  # (15)


def update_activity(posterior: Posterior) -> Array:
    """(E1), equation (15a): each user's mean support probability, shape (K, 1)."""
    return user_sum(posterior.support) / posterior.support.shape[1]


def user_sum(values: Array) -> Array:
    """Sum over ports, shape (K, 1). For short rows a product is faster than a reduction."""
    return values @ np.ones((values.shape[1], 1))


def initial_prior(problem: Problem, per_port: bool) -> tuple[Prior, float]:
    """(I1) and (I2), and the noise variance to start from."""
    Y, G, K = problem.Y, problem.observation.length, problem.observation.n_users
    # An unknown noise variance starts 20 dB below the signal, as in Vila and Schniter.
    noise_var = 1 / 101 if problem.noise_var is None else problem.noise_var
    activity = initial_activity(G, K)  # (I1)
    received = (np.abs(Y) ** 2).sum(axis=0, keepdims=True)
    if problem.seen is not None:  # as if every port had been heard for equally long
        counts = problem.seen.sum(axis=0)
        received = np.where(counts, received * G / np.maximum(counts, 1), received.mean())
    if not per_port:
        received = received.mean(keepdims=True)
    signal = np.maximum(received - G * noise_var, 1e-2 * received.mean())
    var = signal / (K * activity)  # (I2), with Gψ for Mσ²; the |A[g,k]|² sum to K
    return Prior(np.full((1, 1), activity), np.zeros((1, 1), complex), var), noise_var


class _Iterate:
    """One iteration's state. Its arrays are reused: new ones cost as much as filling them."""

    def __init__(self, shape: tuple[int, int], prior: Prior, noise_var: float) -> None:
        self.posterior = Posterior.zeros(shape)
        self.x_mean, self.x_var = self.posterior.noisy_mean, self.posterior.noisy_var
        self.x_var[:] = 1
        self.prior, self.noise_var = prior, noise_var


def run_amp(
    problem: Problem,
    start: tuple[Prior, float],
    m_step: MStep,
    max_iter: int,
    tol: float,
    printed_a1: bool = False,
    squared_tol: bool = True,
    *,
    absolute_tol: bool = False,
    measured: Measure | None = None,
    error_tol: float | None = None,
) -> tuple[Solution, Array, Array]:
    """Alternate AMP with `m_step` until ‖ΔX‖² <= tol ‖X‖², or the same without the squares.

    With `absolute_tol` the right side is `tol` alone, and ΔX is in the caller's units.

    Returns the solution, and the noisy view of X behind it: (A8) and its variance (A7). A run that
    does not settle returns the iterate whose Onsager-corrected residual, AMP's own measure of its
    error, was least.

    Two options are not the paper's. `measured` lets that residual overrule a smaller variance in
    (A5). `error_tol` also requires ‖ΔX‖² to be at most that share of the summed variances (A9), and
    a learned noise variance to move by at most that share of itself.
    """
    max_iter, tol = checks.integer("max_iter", max_iter), checks.number("tol", tol, 0)
    tol = tol if checks.flag("squared_tol", squared_tol) else tol**2
    absolute_tol = checks.flag("absolute_tol", absolute_tol)
    # Under a mask, every sum over the symbols runs over those in which that port was heard.
    Y, A, A_power = problem.Y, problem.observation, problem.observation.squared()
    shape, seen = (A.n_users, Y.shape[1]), slice(None) if A.seen is None else A.seen
    pool = [_Iterate(shape, *start) for _ in range(3)]
    best = now = pool[0]  # (I3): the prior mean is zero
    now.posterior.support[:] = now.prior.activity
    now.posterior.var[:] = now.prior.activity * now.prior.var  # (I4)
    s_mean = np.zeros_like(Y)  # (I5)

    changes: list[float] = []
    noise_vars: list[float] = []
    least_misfit, converged = np.inf, False
    with np.errstate(all="ignore"):  # divergence is detected below
        while True:
            X, noise_var = now.posterior.mean, now.noise_var
            X_var = np.broadcast_to(now.prior.var, shape) if printed_a1 else now.posterior.var
            r_var = A_power.forward(X_var)  # (A1)
            r_mean = A.forward(X) - r_var * s_mean  # (A2)
            residual = Y - r_mean
            misfit = np.vdot(residual, residual).real / A.n_samples
            if changes and misfit < least_misfit:
                best, least_misfit = now, misfit
            if len(changes) == max_iter or not misfit < _DIVERGED:
                break

            new = next(iterate for iterate in pool if iterate not in (now, best))
            s_var = 1 / (r_var + noise_var)  # (A5), with (A4) substituted
            if measured:
                s_var /= measured(residual * np.sqrt(s_var))
            s_mean = residual * s_var  # (A6), with (A3) substituted
            _finish_a7(A_power.adjoint(s_var, out=new.x_var))  # (A7)
            _finish_a8(X, new.x_var, A.adjoint(s_mean, out=new.x_mean))  # (A8)
            denoise(new.x_mean, new.x_var, now.prior, new.posterior)  # (B1)-(B4), (A9), (A10)
            if not np.isfinite(new.posterior.mean.sum()):
                break

            new.prior, new.noise_var = m_step(now.prior, new.posterior), noise_var
            change = _relative_change(X, new.posterior.mean)
            if problem.noise_var is None:
                output = output_posterior(Y[seen], r_mean[seen], r_var[seen], noise_var)
                learned = update_noise(Y[seen], *output)  # (15b)
                new.noise_var = max(learned, NOISE_FLOOR)
            now = new
            changes.append(change)
            noise_vars.append(now.noise_var)
            problem.report(len(changes), now.posterior.mean)
            moved = change * _callers_energy(problem, now.posterior) if absolute_tol else change
            calm = not measured or measured.is_calm(_progress(now, change))
            if moved <= tol and calm and _settled(now, change, noise_var, error_tol):
                best, converged = now, True
                break

    activity = np.clip(best.posterior.support.mean(axis=1), 0, 1)
    solution = Solution(
        best.posterior.mean, activity, best.noise_var, converged, changes, noise_vars
    )
    solution.paths_of, errors = best.prior.paths_of, best.prior.error_var
    solution.error_var = best.posterior.var if errors is None else errors
    return solution, best.x_mean, best.x_var


def _callers_energy(problem: Problem, posterior: Posterior) -> float:
    """‖X‖² of the estimate, in the caller's units."""
    return float(np.vdot(posterior.mean, posterior.mean).real * problem.x_scale * problem.x_scale)


def _progress(now: _Iterate, change: float) -> float:
    """The last squared change in X, over the squared error that AMP expects."""
    mean, var = now.posterior.mean, now.posterior.var
    return float(change * np.vdot(mean, mean).real / (var.sum() + 1e-300))


def _settled(now: _Iterate, change: float, last_noise: float, share: float | None) -> bool:
    """Whether the last step was that small beside the expected error, and beside the noise."""
    if share is None:
        return True
    return _progress(now, change) <= share and abs(now.noise_var / last_noise - 1) <= share


@kernel
def _finish_a7(precisions: Array) -> None:
    """Overwrite them with the variances."""
    values = precisions.ravel()
    for i in range(values.size):
        values[i] = 1 / (values[i] + 1 / UNHEARD)


@kernel
def _finish_a8(X: Array, x_var: Array, product: Array) -> None:
    """Overwrite `product` with X + x_var product."""
    x, var, out = X.ravel(), x_var.ravel(), product.ravel()
    for i in range(x.size):
        out[i] = complex(x[i].real + var[i] * out[i].real, x[i].imag + var[i] * out[i].imag)


@kernel
def _relative_change(before: Array, after: Array) -> float:
    old, new = before.ravel().view(np.float64), after.ravel().view(np.float64)
    moved = total = 0.0
    for i in range(new.size):
        moved += (new[i] - old[i]) ** 2
        total += new[i] ** 2
    return moved / (total + 1e-300)
