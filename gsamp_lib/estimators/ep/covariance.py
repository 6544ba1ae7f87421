"""The covariance (G2) of a column of Y, factorised: once for all columns, or for each by itself."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from gsamp_lib.estimators.problem import energy
from gsamp_lib.estimators.samples.observation import Block, Observation
from gsamp_lib.model.checks import Array

DYNAMIC_RANGE = 1e-10  # the least variance in a covariance, over its largest
LONG_PILOTS = 256  # symbols, beyond which factorising a G × G matrix takes most of the time
_PROBES, _COLOURED = 4, 1.5  # random vectors that measure the colour; and the margin on it
_BATCHED = 12  # NumPy's batches are quicker up to this many symbols, and LAPACK's triangles above


class Layout(NamedTuple):
    """Where a column's entries lie, once the observed ones are laid end to end for a kernel."""

    starts: Array  # (N + 1,) in the residual
    offsets: Array  # (N,) in a whitened pilot


def whitener(covariance: Array, floor: float) -> Array:
    """The inverse Cholesky factor of ``covariance + floor I``, from its lower triangle."""
    diagonal = np.einsum("ii->i", covariance)
    diagonal += max(floor, DYNAMIC_RANGE * diagonal.real.max())
    return lapack.ztrtri(
        lapack.zpotrf(covariance, lower=1, overwrite_a=1)[0], lower=1, overwrite_c=1
    )[0]


def weighted_gram(pilots: Array, variances: Array) -> Array:
    """The lower triangle of A diag(variances) A^H."""
    if variances.size == 0:
        return np.zeros((len(pilots), len(pilots)), complex, order="F")
    return blas.zherk(1.0, pilots * np.sqrt(variances), lower=1)


class SharedCovariance:
    """C = A diag(v) A^H + background × colour + noise × I, for pilots that all columns share.

    The *colour* is the covariance of a background of unit power, to which every user adds as much.
    """

    def __init__(self, observation: Observation) -> None:
        self.observation, self.pilots = observation, np.asfortranarray(observation.A)
        length, size = observation.Y.shape
        self.layout = Layout(length * np.arange(size + 1), np.zeros(size, np.int64))

    @cached_property
    def _colour(self) -> Array:
        return blas.zherk(len(self.pilots) / self.pilots.shape[1], self.pilots, lower=1)

    @cached_property
    def _coarse(self) -> Array:
        return self.pilots.astype(np.complex64)

    def factorise(self, users: Array, variances: Array, background: float, noise: float) -> None:
        """For these variances of some `users`."""
        covariance = weighted_gram(self.pilots[:, users], variances)
        if background:
            covariance += background * self._colour
        self.factor = whitener(covariance, noise)

    def whiten(self, residual: Array) -> Array:
        """F R, where F^H F is the inverse of C."""
        return self.factor @ residual

    def back(self, whitened: Array) -> Array:
        """F^H times that, which is C^-1 R."""
        return (self.factor.T @ whitened.conj()).conj()

    def trace(self) -> float:
        """Of C^-1, summed over the columns."""
        return float(energy(self.factor.T).sum() * self.observation.Y.shape[1])

    def log_determinant(self) -> float:
        """Of C, summed over the columns."""
        return float(-2 * np.log(self.factor.diagonal().real).sum() * self.observation.Y.shape[1])

    def whitened_pilots(self, users: Array) -> tuple[Array, Array]:
        """F a as a row for each user, and its energy: the precision a^H C^-1 a."""
        whitened = blas.ztrmm(1.0, self.factor, self.pilots[:, users], lower=1).T
        return whitened, energy(whitened)[:, None]

    def rough_precisions(self, scale: float) -> Array:
        """Every user's, times `scale`, in single precision and as real numbers, for speed."""
        columns = np.empty((len(self.factor), 2, len(self.factor)), np.complex64)
        columns[:, 0] = self.factor.T * np.sqrt(scale)
        columns[:, 1] = 1j * columns[:, 0]
        real = columns.view(np.float32).reshape(2 * len(columns), -1).T
        return energy(blas.strmm(1.0, real, self._coarse.T.view(np.float32).T, lower=1).T)

    def rough_match(self, users: slice, score: Array) -> Array:
        """A^H `score` for some users, in single precision."""
        return (self._coarse.T[users] @ score.conj()).conj()


