"""The data as some users see it, once everyone else's uncertainty has been whitened."""

from typing import NamedTuple

import numpy as np

from gsamp_lib.estimators.samples.colour import NO_BASIS, turned
from gsamp_lib.model.checks import Array


class Cavity(NamedTuple):
    """For n users, in the order in which they are to be denoised."""

    users: Array  # (n,)
    pilots: Array  # (n, G) whitened; with a matrix for each column, all of those end to end
    residual: Array  # whitened, one column after another
    precision: Array  # (n, 1) energy of each whitened pilot; (n, N_o) if it varies with the column
    var: Array  # (n,) τ
    weights: Array  # in the shape of `precision`: τ over each entry's own noise, 0 if it is unheard
    starts: Array  # (N_o + 1,) where each column begins in `residual`
    offsets: Array  # (N_o,) and in a row of `pilots`
    basis: Array = NO_BASIS  # the modes that the columns are, if they are not the ports

    @classmethod
    def alone(cls, users: Array, var: Array, size: int, weights: Array | None = None) -> "Cavity":
        """With no pilots and no residual, so that each user's noisy row is its own message."""
        users = np.ascontiguousarray(users)  # a strided array would compile a kernel again
        weights = np.ones((users.size, 1)) if weights is None else weights
        nothing = np.zeros((users.size, 0), complex), np.zeros(0, complex)
        nowhere = np.zeros(size + 1, np.int64)
        return cls(users, *nothing, np.ones(weights.shape), var, weights, nowhere, nowhere[1:])

    @property
    def even(self) -> bool:
        """Whether all columns share their pilots, so that a row has one noise variance."""
        return self.precision.shape[1] == 1

    @property
    def taus(self) -> Array:
        """Each entry's noise, in the shape of `weights`; inf if it is unheard."""
        unheard = np.full(self.weights.shape, np.inf)
        return np.divide(self.var[:, None], self.weights, unheard, where=self.weights > 0)

    def of(self, some: Array) -> "Cavity":
        """For some of its users, who go on cancelling from the same residual."""
        names = "users", "pilots", "precision", "var", "weights"
        return self._replace(**{name: getattr(self, name)[some] for name in names})

    def rows(self, extrinsic: Array) -> Array:
        """All of their noisy rows as they stand, from the means of their messages: (G3)."""
        if not self.even:
            return extrinsic + np.reshape(
                [self.matched(k) for k in range(self.users.size)], extrinsic.shape
            )
        matches = self.pilots.conj() @ self.residual.reshape(self.offsets.size, -1).T
        return extrinsic + turned(self.basis, matches / self.precision, back=True)

    def matched(self, k: int) -> Array:
        """What the residual adds to the k-th user's message: the fraction in (G3)."""
        if self.even:
            match = self.residual.reshape(self.offsets.size, -1) @ self.pilots[k].conj()
        else:
            products = np.append(self._pilot(k).conj() * self.residual, 0)
            match = np.add.reduceat(products, self.starts[:-1])
        return turned(self.basis, match * (1 / self.precision[k]), back=True)

    def cancel(self, k: int, step: Array) -> None:
        """Take a change in that user's message out of the residual."""
        step = turned(self.basis, step)
        if self.even:
            self.residual[:] -= (step[:, None] * self.pilots[k]).ravel()
        else:
            self.residual[:] -= step.repeat(np.diff(self.starts)) * self._pilot(k)

    def _pilot(self, k: int) -> Array:
        """Its whitened pilot at every sample of the residual."""
        shifts = (self.offsets - self.starts[:-1]).repeat(np.diff(self.starts))
        return self.pilots[k, shifts + np.arange(self.residual.size)]
