"""The linear step: an LMMSE estimate that leaves each user a noisy copy of its own row."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import blas, lapack

from gsamp_lib.estimators.gridless.constants import (
    CALIBRATED,
    CALIBRATIONS,
    CALM,
    DYNAMIC_RANGE,
    FALLING,
    FIRST_NOISE,
    LARGEST_STATE,
    LEAST_NOISE_SHARE,
    RELISTED,
    STALLED,
)
from gsamp_lib.estimators.gridless.model.geometry import Geometry, spectra
from gsamp_lib.estimators.gridless.state import Beliefs, Cavity
from gsamp_lib.estimators.problem import NOISE_FLOOR, energy
from gsamp_lib.model.checks import Array


def whitener(covariance: Array, floor: float) -> Array:
    """The inverse Cholesky factor of ``covariance + floor I``, from its lower triangle."""
    diagonal = np.einsum("ii->i", covariance)
    diagonal += max(floor, DYNAMIC_RANGE * diagonal.real.max())
    return lapack.ztrtri(lapack.zpotrf(covariance, lower=1)[0], lower=1, overwrite_c=1)[0]


def weighted_gram(pilots: Array, variances: Array) -> Array:
    """The lower triangle of A diag(variances) A^H."""
    if variances.size == 0:
        return np.zeros((len(pilots), len(pilots)), complex, order="F")
    return blas.zherk(1.0, pilots * np.sqrt(variances), lower=1)


def small_gram(matrix: Array) -> Array:
    """M^H M or M M^H, whichever is smaller. They have the same non-zero eigenvalues."""
    tall = matrix if len(matrix) >= matrix.shape[1] else matrix.T
    return tall.conj().T @ tall


def effective_rank(matrix: Array) -> float:
    """How many directions of equal power would be as concentrated as those of `matrix`."""
    gram = small_gram(matrix)
    return float(np.trace(gram).real ** 2 / energy(gram).sum())


def strongest_direction(residual: Array) -> float:
    """The power of the residual's strongest direction, over the most that white noise gives."""
    edge = np.sum(np.sqrt(residual.shape)) ** 2  # of the Marchenko-Pastur law
    return float(np.linalg.eigvalsh(small_gram(residual))[-1] / edge)


def strongest_wave(geometry: Geometry, residual: Array) -> float:
    """Likewise of its strongest wave."""
    powers = sum(np.sum(part**2, axis=1) for part in spectra(geometry, residual))
    return float(
        np.max(powers) / (np.sqrt(len(residual)) + np.sqrt(np.log(len(geometry.points)))) ** 2
    )


def whiten(factor: Array, pilots: Array) -> Array:
    """The whitened pilots as rows, shape (n, G)."""
    return blas.ztrmm(1.0, factor, pilots, lower=1).T


