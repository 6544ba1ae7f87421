"""The observation model: column n of X is heard through its own pilots, y_n = A_n x_n + z_n.

A_n has a row for each symbol in which that column was observed. A switched antenna, any other mask,
and pilots that vary with the subcarrier are all of this form. The paper's Y = A X + Z is the case
in which every column shares one matrix.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gsamp_lib.estimators.samples.colour import NO_BASIS, Colour, turned
from gsamp_lib.model.checks import Array

_CHUNK = 2**20  # pilot entries that are gathered at once: 17 MB
_DEPENDENT = 1e-10  # a pilot with less of its length outside the others' span adds nothing


class Block(NamedTuple):
    """Q different matrices A_n of m symbols, each shared by c columns, to be handled as a batch."""

    sources: Array  # (Q,) which of the observation's matrices each is taken from
    symbols: Array  # (Q, m) and which of its rows, ascending
    columns: Array  # (Q, c)

    @property
    def samples(self) -> tuple[Array, Array]:
        """The index of its samples in Y, which gives the shape (Q, m, c)."""
        return self.symbols[:, :, None], self.columns[:, None, :]


class Observation:
    """The samples that were observed, and the pilots that they were heard through.

    Attributes
    ----------
    Y : (G, N) ndarray
        Zero where nothing was observed.
    A : (G, K) or (P, G, K) ndarray
        One matrix of pilots, or several.
    seen : (G, N) bool ndarray or None
        None stands for every sample.
    sources : (N,) ndarray
        Each column's matrix. By default they take turns, as the subcarriers do.
    colour : Colour or None
        That of the noise, if the columns of Y are its whitened modes. X stays at the ports.
    """

    def __init__(
        self,
        Y: Array,
        A: Array,
        seen: Array | None = None,
        sources: Array | None = None,
        colour: Colour | None = None,
    ) -> None:
        self.Y, self.A, self.seen, self.colour = Y, A, seen, colour
        self.basis = NO_BASIS if colour is None else colour.basis
        self.shared = seen is None and A.ndim == 2
        self.n_samples = Y.size if seen is None else int(seen.sum())
        n_matrices = 1 if A.ndim == 2 else len(A)
        self.sources = np.arange(Y.shape[1]) % n_matrices if sources is None else sources

    @property
    def n_users(self) -> int:
        """K."""
        return self.A.shape[-1]

    @property
    def length(self) -> float:
        """The symbols that a column is heard in, on average. With shared pilots it is G."""
        return self.n_samples / self.Y.shape[1]

    @property
    def mask(self) -> Array:
        """`seen`, as an array in any case."""
        return np.broadcast_to(True, self.Y.shape) if self.seen is None else self.seen

    @cached_property
    def strengths(self) -> Array:
        """(N,) the share of their energy that whitening leaves to a column's pilots, of mean 1."""
        shares = np.ones(1) if self.colour is None else 1 / self.colour.levels
        return (shares / shares.mean()).repeat(self.Y.shape[1] // shares.size)

    @cached_property
    def blocks(self) -> list[Block]:
        """Every column that was heard at all is in one of them."""
        if self.shared:
            return [Block(np.zeros(1, int), *(np.arange(size)[None] for size in self.Y.shape))]
        members: dict[tuple[int, bytes], list[int]] = {}
        keys = zip(self.sources.tolist(), map(bytes, np.packbits(self.mask, axis=0).T), strict=True)
        for column, key in enumerate(keys):
            members.setdefault(key, []).append(column)
        lengths, by_size = self.mask.sum(axis=0), dict[tuple[int, int], list[list[int]]]()
        for own in members.values():
            by_size.setdefault((lengths[own[0]], len(own)), []).append(own)
        return [
            Block(self.sources[first], self.mask.T[first].nonzero()[1].reshape(-1, m), columns)
            for (m, _), columns in zip(by_size, map(np.array, by_size.values()), strict=True)
            for first in [columns[:, 0]]
            if m
        ]

    def with_pilots(self, A: Array) -> "Observation":
        """The same samples, heard through other matrices."""
        other = Observation(self.Y, A, self.seen, self.sources, self.colour)
        if not self.shared:
            other.blocks = self.blocks
        return other

    def whitened(self, colour: Colour) -> "Observation":
        """The same in white noise: each mode hears X through pilots as weak as it is noisy."""
        levels, kinds = np.unique(colour.levels, return_inverse=True)
        matrices = self.A.reshape(-1, *self.A.shape[-2:])
        A = (matrices / np.sqrt(levels)[:, None, None, None]).reshape(-1, *matrices.shape[1:])
        sources = kinds.repeat(self.sources.size // kinds.size) * len(matrices) + self.sources
        return Observation(colour.whitened(self.Y), A, self.seen, sources, colour)

    def of(self, users: Array) -> "Observation":
        """With the pilots of `users` alone."""
        return self.with_pilots(self.A[..., users])

    def pilots(self, block: Block, users: Array | slice = slice(None)) -> Array:
        """A block's matrices, shape (Q, m, users)."""
        some = self.A[..., users]
        return (
            some[block.symbols] if some.ndim == 2 else some[block.sources[:, None], block.symbols]
        )

    def user_chunks(self, block: Block) -> Iterator[slice]:
        """So many users at a time that a block's matrices stay small."""
        step = max(_CHUNK // block.symbols.size, 1)
        return (slice(start, start + step) for start in range(0, self.n_users, step))

    def forward(self, X: Array) -> Array:
        """A_n x_n for every column, in the layout of Y."""
        if self.A.ndim == 2:
            return self.A @ X if self.seen is None else (self.A @ X) * self.seen
        X = turned(self.basis, X)
        heard = np.zeros(self.Y.shape, np.result_type(self.A, X))
        for block in self.blocks:
            heard[block.samples] = self.pilots(block) @ X[:, block.columns].swapaxes(0, 1)
        return heard

    def adjoint(self, samples: Array, out: Array | None = None) -> Array:
        """A_n^H s_n for every column, shape (K, N). `samples` has the layout of Y."""
        if self.A.ndim == 2:
            samples = samples if self.seen is None else samples * self.seen
            rows = np.matmul(self.A.T, samples.conj(), out=out)
            return np.conjugate(rows, out=rows) if np.iscomplexobj(rows) else rows
        rows = np.zeros((self.n_users, self.Y.shape[1]), np.result_type(self.A, samples))
        for block in self.blocks:
            product = self.pilots(block).mT @ samples[block.samples].conj()
            rows[:, block.columns] = product.conj().swapaxes(0, 1)
        return np.positive(turned(self.basis, rows, back=True), out=out)

    def residual(self, users: Array, rows: Array) -> Array:
        """What those `rows` of X leave of Y."""
        return self.Y - self.of(users).forward(rows)

    def squared(self) -> "Observation":
        """With the pilots' squared moduli, which carry variances as the pilots carry means."""
        other = self.with_pilots(np.abs(self.A) ** 2)
        other.basis = NO_BASIS  # they are then those of the modes
        return other

    def energies(self) -> Array:
        """‖a_kn‖², shape (K, N)."""
        return self.squared().adjoint(np.ones(self.Y.shape))

    def stacked(self) -> Array:
        """Every matrix, one below the other, with each row weighted by how often it was heard.

        Its Gram matrix is the mean of A_n^H A_n over the columns.
        """
        if self.shared:
            return self.A
        counts = np.zeros((self.A.size // self.A.shape[-2] // self.n_users, len(self.Y)))
        np.add.at(counts, self.sources, self.mask.T)
        return self.A.reshape(-1, self.n_users) * np.sqrt(counts / self.Y.shape[1]).reshape(-1, 1)

    def least_squares(self) -> tuple[Array, Array, int]:
        """Each column's fit of least norm, its variances in unit noise, and the summed ranks."""
        shape, ranks = (self.n_users, self.Y.shape[1]), 0.0
        rows, variances = np.zeros(shape, complex), np.zeros(shape)
        for block in self.blocks if self.n_users else ():
            pilots = self.pilots(block)
            inverse = _pseudo_inverse(pilots)
            rows[:, block.columns] = (inverse @ self.Y[block.samples]).swapaxes(0, 1)
            variances[:, block.columns] = np.sum(np.abs(inverse) ** 2, axis=2).T[..., None]
            ranks += np.sum(inverse * pilots.mT).real * block.columns.shape[1]
        return turned(self.basis, rows, back=True), variances, round(ranks)


def _pseudo_inverse(pilots: Array) -> Array:
    """Of each matrix. QR is quicker than the SVD, where the pilots are clearly independent."""
    if pilots.shape[1] >= pilots.shape[2]:
        basis, triangle = np.linalg.qr(pilots)
        norms = np.linalg.norm(triangle, axis=1)
        if np.all(np.abs(np.einsum("qii->qi", triangle)) > _DEPENDENT * norms):
            return np.linalg.inv(triangle) @ basis.conj().mT
    return np.linalg.pinv(pilots, rtol=_DEPENDENT)
