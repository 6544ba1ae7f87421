"""What to do for a user who needs more paths than are allowed."""

import numpy as np

from gsamp_lib.estimators.gridless.constants import FLOOR_QUANTILE, MOST_PATHS
from gsamp_lib.estimators.gridless.inference.outcome import Outcome
from gsamp_lib.estimators.gridless.model.geometry import spectra
from gsamp_lib.estimators.problem import energy


def fall_back(outcome: Outcome, max_paths: int) -> list[str]:
    """Keep what the paths of such users leave, in place, if it is more than noise; and say so.

    If the noise was learned from these same rows, it may hold the paths that did not fit. The
    troughs of the remainder's spectrum do not, so they give a second opinion. A user with a
    learned profile of dense multipath needs no help.
    """
    beliefs, geometry = outcome.beliefs, outcome.model.geometry
    size = beliefs.mean.shape[1]
    out = (beliefs.activity > 0.5) & (beliefs.order == max_paths)
    users = np.flatnonzero(out & ((beliefs.level == 1) | (outcome.model.dense is None)))
    if not users.size or not 0 < max_paths < size // 2:  # no more could be identified
        return []
    left = beliefs.cavity_var[users, None] * beliefs.score[users]
    troughs = [np.quantile(part**2, FLOOR_QUANTILE, axis=0) for part in spectra(geometry, left)]
    noise, power = np.concatenate(troughs) / -np.log1p(-FLOOR_QUANTILE), energy(left) / size
    # Dropping the remainder costs power - noise, and keeping it, as least squares does, the noise.
    short = (power > 2 * noise) | (beliefs.level[users] > 1) | (max_paths >= MOST_PATHS)
    # Sidelobes fill the troughs, so the Wiener filter is made to err towards least squares.
    kept = np.maximum(1 - (noise / (power + 1e-300)) ** 2, 0) * short
    kept *= beliefs.level[users] == 1  # dense multipath keeps the rest already
    beliefs.mean[users] += kept[:, None] * left
    if not (count := short.sum()):
        return []
    return [
        f"The paths ran out: {count} of the users need more than max_paths = {max_paths}. The rest "
        "of such a channel is kept without paths, which gains little over least squares. Raise "
        "max_paths, and give noise_var if you know it."
    ]