class LinearStep:
    """Whitens Y against the noise, the listed users' uncertainty and a background of the others.

    Attributes
    ----------
    pilots : (G, K) ndarray
        Of unit norm.
    noise_var : float
        Given, or learned from the residual.
    background : float
        The power per sample of the users that are not listed. It is adjusted until the whitened
        residual has unit variance, which keeps τ honest while users are still missing.
    level : float
        The harmonic mean of the covariance's eigenvalues: about the τ of an idle user.
    inflation : float
        How far the residual's strongest spatial direction exceeds what white noise would give. τ is
        raised by it. Otherwise every user would fit a path there, and more than G such paths hide
        an error that the data can never reveal.
    deviance : float
        The negative log-likelihood per sample of Y under the current messages.
    """

    _precisions: Array

    def __init__(self, Y: Array, pilots: Array, noise_var: float | None) -> None:
        self.Y, self.pilots = Y, np.asfortranarray(pilots)
        self.coarse_pilots = self.pilots.astype(np.complex64)
        self.learn_noise = noise_var is None
        self.noise_var = FIRST_NOISE if noise_var is None else noise_var
        self.background = max(1 - self.noise_var, FIRST_NOISE * self.noise_var)
        self.share = pilots.shape[0] / pilots.shape[1]  # one user's variance per unit of background
        self.colour = blas.zherk(self.share, self.pilots, lower=1)
        self.level = self.deviance = self.max_inflation = np.inf
        self.inflation = 1.0
        self._precisions, self._whitened_at = np.ones(pilots.shape[1], np.float32), 0

    def update(self, beliefs: Beliefs, calibrate: bool) -> None:
        """Take in the users' messages."""
        listed = np.flatnonzero(beliefs.extrinsic_var)
        pilots, variances = self.pilots[:, listed], beliefs.extrinsic_var[listed]
        residual = self.Y - pilots @ beliefs.extrinsic[listed]
        for attempts_left in range(CALIBRATIONS if calibrate else 0, -1, -1):
            covariance = weighted_gram(pilots, np.maximum(variances - self._idle_var, 0))
            covariance += self.background * self.colour
            self.factor = whitener(covariance, self.noise_var)
            self.residual = self.factor @ residual
            self.score = (self.factor.T @ self.residual.conj()).conj()  # C^-1 R
            trace = energy(self.factor.T).sum()
            excess = energy(self.score).sum() / (self.Y.shape[1] * trace)
            if not attempts_left or not self._rescale_floor(excess):
                break
        self.level = len(self.Y) / trace
        if calibrate:
            self.inflation = max(min(strongest_direction(self.residual), self.max_inflation), 1.0)
        log_variance = -2 * np.log(self.factor.diagonal().real).mean()
        self.deviance = log_variance + energy(self.residual).sum() / self.Y.size

    def inflate_for_waves(self, geometry: Geometry) -> None:
        """With more samples than symbols, raise `inflation` for the residual's strongest wave.

        White noise then has strong directions too, among which that wave would not stand out.
        """
        if min(self.pilots.shape[1], self.Y.shape[1]) > len(self.Y):
            wanted = strongest_wave(geometry, self.residual)
            self.inflation = max(min(wanted, self.max_inflation), self.inflation)

    def cavity(self, beliefs: Beliefs, users: Array) -> Cavity:
        """What `users` see, (G3) and (G4), the strongest first."""
        pilots = self.pilots[:, users]
        whitened = whiten(self.factor, pilots)
        precision = energy(whitened)
        own = np.maximum(beliefs.extrinsic_var[users], self._idle_var)
        noise = np.maximum(1 / precision - own, np.maximum(self.noise_var, 1e-8 * own))
        noise *= self.inflation
        rows = beliefs.extrinsic[users] + (pilots.T @ self.score.conj()).conj() / precision[:, None]
        order = np.argsort(-(energy(rows) / noise).astype(np.float32), kind="stable")
        residual = np.ascontiguousarray(self.residual.T)
        return Cavity(users[order], whitened[order], residual, precision[order], noise[order])

    def matched_filter(self, n_listed: int) -> Iterator[Array]:
        """About what every user's row would be if it were idle, over its noise: (some, N_o).

        Whitening every pilot is the costly part. It gives only their relative precisions, which
        change little until the number of users listed does.
        """
        if abs(n_listed - self._whitened_at) > RELISTED * n_listed:
            factor = (self.factor * np.sqrt(self.level)).astype(np.complex64)
            whitened = blas.ctrmm(1.0, factor, self.coarse_pilots, lower=1).T
            self._precisions, self._whitened_at = energy(whitened) + 1e-30, n_listed
        score = (self.score * np.sqrt(self.level)).astype(np.complex64).conj()
        step = max(LARGEST_STATE // score.shape[1], 1)
        for start in range(0, self._precisions.size, step):
            rows = (self.coarse_pilots.T[start : start + step] @ score).conj()
            yield rows * (1 / np.sqrt(self._precisions[start : start + step]))[:, None]

    def prepare(self, beliefs: Beliefs, change: float) -> None:
        """Set where the next calibration starts, given how much the last round changed X."""
        unlisted = beliefs.var[beliefs.extrinsic_var == 0].sum() / len(self.Y)
        falling = change > FALLING
        if falling and np.count_nonzero(beliefs.extrinsic_var) < len(self.Y):
            # The listed pilots leave a null space, which shows the floor at once from below.
            self.background = unlisted
        else:
            self.background = unlisted if self.learn_noise else max(unlisted, self.background / 2)
        if falling:
            self.max_inflation = np.inf
        elif change < STALLED:  # what stands out now is users that inflation itself is hiding
            self.max_inflation = max(self.inflation / 2, CALM)

    @property
    def _idle_var(self) -> float:
        return self.background * self.share

    def _rescale_floor(self, excess: float) -> bool:
        """Scale noise plus background by `excess`; say whether that is worth a new factor."""
        before = self.noise_var + self.background
        floor, noise_var = before * excess, self.noise_var
        if self.learn_noise:
            noise_var = max(floor - self.background, LEAST_NOISE_SHARE * floor, NOISE_FLOOR)
        background = max(floor - noise_var, 0.0)
        if abs(np.log((noise_var + background) / before)) < CALIBRATED:
            return False
        self.noise_var, self.background = noise_var, background
        return True
