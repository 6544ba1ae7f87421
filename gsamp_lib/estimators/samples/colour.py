"""Noise that is not white across the ports, in the modes that make it so."""

from typing import NamedTuple

import numpy as np

from gsamp_lib.model.checks import Array

NO_BASIS = np.zeros((2, 0, 0), complex)  # the ports themselves are the modes
LEVEL_STEP = 0.2  # in the log of a variance. Modes of one level share a factorisation
ROUNDED_UP = 0.9  # of each step


def turned(basis: Array, rows: Array, back: bool = False) -> Array:
    """`rows` (..., N_o × F) in the modes of `basis`, or `back` at the ports."""
    if not basis.size:
        return rows
    matrix = basis[int(back)]
    return (matrix @ rows.reshape(-1, len(matrix), rows.shape[-1] // len(matrix))).reshape(
        rows.shape
    )


class Colour(NamedTuple):
    """The eigenvectors and eigenvalues of E[z z^H], over the variance of its white part."""

    basis: Array  # (2, N_o, N_o) into the modes, and back; or `NO_BASIS`
    levels: Array  # (N_o,)

    @classmethod
    def of(cls, covariance: Array) -> "Colour":
        """From a matrix, or from its diagonal if it has no more."""
        if covariance.ndim == 1:
            return cls(NO_BASIS, covariance)
        levels, vectors = np.linalg.eigh(covariance)
        return cls(np.array([vectors.conj().T, vectors], complex, order="C"), levels)

    @classmethod
    def joined(cls, blocks: list[tuple[Array, "Colour"]]) -> "Colour":
        """From that of each group of ports. A group's modes take the places of its ports."""
        size = sum(ports.size for ports, _ in blocks)
        basis, levels = np.array([np.eye(size, dtype=complex)] * 2), np.ones(size)
        for ports, own in blocks:
            levels[ports] = own.levels
            if own.basis.size:
                basis[:, ports[:, None], ports] = own.basis
        return cls(basis if any(own.basis.size for _, own in blocks) else NO_BASIS, levels)

    @property
    def covariance(self) -> Array:
        """As a matrix."""
        if not self.basis.size:
            return np.diag(self.levels).astype(complex)
        return self.basis[1] * self.levels @ self.basis[0]

    def rounded(self) -> "Colour":
        """With few distinct levels. Too low a level makes false users, so most are raised."""
        steps = np.floor(np.log(self.levels) / LEVEL_STEP + ROUNDED_UP)
        return self._replace(levels=np.exp(steps * LEVEL_STEP))

    def whitened(self, rows: Array) -> Array:
        """`rows` (..., N_o × F) in the modes, each over the root of its level."""
        return turned(self.basis, rows) / self._roots(rows)

    def coloured(self, rows: Array) -> Array:
        """The inverse of that."""
        return turned(self.basis, rows * self._roots(rows), back=True)

    def _roots(self, rows: Array) -> Array:
        return np.sqrt(self.levels).repeat(rows.shape[-1] // self.levels.size)


def by_port(samples: Array, n_ports: int) -> Array:
    """A row for each symbol of each subcarrier."""
    return samples.reshape(len(samples), n_ports, -1).mT.reshape(-1, n_ports)
