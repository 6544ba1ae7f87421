"""Empirical Bayes: expect as many users, as strong and with as many paths, as were found."""

import numpy as np
from scipy.special import expit, gammaln, logit

from gsamp_lib.estimators.gridless.constants import (
    WEAK_SHARE,
    FIRST_TILT,
    MAX_ACTIVITY,
    PATH_DECAY,
    PRIOR_USERS,
    SEEN_PATH,
    SURE,
    TILT_SPREAD,
    TILT_YIELDED,
    UNSEEN_USERS,
    UNCONFIRMED_USERS,
)
from gsamp_lib.estimators.gridless.state import Beliefs, Prior
from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.checks import Array

_TILTS = np.arange(-0.45, 1.0, 0.1)  # the values that are weighed; 0 would need a limit


def learn_prior(beliefs: Beliefs, tally: Array, n_found: float | None = None) -> Prior:
    """The next prior, from `beliefs` and the `tally` of models that the sure users chose."""
    if n_found is None:
        n_found = max(_confirmed(beliefs), min(_found(beliefs), UNCONFIRMED_USERS) + 1)
    n_users, counts = beliefs.activity.size, np.arange(len(tally))
    broad = np.outer(PATH_DECAY**counts, [1.0, 1.0])
    broad[0, 0] = 1e-12  # no path and no diffuse energy is an idle user
    shares = tally + PRIOR_USERS * broad / broad.sum()
    models = np.log(shares / shares.sum()) + gammaln(counts + 1)[:, None]  # paths have no order
    sure = np.flatnonzero(beliefs.activity > SURE)
    energies = energy(beliefs.mean[sure])
    found = np.sort(energies)
    # The third weakest of many, in case the weakest are false alarms.
    weak = WEAK_SHARE * found[min(found.size // 10, 2)] if found.size else 0.0
    log_odds = logit(min((n_found + UNSEEN_USERS) / n_users, MAX_ACTIVITY))
    unseen = logit(UNSEEN_USERS / n_users)
    return Prior(
        models,
        float(log_odds),
        float(weak),
        float(unseen),
        _likeliest_tilt(beliefs, sure, energies),
    )


def _likeliest_tilt(beliefs: Beliefs, sure: Array, energies: Array) -> float:
    """How much strong paths outnumber weak ones, allowing for those too weak to be seen."""
    if not sure.size:
        return FIRST_TILT
    counts, noise = beliefs.order[sure], beliefs.cavity_var[sure]
    floors = SEEN_PATH * noise * beliefs.level[sure]
    powers = np.abs(beliefs.gains[sure, : counts.max()]) ** 2
    users, paths = np.nonzero(
        (powers > floors[:, None]) & (np.arange(counts.max()) < counts[:, None])
    )
    rows = energies + beliefs.mean.shape[1] * noise
    depths = np.log(np.maximum(rows[users] / powers[users, paths], 1))
    ranges = np.log(np.maximum(rows / floors, 2))
    norms = np.log(np.expm1(-_TILTS[:, None] * ranges) / -_TILTS[:, None])[:, users].sum(axis=1)
    support = -_TILTS * depths.sum() - norms - ((_TILTS - FIRST_TILT) / TILT_SPREAD) ** 2 / 2
    weights = np.exp(support - support.max())
    # The learned count of paths guards against the same false ones, the better the more users.
    fade = 1 - TILT_YIELDED * (sure.size - 1) / (sure.size - 1 + PRIOR_USERS)
    return float(fade * weights @ _TILTS / weights.sum())


def declared_activity(beliefs: Beliefs) -> Array:
    """The activity to report.

    Channels are estimated best by expecting somebody. But noise alone must declare nobody, so while
    few users are found, each has to pass against the prior that the others alone would give.
    """
    if _confirmed(beliefs) >= UNCONFIRMED_USERS + 1:
        return beliefs.activity
    expected = min((_confirmed(beliefs) + UNSEEN_USERS) / beliefs.activity.size, MAX_ACTIVITY)
    return np.minimum(beliefs.activity, expit(beliefs.evidence + logit(expected)))


def _found(beliefs: Beliefs) -> float:
    return float(beliefs.activity[beliefs.activity > 0.5].sum())


def _confirmed(beliefs: Beliefs) -> float:
    return max(_found(beliefs) - UNCONFIRMED_USERS, 0.0)
