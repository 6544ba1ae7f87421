"""The inner products A_n^H A_n of the pilots through which each column of X is heard.

They are all that the Fisher information needs of the pilots and of the mask. In the paper every
column has the same one.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.bounds.fisher import path_gram
from gsamp_lib.bounds.inverse import Inverse
from gsamp_lib.model.checks import Array


@dataclass(frozen=True)
class Grams:
    """For pilots that have been scaled to unit energy, on average over the columns."""

    matrices: Array  # (Q, K_a, K_a), the different ones
    of_column: Array  # (N,) which each column has
    energies: Array  # (K_a,) before the scaling
    shared: Array | None = None  # the scaled pilots, if all columns have the same
    colour: Array | None = None  # (N_o, N_o) the noise's covariance, over its stated variance

    @classmethod
    def checked(cls, pilots: Array, observed: ArrayLike | None, shape: tuple[int, ...]) -> "Grams":
        """From the arguments of `cramer_rao`. `shape` is that of one user's channel."""
        G, size = len(pilots), int(np.prod(shape))
        if pilots.ndim == 3 and pilots.shape[2:] not in (shape[1:], (1,)):
            raise ValueError(
                f"A_active: expected shape (G, K_a), or a third axis with one entry for each of "
                f"frequencies_hz; got shape {pilots.shape}"
            )
        if pilots.ndim == 2 and observed is None:
            norms = np.linalg.norm(pilots, axis=0)
            unit = pilots / norms
            return cls((unit.conj().T @ unit)[None], np.zeros(size, int), norms**2, unit)
        pilots = pilots.reshape(G, pilots.shape[1], -1)
        keys = np.vstack([np.arange(size) % pilots.shape[2], _seen(observed, (G, *shape))])
        keys, of_column = np.unique(keys, axis=1, return_inverse=True)
        heard = (pilots[key[1:] > 0, :, key[0]] for key in keys.T)
        matrices = np.array([own.conj().T @ own for own in heard])
        energies = np.einsum("qkk->qk", matrices).real[of_column].mean(axis=0)
        if not energies.all():
            raise ValueError(
                f"A_active: expected every user to be heard in some observed sample, got none for "
                f"column {energies.argmin()} (counting from 0)"
            )
        return cls(matrices / np.sqrt(np.outer(energies, energies)), of_column, energies)

    def in_noise(self, colour: Array | None) -> "Grams":
        """With that covariance across the ports, which can be whitened if they share a mask."""
        if colour is None:
            return self
        by_port = self.of_column.reshape(len(colour), -1)
        if np.count_nonzero(colour) > len(colour) and np.any(by_port != by_port[0]):
            raise ValueError(
                "noise_covariance: expected a diagonal one where the ports are not observed in "
                "the same symbols, got a full one"
            )
        return replace(self, colour=colour)

    def between(self, left: Array, right: Array) -> Array:
        """`path_gram`, with each column's term weighted by that column's own inner products."""
        if self.colour is not None:
            whitener = np.linalg.inv(np.linalg.cholesky(self.colour))
            left, right = (
                (whitener @ v.reshape(*v.shape[:2], len(whitener), -1)).reshape(v.shape)
                for v in (left, right)
            )
        if self.shared is not None:
            return path_gram(self.shared, left, right)
        rows = (
            own.conj()
            @ (right * self.matrices[self.of_column, k].T[:, None]).reshape(-1, own.shape[1]).T
            for k, own in enumerate(left)
        )
        return np.vstack(list(rows))

    def mixed(self, changes: Array) -> Array:
        """Each column's Gram matrix times that column of `changes` (any, K_a, N_o, F)."""
        if self.shared is not None:
            return np.einsum("kq,jqnf->jknf", self.matrices[0], changes, optimize=True)
        columns = changes.reshape(*changes.shape[:2], -1).T
        return (self.matrices[self.of_column] @ columns).T.reshape(changes.shape)

    def least_squares_error(self, user_noise: Array) -> float:
        """(58), column by column. `user_noise` is the noise variance over `energies`."""
        total, levels = 0.0, np.ones(1) if self.colour is None else self.colour.diagonal().real
        counts = np.bincount(self.of_column, levels.repeat(self.of_column.size // levels.size))
        for matrix, count in zip(self.matrices, counts, strict=True):
            total += count * Inverse(matrix.copy()).trace(user_noise)  # (57), (58), (61)
            if np.isinf(total):
                break
        return float(total)


def _seen(observed: ArrayLike | None, shape: tuple[int, ...]) -> Array:
    """As (G, N). A mask of symbols and ports stands for all of their subcarriers."""
    seen = np.ones(shape, bool) if observed is None else np.asarray(observed)
    if seen.shape not in (shape, shape[:2], ()) or not np.isin(seen, (0, 1)).all():
        raise ValueError(
            f"observed: expected True or False for each sample of Y, in the shape {shape}; got "
            f"values of type {seen.dtype} in the shape {seen.shape}"
        )
    return np.broadcast_to(seen.T, shape[::-1]).T.reshape(shape[0], -1).astype(int)