class LowRankCovariance(SharedCovariance):
    """The same for few users on long pilots, by Woodbury's identity. Its background is white.

    With C = floor × (I + B B^H) and L L^H = I + B^H B, the whitener is F = (I - B M B^H) / √floor,
    where M = (L + I)^-H L^-1. No matrix of G × G is formed.
    """

    def factorise(self, users: Array, variances: Array, background: float, noise: float) -> None:
        """For these variances of some `users`."""
        self.floor = max(background + noise, DYNAMIC_RANGE * variances.max(initial=0))
        self.basis, eye = (
            self.pilots[:, users] * np.sqrt(variances / self.floor),
            np.eye(users.size),
        )
        lower = np.linalg.cholesky(eye + self.basis.conj().T @ self.basis)
        self.inverse = np.linalg.inv(lower)
        self.middle = np.linalg.solve((lower + eye).conj().T, self.inverse)

    def whiten(self, residual: Array) -> Array:
        """F R."""
        return self._applied(self.middle, residual)

    def back(self, whitened: Array) -> Array:
        """F^H times that."""
        return self._applied(self.middle.conj().T, whitened)

    def trace(self) -> float:
        """Of C^-1, summed over the columns."""
        (G, N), n = self.observation.Y.shape, len(self.inverse)
        return float((G - n + energy(self.inverse).sum()) / self.floor * N)

    def log_determinant(self) -> float:
        """Of C, summed over the columns."""
        G, N = self.observation.Y.shape
        return float(G * np.log(self.floor) - 2 * np.log(self.inverse.diagonal().real).sum()) * N

    def whitened_pilots(self, users: Array) -> tuple[Array, Array]:
        """F a as a row for each user, and its energy."""
        whitened = self.whiten(self.pilots[:, users]).T
        return whitened, energy(whitened)[:, None]

    def rough_precisions(self, scale: float) -> Array:
        """So few users take little from any other's."""
        return np.ones(self.pilots.shape[1], np.float32)

    def _applied(self, middle: Array, samples: Array) -> Array:
        inside = self.basis @ (middle @ (self.basis.conj().T @ samples))
        return (samples - inside) * self.floor**-0.5


