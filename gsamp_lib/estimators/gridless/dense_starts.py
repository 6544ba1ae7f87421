"""Where a run with dense multipath starts.

A few paths can pass for a cluster, and a narrow cluster for a path, so learning ends near where it
began. Several starts are therefore tried on the rows as they stand, which needs the denoiser alone.
"""

from dataclasses import replace

import numpy as np

from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.runs import Runs
from gsamp_lib.estimators.gridless.signs import WEAK_PATH, profiles_to_try
from gsamp_lib.estimators.priors.multipath.dense import Dense, Sharing
from gsamp_lib.estimators.priors.multipath.learning import separate_clusters
from gsamp_lib.estimators.priors.multipath.profiles import white_factor
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.model.checks import Array

OUTSTANDING = 10.0  # a path this many times the weakest is no part of a cluster
MOST_CLUSTERS = 4  # of delays, in one profile
SAMPLED_USERS = 8  # about so many try a profile of their own before the rest do
START_SLACK = 1.0  # nats a user that a start may be behind, and still catch up in its run


def best_dense_start(runs: Runs, last: Outcome) -> Outcome | None:
    """The start that is best by the criterion, unless it is well behind `last`."""
    if not (sharings := profiles_to_try(last, runs.model.max_paths)):
        return None
    users, standing = last.beliefs.found_or_likeliest(), runs.criterion(last)
    starts = [_best_of(runs, last, sharing, users) for sharing in sharings]
    start = max(filter(None, starts), key=runs.criterion, default=None)
    return start if start and runs.criterion(start) > standing - START_SLACK * users.size else None


def _best_of(runs: Runs, last: Outcome, sharing: Sharing, users: Array) -> Outcome | None:
    ports, tones = last.model.factors(white=not runs.noise_hidden)
    outstanding = _outstanding_paths(last.beliefs)
    # The factors, and how many of each user's paths are kept.
    ways = [((ports, tones), last.beliefs.order if sharing == "paths" else 0 * outstanding)]
    if sharing != "paths" and outstanding[users].any():
        ways.append(((ports, tones), outstanding))
    if sharing == "own" and tones.axes.size:
        ways.append(((white_factor(len(ports.waves)), tones), 0 * outstanding))
        rows = last.beliefs.of(users).cavity_mean.reshape(users.size, 1, -1, len(tones.waves))
        count = int(np.median([found.size for found in separate_clusters(tones, rows)]))
        if count > 1:
            several = replace(tones, n_clusters=min(count, MOST_CLUSTERS))
            ways.append(((ports, several), 0 * outstanding))

    def start(way: int, some: Array) -> Outcome:
        factors, kept = ways[way]
        model = replace(last.model, dense=Dense(factors, sharing, {}))
        return runs.refitted(last, model, some, kept[some])

    # A profile for each user is slow to learn, so a sample of many users chooses the way.
    sample = users[:: max(users.size // SAMPLED_USERS, 1)] if sharing == "own" else users
    starts = [start(way, sample) for way in range(len(ways))]
    way = int(np.argmax([runs.criterion(one) for one in starts]))
    if sample.size == users.size:
        return starts[way]
    gain = np.sum((starts[way].beliefs.evidence - last.beliefs.evidence)[sample])
    return start(way, users) if gain > 0 else None


def _outstanding_paths(beliefs: PathBeliefs) -> Array:
    """How many of each user's paths are far above those that may be parts of a cluster."""
    floor = np.minimum(beliefs.weakest_path(), WEAK_PATH)
    return np.sum(beliefs.path_snrs() > OUTSTANDING * floor[:, None], axis=1)
