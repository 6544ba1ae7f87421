"""Empirical Bayes: expect users as strong, and with as many paths, as those that were found."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from gsamp_lib.estimators.ep.activity import SURE, log_odds_of
from gsamp_lib.estimators.ep.beliefs import Beliefs
from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.checks import Array

PATH_DECAY = 0.75  # before any user is found, each further path is this much less likely
PRIOR_USERS = 5.0  # the weight of that guess, in users
POWER_LAW = 0.5  # a path's log power has a prior density that goes as the power to this
POWER_LAW_YIELDED = 0.6  # the share of that which is dropped when many users teach the model order
WEAK_SHARE = 0.1  # a channel with this share of the weak users' energy is of an unseen kind


class Odds(NamedTuple):
    """What the users found so far suggest about the next."""

    models: Array  # (L_max + 1, 2) log prior of L paths, without and with dense multipath
    weak_energy: float = 0.0  # a channel below this is far weaker than the users found
    weak_log_odds: float = 0.0  # of being active with such a channel
    exponent: float = 0.0  # a path's log power has a density that goes as the power to this


def learn_odds(beliefs: Beliefs, counts: Array) -> Odds:
    """From `beliefs`, and the `counts` of the models that the sure users chose."""
    orders = np.arange(len(counts))
    broad = np.outer(PATH_DECAY**orders, [1.0, 1.0])
    broad[0, 0] = 1e-12  # no path and no dense multipath is an idle user
    shares = counts + PRIOR_USERS * broad / broad.sum()
    models = np.log(shares / shares.sum()) + gammaln(orders + 1)[:, None]  # paths have no order
    found = np.sort(energy(beliefs.mean[np.flatnonzero(beliefs.activity > SURE)]))
    # The third weakest of many, in case the weakest are false alarms.
    weak = WEAK_SHARE * found[min(found.size // 10, 2)] if found.size else 0.0
    # The learned model order guards against the same false paths, the better the more users.
    others = max(found.size - 1, 0)
    exponent = POWER_LAW * (1 - POWER_LAW_YIELDED * others / (others + PRIOR_USERS))
    return Odds(models, float(weak), log_odds_of(0, beliefs.activity.size), exponent)
