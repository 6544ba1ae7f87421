"""How well each subcarrier follows from its neighbours.

A few rows across some subcarriers are taken as Gaussian, with a power delay profile and a noise
that are learned from them. No path is fitted, so this is a second opinion on any method.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.checks import Array

_ROWS = 6  # the strongest combinations of symbols and ports that are kept
_DENSITY = 2  # delays in a resolution cell
_POOLED = 5  # delays that are updated together, so that the profile does not fit the noise
_STEPS = 6
_LEAST_NOISE = 1e-4  # of the mean power: finer flaws are in every radio


@dataclass(frozen=True)
class Smooth:
    """The learned covariance over the subcarriers, and the rows under it."""

    covariance: Array  # (F, F) of all the subcarriers
    precision: Array  # of those that were used
    rows: Array  # (F used, rows)
    evidence: float  # their log-density

    def unpredicted(self) -> tuple[Array, Array]:
        """Each sample's squared error when the others predict it; and over its variance."""
        weights = self.precision.diagonal().real[:, None]
        errors = np.abs(self.precision @ self.rows / weights) ** 2
        return errors, errors * weights

    def steps(self) -> tuple[Array, Array]:
        """The nats gained by turning all after each subcarrier back, and by what angle."""
        pairs = np.triu(self.precision * (self.rows.conj() @ self.rows.T), 1)
        across = np.cumsum(pairs.sum(axis=1) - pairs.sum(axis=0))[:-1]
        return 2 * (np.abs(across) + across.real), np.angle(-across)


def principal_rows(rows: Array) -> Array:
    """A few combinations of `rows` that hold most of their energy, a column each."""
    if len(rows) <= _ROWS:
        return rows.T
    even = rows / np.sqrt(energy(rows.T) + 1e-300)  # loud subcarriers must not choose them
    # A start from a few of the subcarriers would favour their noise, and make them look loud.
    basis = even @ complex_normal(np.random.default_rng(0), even.shape[1], _ROWS)
    for _ in range(2):  # subspace iteration
        basis = np.linalg.qr(even @ (even.T @ basis.conj()).conj())[0]
    return rows.T @ basis.conj()


def learn(
    rows: Array,
    tones: Array,
    response: Array,
    window: tuple[float, float],
    used: Array | None = None,
) -> Smooth:
    """From `rows` (F, some) at the `used` of these `tones`, with delays in the `window`."""
    used = np.ones(tones.size, bool) if used is None else used
    size = int(_DENSITY * np.ptp(tones) * (window[1] - window[0])) + _POOLED
    delays = np.linspace(*window, size, endpoint=False)
    every = response[:, None] * np.exp(-2j * np.pi * np.outer(tones - tones[0], delays))
    waves, rows, count = every[used], rows[used], rows.shape[1]
    adjoint, mean = waves.conj().T, energy(rows).mean() / count + 1e-300
    powers = energy(adjoint @ (rows * np.hanning(len(rows) + 2)[1:-1, None])) + 1e-300
    powers *= mean / powers.sum()
    noise = max(np.median(powers) * size, _LEAST_NOISE * mean)
    for step in range(_STEPS + 1):  # each power times the ratio of what it shows to what it expects
        covariance = (waves * powers) @ adjoint + noise * np.eye(len(rows))
        precision = np.linalg.inv(covariance)
        score = precision @ rows
        if step < _STEPS:
            shown = energy(adjoint @ score) / count
            expected = np.einsum("sf,fs->s", adjoint, precision @ waves).real
            ratios = uniform_filter1d(shown / expected, _POOLED, mode="wrap")
            powers = powers * np.maximum(ratios, 0)
            noise *= energy(score).sum() / count / precision.trace().real
            noise = max(noise, _LEAST_NOISE * mean)
    evidence = -count * np.linalg.slogdet(covariance)[1] - np.vdot(rows, score).real
    if not used.all():
        covariance = (every * powers) @ every.conj().T + noise * np.eye(tones.size)
    return Smooth(covariance, precision, rows, float(evidence))
