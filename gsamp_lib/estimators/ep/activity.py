"""Empirical Bayes for the activity: expect as many users as were found."""

import numpy as np
from scipy.special import expit, logit

from gsamp_lib.estimators.ep.beliefs import Beliefs
from gsamp_lib.model.checks import Array

UNSEEN_USERS = 0.005  # how many users are expected of a kind of which none has been found
UNCONFIRMED_USERS = 2.0  # left out of the count, so that false alarms cannot confirm each other
MAX_ACTIVITY = 0.9  # the prior never takes a user for granted
SURE = 0.9  # a user this likely to be active teaches the prior


def log_odds_of(n_expected: float, n_users: int) -> float:
    """That one of `n_users` is active, before its row is seen."""
    return float(logit(min((n_expected + UNSEEN_USERS) / n_users, MAX_ACTIVITY)))


def learned_log_odds(beliefs: Beliefs) -> float:
    """For the next round. While few are found, it expects one more."""
    found = _found(beliefs)
    expected = max(found - UNCONFIRMED_USERS, min(found, UNCONFIRMED_USERS) + 1)
    return log_odds_of(expected, beliefs.activity.size)


def declared_activity(beliefs: Beliefs) -> Array:
    """The activity to report.

    Channels are estimated best by expecting somebody. But noise alone must declare nobody, so while
    few users are found, each has to pass against the prior that the others alone would give.
    """
    confirmed = max(_found(beliefs) - UNCONFIRMED_USERS, 0.0)
    if confirmed >= UNCONFIRMED_USERS + 1:
        return beliefs.activity
    log_odds = log_odds_of(confirmed, beliefs.activity.size)
    return np.minimum(beliefs.activity, expit(beliefs.evidence + log_odds))


def _found(beliefs: Beliefs) -> float:
    return float(beliefs.activity[beliefs.activity > 0.5].sum())
