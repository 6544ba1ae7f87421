"""Empirical Bayes for the activity: expect as many users as were found."""

import numpy as np
from scipy.special import expit, logit

from gsamp_lib.estimators.ep.beliefs import Beliefs
from gsamp_lib.estimators.ep.evidence import (
    MAX_ACTIVITY,
    UNSEEN_USERS,
    log_evidence,
    noise_evidence,
)
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array

UNCONFIRMED_USERS = 2.0  # left out of the count, so that false alarms cannot confirm each other
SURE = 0.9  # a user this likely to be active teaches the prior
SOMEBODY_NATS = 5.0  # the log prior odds of noise alone; about those against an unseen user
OBVIOUS_NATS = 50.0  # a user's evidence that spares that test, if half of Y is left to the noise


def log_odds_of(n_expected: float, n_users: int) -> float:
    """That one of `n_users` is active, before its row is seen."""
    return float(logit(min((n_expected + UNSEEN_USERS) / n_users, MAX_ACTIVITY)))


def learned_log_odds(beliefs: Beliefs) -> float:
    """For the next round. While few are found, it expects one more."""
    found = _found(beliefs)
    expected = max(found - UNCONFIRMED_USERS, min(found, UNCONFIRMED_USERS) + 1)
    return log_odds_of(expected, beliefs.activity.size)


def lead_over_noise(
    observation: Observation, beliefs: Beliefs, noise_var: float, learned: bool
) -> float:
    """The log odds that Y holds anything but noise.

    A few false alarms can confirm each other, and lower a `learned` noise. But their evidence
    together does not beat that of nobody at all.
    """
    spare = beliefs.degrees_of_freedom < observation.length / 2
    if beliefs.evidence.max() > OBVIOUS_NATS and (spare or not learned):
        return np.inf
    nobody = noise_evidence(observation, None if learned else noise_var)
    return log_evidence(observation, beliefs, noise_var) - nobody - SOMEBODY_NATS


def declared_activity(beliefs: Beliefs, lead: float = np.inf) -> Array:
    """The activity to report, given the `lead_over_noise`.

    Channels are estimated best by expecting somebody. But noise alone must declare nobody, so while
    few users are found, each has to pass against the prior that the others alone would give.
    """
    activity = np.minimum(beliefs.activity, expit(lead))
    confirmed = max(_found(beliefs) - UNCONFIRMED_USERS, 0.0)
    if confirmed >= UNCONFIRMED_USERS + 1:
        return activity
    return np.minimum(activity, expit(beliefs.evidence + log_odds_of(confirmed, activity.size)))


def _found(beliefs: Beliefs) -> float:
    return float(beliefs.activity[beliefs.activity > 0.5].sum())
