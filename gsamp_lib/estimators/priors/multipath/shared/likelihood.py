"""The density of a user's rows under shared paths, whose covariance is C = B P B^H + δ I + τ I."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gsamp_lib.estimators.priors.multipath.geometry import Geometry, waves
from gsamp_lib.estimators.priors.multipath.shared.rows import Rows
from gsamp_lib.model.checks import Array


@dataclass(frozen=True)
class SharedPaths:
    """For U users. One with fewer than L paths has others of no power."""

    frequencies: Array  # (U, L, D)
    root: Array  # (U, L, R) of the gains' covariance P
    dense: Array  # (U, 1) δ, which includes a noise that is learned; (U, N) if each port has one
    coherent: bool = False  # the gains may be correlated. Otherwise `root` is diagonal

    @classmethod
    def independent(cls, frequencies: Array, powers: Array, dense: Array) -> Self:
        """With uncorrelated gains, the strongest first."""
        order = np.argsort(-powers, axis=1)[:, : np.count_nonzero(powers, axis=1).max(initial=0)]
        users, identity = np.arange(len(powers))[:, None], np.eye(order.shape[1], dtype=complex)
        root = np.sqrt(powers[users, order])[..., None] * identity
        return cls(frequencies[users, order], root, dense)

    @classmethod
    def none(cls, geometry: Geometry, dense: Array) -> Self:
        """No paths at all."""
        shape = len(dense), 0
        return cls.independent(np.zeros((*shape, len(geometry.slopes))), np.zeros(shape), dense)

    @cached_property
    def powers(self) -> Array:
        """(U, L) the diagonal of P."""
        return np.sum(np.abs(self.root) ** 2, axis=2)

    def of(self, users: Array) -> Self:
        """For some of them."""
        some = {name: getattr(self, name)[users] for name in ("frequencies", "root", "dense")}
        return replace(self, **some)

    def exchanged(self, users: Array, others: Self) -> Self:
        """With `others` in the place of those users' paths."""
        if users.size == len(self.dense):
            return others
        room = max(self.root.shape[1], others.root.shape[1])
        frequencies, powers, dense = *self._padded(room), self.dense.copy()
        frequencies[users], powers[users], dense[users] = *others._padded(room), others.dense
        return self.independent(frequencies, powers, dense)

    def _padded(self, room: int) -> tuple[Array, Array]:
        frequencies = np.zeros((len(self.dense), room, self.frequencies.shape[2]))
        powers, count = np.zeros(frequencies.shape[:2]), self.root.shape[1]
        frequencies[:, :count], powers[:, :count] = self.frequencies, self.powers
        return frequencies, powers


def with_slopes(geometry: Geometry, unit: Array) -> Array:
    """The waves `unit` (U, L, N), followed by their derivatives along each frequency."""
    return np.concatenate([unit, *(1j * slopes * unit for slopes in geometry.slopes)], axis=1)


class Posterior:
    """Of rows that are `factors` (U, R, N) with gains of unit variance, plus white dense multipath.

    Attributes
    ----------
    weights : (U, Q, N) or (U, Q, 1) ndarray
        One over the variance of the noise and the dense multipath together.
    covariance, gains : (U, Q, R, R) and (U, Q, c, R) ndarray
        The posterior of those gains.
    left : (U, Q, c, N) ndarray
        What they leave of the rows.
    """

    def __init__(self, rows: Rows, factors: Array, dense: Array) -> None:
        self.rows, self.factors, self.dense = rows, factors, dense
        self.weights = 1 / (rows.taus + dense[:, None])
        self._precision = self.gram(factors, factors) + np.eye(factors.shape[1])
        self.covariance = np.linalg.inv(self._precision)
        matches = (rows.values * self.weights[:, :, None]) @ factors.conj().mT[:, None]
        self.gains = matches @ self.covariance.mT
        self.left = rows.values - self.gains @ factors[:, None]

    def gram(self, first: Array, second: Array) -> Array:
        """(U, Q, m, n) the weighted inner products of two sets of waves."""
        if self.weights.shape[2] == 1:
            return (first.conj() @ second.mT)[:, None] * self.weights[..., None]
        return (first.conj()[:, None] * self.weights[:, :, None]) @ second.mT[:, None]

    def total(self, values: Array) -> Array:
        """(U, Q) the sum over the samples, of something in the shape of `weights`."""
        return values.mean(axis=2) * self.left.shape[3]

    @cached_property
    def scores(self) -> Array:
        """C^-1 r, in the shape of the rows."""
        return self.left * self.weights[:, :, None]

    @cached_property
    def volumes(self) -> Array:
        """(U, Q) the log-determinant of C."""
        logs = np.log(self.weights + (self.weights == 0))
        return np.linalg.slogdet(self._precision)[1] - self.total(logs)

    @cached_property
    def likelihoods(self) -> Array:
        """(U, Q) the log-density of each group, less a constant."""
        misfit = _inner(self.left, self.scores) + _inner(self.gains, self.gains)
        return -misfit - self.rows.counts * self.volumes

    def log_bayes_factors(self, noise: Array | float = 0.0) -> Array:
        """(U, Q) against an idle user, in whose rows `noise` adds to τ."""
        idle = Posterior(self.rows, self.factors[:, :0], noise + 0 * self.dense)
        return self.likelihoods - idle.likelihoods

    @cached_property
    def variances(self) -> Array:
        """(U, Q, N) the posterior variance of the sum of the factors."""
        factors = self.factors[:, None]
        return np.sum(factors * (self.covariance @ factors.conj()), axis=2).real

    def moments(self, kept: Array) -> tuple[Array, Array]:
        """The channels' mean and variance, if that much of `dense` is theirs and not noise."""
        shares = kept[:, None] * self.weights
        means = self.rows.values - (1 - shares)[:, :, None] * self.left
        return means, (1 - shares) * ((1 - shares) * self.variances + kept[:, None])


