"""A matrix with a row for each user, of which few are ever other than zero."""

from typing import Any

import numpy as np

from gsamp_lib.model.checks import Array

LARGEST_STATE = 2**21  # users × samples, beyond which only the candidates' rows are held: 34 MB


class SparseRows:
    """Holds only the rows that have been set. It is indexed by an array of users."""

    def __init__(self, shape: tuple[int, int], rows: dict[int, Array] | None = None) -> None:
        self.shape, self._rows = shape, rows or {}

    def __getitem__(self, users: Array) -> Array:
        found = np.zeros((users.size, self.shape[1]), complex)
        for place, user in enumerate(users.tolist()):
            if user in self._rows:
                found[place] = self._rows[user]
        return found

    def __setitem__(self, users: Array, values: Any) -> None:
        for user in users.tolist():
            self._rows.pop(user, None)
        if np.any(values):
            self._rows.update(zip(users.tolist(), map(np.copy, values), strict=True))

    def copy(self) -> "SparseRows":
        """Rows are replaced and never changed, so the copy can share them."""
        return SparseRows(self.shape, dict(self._rows))


def zero_rows(n_users: int, size: int) -> Any:
    """`SparseRows`, or an array if that is small."""
    shape = n_users, size
    return SparseRows(shape) if n_users * size > LARGEST_STATE else np.zeros(shape, complex)
