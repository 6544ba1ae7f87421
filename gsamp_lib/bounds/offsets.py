"""What unknown carrier offsets take from the Fisher information of the paths."""

from typing import NamedTuple

import numpy as np

from gsamp_lib.bounds.grams import Grams
from gsamp_lib.model.checks import Array

_OFF_CENTRE = 1e-9  # symbols: so that a user who is heard only at the middle has a slope too


class UnknownOffsets(NamedTuple):
    """One for each user. Its slope is the user's own row, along its pilot times j t."""

    grams: Grams  # of the pilots, and then of the pilots times t
    prior: float  # the information on an offset before any sample, times half the noise variance

    @staticmethod
    def pilots(pilots: Array) -> Array:
        """For `grams`."""
        times = np.arange(len(pilots)) - (len(pilots) - 1) / 2 + _OFF_CENTRE
        return np.concatenate([pilots, (pilots.T * times).T], axis=1)

    def lost(self, basis: Array, channels: Array) -> Array:
        """The Schur complement's term, for the paths' coordinates along `basis` (K_a, m, N)."""
        (count, m, _), sizes = basis.shape, np.linalg.norm(channels, axis=1) + 1e-150
        slopes = np.zeros_like(basis)
        slopes[:, 0] = 1j * channels / sizes[:, None]
        both = np.concatenate([basis, slopes])
        information = self.grams.between(both, both).real[:, count * m :: m]
        border, corner = information[: count * m], information[count * m :: m]
        corner = corner + np.diag(self.prior / (sizes**2 * self.grams.energies[count:]))
        return border @ np.linalg.pinv(corner, hermitian=True) @ border.T