class Likelihood(Posterior):
    """That of `paths`. Its derivatives need only the m = L (1 + D) waves and slopes."""

    def __init__(self, geometry: Geometry, rows: Rows, paths: SharedPaths) -> None:
        self.geometry, self.paths, self.waves = geometry, paths, waves(geometry, paths.frequencies)
        super().__init__(rows, paths.root.mT @ self.waves, paths.dense)
        self.n_frames = np.maximum(rows.counts.sum(axis=1), 1e-9)

    def mean(self, matrices: Array) -> Array:
        """Over the frames, of a matrix for each group."""
        return np.einsum("uq,uqab->uab", self.rows.counts / self.n_frames[:, None], matrices)

    @cached_property
    def projections(self) -> tuple[Array, Array]:
        """(U, m, m) B^H C^-1 B, and the covariance of B^H C^-1 r. They agree at a perfect fit."""
        basis = with_slopes(self.geometry, self.waves)
        gram = self.gram(basis, basis)
        cross = self.paths.root.conj().mT[:, None] @ gram[:, :, : self.waves.shape[1]]
        seen = self.scores.reshape(len(basis), -1, basis.shape[2]) @ basis.conj().mT
        expected = self.mean(gram - cross.conj().mT @ self.covariance @ cross)
        return expected, seen.mT @ seen.conj() / self.n_frames[:, None, None]

    def scoring(self) -> tuple[Array, Array]:
        """The gradient (U, p) and the Fisher information (U, p, p), by the Slepian-Bangs formula.

        The frequencies come first, one axis after another. Then come the diagonal of the root, or
        the real and then the imaginary parts of all its entries. Each of them changes C by
        x w^H + w x^H, where x is a wave or its slope, and w is a mixture of the waves.
        """
        root, (_, L, R), D = self.paths.root, self.paths.root.shape, len(self.geometry.slopes)
        places, phases, mixtures = np.arange(L), np.ones(L), root
        if self.paths.coherent:
            places, phases = np.tile(places.repeat(R), 2), np.repeat([1, 1j], L * R)
            mixtures = np.tile(root, 2 * L)
        places, phases = np.r_[L : L + D * L, places], np.r_[np.ones(D * L), phases]
        mixtures = np.concatenate([np.tile(root @ root.conj().mT, D), mixtures], axis=2)
        expected, seen = self.projections
        columns, adjoint = expected[:, :, places] * phases, mixtures.conj().mT
        xx, wx = columns[:, places] * phases.conj()[:, None], adjoint @ columns[:, :L]
        ww = adjoint @ expected[:, :L, :L] @ mixtures
        excess = seen[:, :L, places] * phases - columns[:, :L]
        gradient, count = np.sum(mixtures.conj() * excess, axis=1).real, 2 * self.n_frames[:, None]
        return count * gradient, count[..., None] * (xx * ww.mT + wx * wx.mT).real

    def dense_scoring(self) -> tuple[Array, Array]:
        """The step in δ by Fisher scoring, and its information, both in the shape of δ."""
        weights, heard = self.weights, self.weights > 0
        shares = (heard * (1 - weights * self.variances)).clip(1e-9)  # of the noise, in `left`
        counts = self.rows.counts[..., None] * heard
        excess = np.sum(np.abs(self.scores) ** 2, axis=2) - counts * weights * shares
        parts = 1 if self.dense.shape[1] == 1 else weights.shape[2] // self.geometry.n_tones
        gradient, information = (
            v.sum(axis=1).reshape(len(v), parts, -1).sum(axis=2)
            for v in (excess, counts * weights**2 * shares)
        )
        repeats = self.dense.shape[1] // parts
        step = gradient / (information + 1e-300)
        return step.repeat(repeats, axis=1), information.repeat(repeats, axis=1) / repeats


def _inner(first: Array, second: Array) -> Array:
    return np.einsum("uqcn,uqcn->uq", first.view(float), second.view(float))
