"""What to do for a user who needs more paths than are allowed."""

from collections.abc import Collection

import numpy as np

from gsamp_lib.estimators.gridless.long_band import FLOOR_QUANTILE
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.priors.multipath.geometry import spectra
from gsamp_lib.estimators.problem import energy

MOST_PATHS = 32  # a user, by default
TROUGH_SCATTER = 8.0  # over √N: four standard errors in the log of the quantile below
MISSED_PATH_NATS = 12.0  # a peak this far above ln(samples) is not made by noise


def fall_back(
    outcome: Outcome, max_paths: int, own_noise: bool, done: Collection[int]
) -> list[str]:
    """Keep what the estimate leaves of such users, in place, if it is more than noise; and say so.

    If the noise was learned from these same rows (`own_noise`), it may hold the paths that did not
    fit. The peaks and the troughs of the remainder's spectrum give a second opinion. Users in
    `done` are left.
    """
    beliefs, geometry = outcome.beliefs, outcome.model.geometry
    size = beliefs.mean.shape[1]
    users = np.flatnonzero((beliefs.activity > 0.5) & (beliefs.order == max_paths))
    users = users[[user not in done for user in users.tolist()]] if done else users
    if not users.size or max_paths >= size // 2:  # no more could be identified
        return []
    left, dense = beliefs.cavity_var[users, None] * beliefs.score[users], beliefs.level[users] > 1
    levels = [np.quantile(part**2, [FLOOR_QUANTILE, 1], axis=0) for part in spectra(geometry, left)]
    (trough, peak), power = np.hstack(levels), energy(left) / size
    noise = trough / -np.log1p(-FLOOR_QUANTILE)
    # Dropping the remainder costs power - noise, and keeping it, as least squares does, the noise.
    margin = max(2, np.exp(TROUGH_SCATTER / np.sqrt(size))) if own_noise else np.inf
    worse = ~dense & ((power > margin * (noise + 1e-300)) | (max_paths >= MOST_PATHS))
    worse |= peak > beliefs.cavity_var[users] * (np.log(size) + MISSED_PATH_NATS)
    # Sidelobes fill the troughs, so the Wiener filter is made to err towards least squares.
    kept = worse * np.maximum(1 - (noise / (power + 1e-300)) ** 2, 0)
    beliefs.mean[users] += kept[:, None] * left
    white = dense & (outcome.model.dense is None) & (max_paths > 0)
    if not (count := np.sum(worse | white)):
        return []
    return [
        f"The paths ran out: {count} of the users need more than max_paths = {max_paths}. The rest "
        "of such a channel is kept without paths, which gains little over least squares. Raise "
        "max_paths, and give noise_var if you know it."
    ]
