"""Empirical Bayes: expect as many users, as strong and with as many paths, as were found."""

import numpy as np
from scipy.special import expit, gammaln, logit

from gsamp_lib.estimators.priors.multipath.state import Beliefs, Prior
from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.checks import Array

PATH_DECAY = 0.75  # before any user is found, each further path is this much less likely
PRIOR_USERS = 5.0  # the weight of that guess, in users
POWER_LAW = 0.5  # a path's log power has a prior density that goes as the power to this
POWER_LAW_YIELDED = 0.6  # the share of that which is dropped when many users teach the model order
UNSEEN_USERS = 0.005  # how many users are expected of a kind of which none has been found
UNCONFIRMED_USERS = 2.0  # left out of the count, so that false alarms cannot confirm each other
MAX_ACTIVITY = 0.9  # the prior never takes a user for granted
SURE = 0.9  # a user this likely to be active teaches the prior
WEAK_SHARE = 0.1  # a channel with this share of the weak users' energy is of an unseen kind


def learn_prior(beliefs: Beliefs, tally: Array, n_found: float | None = None) -> Prior:
    """The next prior, from `beliefs` and the `tally` of models that the sure users chose."""
    if n_found is None:
        n_found = max(_confirmed(beliefs), min(_found(beliefs), UNCONFIRMED_USERS) + 1)
    n_users, counts = beliefs.activity.size, np.arange(len(tally))
    broad = np.outer(PATH_DECAY**counts, [1.0, 1.0])
    broad[0, 0] = 1e-12  # no path and no dense multipath is an idle user
    shares = tally + PRIOR_USERS * broad / broad.sum()
    models = np.log(shares / shares.sum()) + gammaln(counts + 1)[:, None]  # paths have no order
    sure = np.flatnonzero(beliefs.activity > SURE)
    energies = energy(beliefs.mean[sure])
    found = np.sort(energies)
    # The third weakest of many, in case the weakest are false alarms.
    weak = WEAK_SHARE * found[min(found.size // 10, 2)] if found.size else 0.0
    log_odds = logit(min((n_found + UNSEEN_USERS) / n_users, MAX_ACTIVITY))
    unseen = logit(UNSEEN_USERS / n_users)
    # The learned model order guards against the same false paths, the better the more users.
    others = max(sure.size - 1, 0)
    exponent = POWER_LAW * (1 - POWER_LAW_YIELDED * others / (others + PRIOR_USERS))
    return Prior(models, float(log_odds), float(weak), float(unseen), exponent)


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