class ColumnCovariances:
    """The same for a matrix A_n in each column."""

    def __init__(self, observation: Observation) -> None:
        self.observation, self.blocks = observation, observation.blocks
        offsets, taken = np.zeros(observation.Y.shape[1], np.int64), 0
        for block in self.blocks:
            count, length = block.symbols.shape
            offsets[block.columns] = taken + length * np.arange(count)[:, None]
            taken += block.symbols.size
        self.layout = Layout(np.append(0, np.cumsum(observation.mask.sum(axis=0))), offsets)

    @cached_property
    def _colours(self) -> list[Array]:
        seen = self.observation
        return self._grams(seen, np.full(seen.n_users, seen.length / seen.n_users))

    def factorise(self, users: Array, variances: Array, background: float, noise: float) -> None:
        """For these variances of some `users`."""
        self.factors = []
        for i, covariances in enumerate(self._grams(self.observation.of(users), variances)):
            if background:
                covariances += background * self._colours[i]
            if covariances.shape[1] > _BATCHED:
                self.factors.append(np.array([whitener(own, noise) for own in covariances]))
                continue
            diagonals = np.einsum("qii->qi", covariances)
            diagonals += np.maximum(noise, DYNAMIC_RANGE * diagonals.real.max(axis=1))[:, None]
            self.factors.append(np.linalg.inv(np.linalg.cholesky(covariances)))

    def whiten(self, residual: Array) -> Array:
        """F_n r_n for every column, in the places of its samples."""
        return self._applied(self.factors, residual)

    def back(self, whitened: Array) -> Array:
        """F_n^H times that."""
        return self._applied([factors.conj().mT for factors in self.factors], whitened)

    def trace(self) -> float:
        """Of C_n^-1, summed over the columns by their `strengths`."""
        strengths = self.observation.strengths
        return sum(
            energy(own.reshape(len(own), -1)) @ strengths[block.columns].sum(axis=1)
            for block, own in self._both()
        )

    def log_determinant(self) -> float:
        """Of C_n, summed over the columns."""
        return -2 * sum(
            np.log(np.einsum("qii->qi", own).real).sum() * block.columns.shape[1]
            for block, own in self._both()
        )

    def whitened_pilots(self, users: Array | slice) -> tuple[Array, Array]:
        """Every F_n a_n, end to end in a row for each user, and the precision in each column."""
        parts, some = [], self.observation.with_pilots(self.observation.A[..., users])
        precisions = np.zeros((some.n_users, some.Y.shape[1]))
        for block, factors in self._both():
            whitened = factors @ some.pilots(block)
            parts.append(whitened.reshape(block.symbols.size, -1).T)
            precisions[:, block.columns] = np.sum(np.abs(whitened) ** 2, axis=1).T[..., None]
        return np.hstack(parts), precisions

    def rough_precisions(self, scale: float) -> Array:
        """Every user's, on average over the columns, times `scale`."""
        seen = self.observation
        if seen.A.ndim == 3:
            largest = max(self.blocks, key=lambda block: block.symbols.size)
            return scale * np.hstack(
                [self.whitened_pilots(u)[1].mean(axis=1) for u in seen.user_chunks(largest)]
            )
        mean = np.zeros((len(seen.Y), len(seen.Y)), complex)  # of the inverses, each in its place
        for block, factors in self._both():
            inverses = factors.conj().mT @ factors * (block.columns.shape[1] / seen.Y.shape[1])
            np.add.at(mean, _square(block), inverses)
        return scale * np.abs(np.sum(seen.A.conj() * (mean @ seen.A), axis=0))

    def rough_match(self, users: slice, score: Array) -> Array:
        """A_n^H `score` for some users."""
        return self.observation.with_pilots(self.observation.A[..., users]).adjoint(score)

    def _grams(self, some: Observation, variances: Array) -> list[Array]:
        """A_n diag(variances) A_n^H, by block. Each is a part of its whole matrix's."""
        weighted = some.A * np.sqrt(variances)
        whole = weighted @ weighted.conj().mT
        return [
            whole[
                _square(block)
                if whole.ndim == 2
                else (block.sources[:, None, None], *_square(block))
            ]
            for block in self.blocks
        ]

    def _applied(self, matrices: list[Array], samples: Array) -> Array:
        result = np.zeros(samples.shape, complex)
        for block, own in zip(self.blocks, matrices, strict=True):
            result[block.samples] = own @ samples[block.samples]
        return result

    def _both(self) -> "zip[tuple[Block, Array]]":
        return zip(self.blocks, self.factors, strict=True)


def _square(block: Block) -> tuple[Array, Array]:
    return block.symbols[:, :, None], block.symbols[:, None, :]


def covariance_of(observation: Observation) -> SharedCovariance | ColumnCovariances:
    """The one that suits its pilots."""
    return (SharedCovariance if observation.shared else ColumnCovariances)(observation)


def low_rank_covariance(observation: Observation) -> LowRankCovariance | None:
    """If the pilots are long, and their colour no further from white than independent symbols'."""
    pilots, (G, K) = observation.A, observation.A.shape[-2:]
    if not observation.shared or not LONG_PILOTS < G <= K:
        return None
    matched = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, G)) @ pilots
    square = energy(matched.conj() @ pilots.T).mean() * G / K**2  # the colour's, on average
    return LowRankCovariance(observation) if square < _COLOURED * (1 + G / K) else None
