"""The error that a denoiser leaves of rows in white noise, and how much of it other users hear."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.problem import energy
from gsamp_lib.estimators.samples.directions import small_gram
from gsamp_lib.model import Scenario
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.checks import Array
from gsamp_lib.theory.denoisers import Denoiser
from gsamp_lib.theory.users import Sample

# A row's energy over τ. The error bends most where users are barely found.
ROW_SNRS_DB = np.concatenate([[-10, -5], np.arange(0, 30, 1.5), [30, 34, 38, 44, 50, 60]])


class ErrorCurve(NamedTuple):
    """Sums over all of X, for each active user, whose mean energy is 1."""

    taus: Array  # rising
    errors: Array  # mse(τ)
    leaks: Array  # mse(τ) / n(τ) of (L6): what those errors add to another user's τ, times G

    def error(self, tau: Array | float) -> Array:
        """At any τ."""
        return self._at(self.errors, tau)

    def leak(self, tau: Array | float) -> Array:
        """At any τ."""
        return self._at(self.leaks, tau)

    def _at(self, values: Array, tau: Array | float) -> Array:
        """Between the points by interpolation, and below them along the slope of the last two."""
        taus, logs, at = np.log(self.taus), np.log(values + 1e-300), np.log(tau)
        slope = np.clip((logs[1] - logs[0]) / (taus[1] - taus[0]), 0, 1)
        slope = 1.0 if slope > 0.9 else slope  # so near, the rest is the sample's scatter
        return np.exp(np.interp(at, taus, logs) + slope * np.minimum(at - taus[0], 0))


@one_thread()
def measure(
    scenario: Scenario, denoiser: Callable[[Scenario, Sample], Denoiser], sample: Sample, seed: int
) -> ErrorCurve:
    """It depends on the channels and on the share of the users that is active, and on no more."""
    truth, count = np.vstack([sample.rows, 0 * sample.rows]), len(sample.rows)
    shares = np.repeat([1, scenario.n_users / scenario.n_active - 1], count)[:, None] / count
    weights = np.ones(1) if sample.weights is None else sample.weights
    noise = complex_normal(np.random.default_rng(seed), *truth.shape)
    noise /= np.sqrt(np.where(weights > 0, weights, 1))
    denoise, taus, points = denoiser(scenario, sample), 10 ** (-ROW_SNRS_DB / 10), []
    for tau in taus:
        errors = denoise((truth + tau**0.5 * noise) * (weights > 0), tau) - truth
        errors *= np.sqrt(shares)
        heard = errors * np.sqrt(weights)
        points.append(
            (energy(errors).sum(), energy(heard).sum() * _overlap(heard, scenario, sample))
        )
    return ErrorCurve(taus[::-1], *np.transpose(points)[:, ::-1])


def _overlap(errors: Array, scenario: Scenario, sample: Sample) -> float:
    """1 / n: the squared correlation between two users' errors, on average.

    Two ports hear the same symbol with some chance, and only then does their correlation count.
    """
    n_ports, chains, energies = scenario.n_ports, sample.chains, energy(errors)
    pairs = energies.sum() ** 2 - energies @ energies + 1e-300

    def among(some: Array) -> float:
        return float(energy(small_gram(some)).sum() - np.sum(energy(some) ** 2)) / pairs

    white, overlap = 1 / errors.shape[1], among(errors)
    if chains < n_ports:
        within = max(sum(map(among, np.hsplit(errors, n_ports))), white)
        across = (chains - 1) / (n_ports - 1) * max(overlap - within, 0)
        return (within + across) * n_ports / chains
    return max(overlap, white)
