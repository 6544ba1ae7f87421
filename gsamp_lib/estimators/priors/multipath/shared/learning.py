"""From the rows of many frames to each user's shared paths, and the timing of each frame."""

from dataclasses import dataclass, replace

import numpy as np

from gsamp_lib.estimators.priors.multipath.geometry import Geometry
from gsamp_lib.estimators.priors.multipath.shared.likelihood import Likelihood, SharedPaths
from gsamp_lib.estimators.priors.multipath.shared.refinement import refined, standard_errors
from gsamp_lib.estimators.priors.multipath.shared.rows import Rows
from gsamp_lib.estimators.priors.multipath.shared.search import Limits, searched
from gsamp_lib.estimators.priors.multipath.shared.timing import Timing, phases
from gsamp_lib.model.checks import Array

FIRST_PATHS = 4  # of a user's clearest frame, by which the others are first timed
ALIGNMENTS = 2  # before each search, which would take a wrong timing for more paths
DENSE_NATS = 5.0  # the evidence that dense multipath needs


@dataclass(frozen=True)
class Learned:
    """For U users in T frames."""

    paths: SharedPaths
    errors: Array  # (U, L, D) the standard errors of their frequencies
    cost: Array  # (U,) their Occam factor
    shifts: Array  # (U, T) each frame's timing, of mean zero
    spreads: Array  # (U,) of that timing; 0 if it is steady
    frames: Likelihood  # of each frame, with its timing taken out


def learn(
    geometry: Geometry, each: Rows, activity: Array, start: SharedPaths, limits: Limits
) -> Learned:
    """`each` has a group for each frame. A `start` without paths is a search from nothing."""
    paths, aligned, shifts, spreads = start, each, 0 * activity, np.zeros(len(activity))
    timed = geometry.n_tones > 1 and activity.shape[1] > 1
    if timed and (new := np.flatnonzero(~paths.powers.any(axis=1))).size:
        clearest, few = each.of(new).strongest(activity[new]), min(limits.max_paths, FIRST_PATHS)
        paths = paths.exchanged(new, searched(geometry, clearest, paths.of(new), Limits(few)).paths)
    for _ in range(1 + timed):
        for _ in range(ALIGNMENTS * timed):
            paths, shifts, spreads = _timed(geometry, each, activity, paths)
            aligned = each.turned(phases(geometry, shifts))
            paths = refined(geometry, aligned.pooled(activity), paths).paths
        rows = aligned.pooled(activity)
        paths = (fit := searched(geometry, rows, paths, limits)).paths
    bare = Likelihood(geometry, rows, replace(paths, dense=0 * paths.dense))
    dense = fit.likelihood - bare.likelihoods.sum(axis=1) > DENSE_NATS
    paths, cost = replace(paths, dense=paths.dense * dense[:, None]), fit.cost + DENSE_NATS * dense
    errors = standard_errors(geometry, rows, paths)
    return Learned(paths, errors, cost, shifts, spreads, Likelihood(geometry, aligned, paths))


def _timed(
    geometry: Geometry, each: Rows, activity: Array, paths: SharedPaths
) -> tuple[SharedPaths, Array, Array]:
    """The mean of the shifts goes into the paths' delays."""
    now = Likelihood(geometry, each, paths)
    found = [Timing(geometry, now, user).learned(own) for user, own in enumerate(activity)]
    shifts, spreads = map(np.array, zip(*found, strict=True))
    middle = np.sum(activity * shifts, axis=1, keepdims=True) / (
        activity.sum(axis=1)[:, None] + 1e-9
    )
    frequencies = paths.frequencies.copy()
    frequencies[..., -1] += middle
    return replace(paths, frequencies=frequencies), shifts - middle, spreads
