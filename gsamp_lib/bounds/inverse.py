"""Inverting an information matrix that may be singular."""

import numpy as np
from scipy.linalg import get_lapack_funcs

from gsamp_lib.model.checks import Array

RANK = 1e-11  # a singular value below this share of the largest is rounding error
_SINGULAR = 1e-12  # likewise for an eigenvalue of an information matrix


class Inverse:
    """The inverse of an information matrix whose diagonal is of order one, as ``root @ root^H``.

    Its first rows come in equal blocks, one per user. Those where `kept` is False are left out.
    The columns of `null` are the directions that the data cannot see.
    """

    def __init__(self, information: Array, kept: Array | None = None) -> None:
        size = len(information)
        self.user_rows = size if kept is None else kept.size
        idle = np.zeros(0, int) if kept is None else np.flatnonzero(~kept)
        information[idle] = information[:, idle] = 0
        information[idle, idle] = 1
        potrf, trtri = get_lapack_funcs(("potrf", "trtri"), (information,))
        factor, failed = potrf(information)
        if not failed:
            self.root, failed = trtri(factor, overwrite_c=True)
            self.null = np.zeros((size, 0))
        if failed or not np.linalg.norm(self.root) ** 2 < 1e-2 / _SINGULAR:
            values, vectors = np.linalg.eigh(information)
            seen = values > _SINGULAR * values[-1]
            self.root, self.null = vectors[:, seen] / np.sqrt(values[seen]), vectors[:, ~seen]
        self.root[idle] = 0

    def trace(self, user_noise: Array) -> float:
        """The total variance of the users' blocks, given the noise that each sees."""
        if self.null.size:
            return np.inf
        root = self.root[: self.user_rows]
        diagonal = np.einsum("ij,ij->i", root, root.conj()).real
        return float(diagonal.reshape(user_noise.size, -1).sum(axis=1) @ user_noise)
