"""Each user's power by maximum likelihood, if every channel is white and Gaussian.

The columns of Y then have the covariance C = A diag(γ) A^H + ψ I. Coordinate descent moves one
power γ_k at a time to its optimum, and keeps C^-1 up to date: Algorithm 1 of Fengler,
Haghighatshoar, Jung and Caire (2021).
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv

from gsamp_lib.estimators.jit import kernel
from gsamp_lib.estimators.priors.white import row_posterior
from gsamp_lib.estimators.problem import NOISE_FLOOR, energy
from gsamp_lib.model.checks import Array

FIRST_NOISE = 0.1  # of the power of Y, when the noise is learned
BY_CHANCE, CROWDED = 0.1, 0.8  # idle users who pass for strong; and strong ones a symbol
FIRST_PASSES = 4  # before which a crowd has not yet come out of the noise
DYNAMIC_RANGE = 1e-9  # the least noise, over the power of Y, at which C^-1 can still be updated


class Powers(NamedTuple):
    """Where a pass over all the users has ended."""

    powers: Array  # (K,) γ, per entry of X
    noise_var: float
    precisions: Array  # (K,) a^H C^-1 a
    matches: Array  # (K, N_o) a^H C^-1 Y
    deviance: float  # minus the log-likelihood of Y, less a constant

    @property
    def rows(self) -> Array:
        """The LMMSE estimate of X."""
        return self.powers[:, None] * self.matches

    @property
    def noises(self) -> Array:
        """The variance that the noise and the other users add to each user's noisy row."""
        whole = 1 / (self.precisions + 1e-300)
        return np.maximum(whole - self.powers, DYNAMIC_RANGE * whole)

    @property
    def ratios(self) -> Array:
        """The power of each noisy row, over that variance."""
        return np.mean(np.abs(self.matches) ** 2, axis=1) / (
            self.precisions**2 * self.noises + 1e-300
        )

    def log_odds(self, told: Array | None = None, n_active: int | None = None) -> Array:
        """Of each user's being active, given the others' powers. See `row_posterior`."""
        size, noises = self.matches.shape[1], self.noises
        return row_posterior(size * self.ratios * noises, noises, size, told, n_active).log_odds

    def errors(self, activity: Array) -> Array:
        """The expected squared error in an entry of `rows` times the `activity`."""
        powers, noises = self.powers, self.noises
        return activity * powers * (noises + (1 - activity) * powers) / (powers + noises)


def coordinate_descent(
    Y: Array, A: Array, noise_var: float | None, limits: Array | None = None
) -> Iterator[Powers]:
    """Pass after pass, in a seeded random order. No power exceeds its entry in `limits`."""
    (G, K), N, rng = A.shape, Y.shape[1], np.random.default_rng(0)
    pilots, powers = np.ascontiguousarray(A.T), np.zeros(K)
    limits = np.full(K, np.inf) if limits is None else limits
    # Only Y Y^H matters, and no more than G columns are needed for that.
    roots = np.ascontiguousarray(np.conj(np.linalg.qr(Y.T, "r") if N > G else Y.T) / np.sqrt(N))
    scale = energy(Y).sum() / Y.size
    least = max(DYNAMIC_RANGE * scale, NOISE_FLOOR)
    noise = max(FIRST_NOISE * scale if noise_var is None else noise_var, least)
    inverse, strong = np.eye(G, dtype=complex) / noise, np.zeros(K, bool)
    for count in itertools.count():
        _pass(pilots, roots, inverse, powers, limits, rng.permutation(K))
        if noise_var is None:
            few = count >= FIRST_PASSES and strong.sum() <= CROWDED * G
            shown = _outside(Y, A[:, strong]) if few else noise * _surplus(Y, inverse)
            noise = max(shown, least)
        used = A[:, powers > 0]
        covariance = (used * powers[powers > 0]) @ used.conj().T + noise * np.eye(G)
        inverse = np.ascontiguousarray(np.linalg.inv(covariance))  # rounding would build up
        filters = A.conj().T @ inverse
        deviance = N * np.linalg.slogdet(covariance)[1] + np.vdot(Y, inverse @ Y).real
        precisions = np.einsum("kg,kg->k", filters, pilots).real
        fit = Powers(powers.copy(), noise, precisions, filters @ Y, float(deviance))
        strong = fit.ratios > gammainccinv(N, BY_CHANCE / K) / N
        yield fit


def _surplus(Y: Array, inverse: Array) -> float:
    """The noise that Y shows over what is expected: 1 where the likelihood is greatest."""
    return float(energy(inverse @ Y).sum() / (Y.shape[1] * inverse.trace().real))


def _outside(Y: Array, pilots: Array) -> float:
    """The noise that these pilots leave. In the likelihood, many tiny powers take its place."""
    left = Y - pilots @ np.linalg.lstsq(pilots, Y)[0]
    return float(energy(left).sum() / ((len(Y) - pilots.shape[1]) * Y.shape[1]))


@kernel
def _pass(
    pilots: Array, roots: Array, inverse: Array, powers: Array, limits: Array, order: Array
) -> None:
    for k in order:
        filtered = inverse @ pilots[k]
        precision = np.vdot(pilots[k], filtered).real
        if precision <= 0:
            continue
        matched = roots @ filtered
        step = (np.vdot(matched, matched).real - precision) / precision**2
        step = min(max(step, -powers[k]), limits[k] - powers[k])
        if step != 0 and 1 + step * precision > 0:
            powers[k] += step
            factor = step / (1 + step * precision)
            for i in range(filtered.size):  # Sherman and Morrison
                scaled = factor * filtered[i]
                for j in range(filtered.size):
                    inverse[i, j] -= scaled * filtered[j].conjugate()
