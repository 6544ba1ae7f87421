"""How likely each user is to be active, by empirical Bayes over all the users' evidence.

A user's evidence z allows for any power at all. Where many users are barely above the noise, that
is too cautious, and where none is, too bold. So this is Efron's two-groups model (2008). The idle
users' z has a known density. That of the active users is a kernel estimate from the *other* users,
so that nobody confirms itself. The odds of being active are the ratio of the two.
"""

import numpy as np
from scipy.special import expit

from gsamp_lib.estimators.ep.activity import SURE, UNCONFIRMED_USERS
from gsamp_lib.estimators.ep.evidence import MAX_ACTIVITY, UNSEEN_USERS
from gsamp_lib.estimators.priors.multipath.odds import PRIOR_USERS
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.checks import Array

# An idle user's z has the tail c exp(-z). On N samples of noise, c is about
# 0.008 + (0.07 + 0.5 p) / N, where p is the prior probability of the one path that noise can mimic.
IDLE_TAIL = 0.008, 0.07, 0.5
ONE_PATH = 0.12  # p, before any user is found
BULK_NATS = np.array([-3.0, -2.0, -1.0])  # from each of these up to 1, nearly every user is idle
BULK_SIGMAS = 1.5  # by which their count must exceed chance to raise c
OCCAM_NATS = 6.0  # about what a weak user has paid, so that √(z + this) is its amplitude in noise
LOWEST_NATS = -4.0  # below it the idle users leave that tail, and nobody is worth counting
WIDTH, RELATIVE_WIDTH = 0.3, 0.04  # of the kernel, in that amplitude and as a share of it
STEPS, SETTLED = 15, 0.01  # of EM at most, and the share of its progress that ends them
FAINT_NATS = 30.0  # a sure user with less evidence shows that there may be weaker ones
CROWD_NATS = 2.5  # by which weak users, together, must beat noise alone
LONE_CROWD_NATS = 8.0  # or this, if they are the only sign of anybody


def settle_activity(
    beliefs: PathBeliefs, owed: float | None, coloured: bool = False
) -> Array | None:
    """The activity to report, if `two_groups` gives one. `beliefs` take it where it is higher.

    In `coloured` noise a strong user can have little evidence, and is then no sign of weaker ones.
    """
    users = np.flatnonzero((beliefs.evidence > LOWEST_NATS) & (beliefs.var > 0))
    (n_users, size), sure = beliefs.mean.shape, beliefs.activity > SURE
    single = np.sum(sure & (beliefs.order == 1) & (beliefs.level == 1))
    one_path = (single + ONE_PATH * PRIOR_USERS) / (sure.sum() + PRIOR_USERS)
    tail = IDLE_TAIL[0] + (IDLE_TAIL[1] + IDLE_TAIL[2] * one_path) / size
    strengths = energy(beliefs.mean[users]) / beliefs.cavity_var[users] if coloured else None
    activity = two_groups(beliefs.evidence[users], n_users, tail, owed, strengths)
    if activity is None:
        return None
    declared = beliefs.activity.copy()
    declared[users] = activity
    # A few users say little against a weaker one, and to keep its row costs less than to lose it.
    _reweight(beliefs, users, np.maximum(activity, beliefs.activity[users]))
    return declared


def two_groups(
    evidence: Array,
    n_users: int,
    tail: float,
    owed: float | None = None,
    strengths: Array | None = None,
) -> Array | None:
    """The activity of the users with this `evidence`. None if there is nobody to learn from.

    If the run itself has not shown that anybody is there, the weak users must show that too, and
    with the nats that are `owed` to spare. Any `strengths` say who is faint.
    """
    alone = expit(evidence + np.log(UNSEEN_USERS / n_users))  # with no other user like it
    idle = max(n_users - alone.sum(), (1 - MAX_ACTIVITY) * n_users)
    roots = np.sqrt(evidence + OCCAM_NATS)
    widths = np.hypot(WIDTH, RELATIVE_WIDTH * roots)
    kernel = np.exp(-(((roots[:, None] - roots) / widths) ** 2) / 2) / widths
    kernel /= np.sqrt(8 * np.pi) * roots[:, None] * max(tail, _shown_tail(evidence, idle))
    np.fill_diagonal(kernel, 0)

    def given(active: Array) -> Array:
        return evidence + np.log((kernel @ active + UNSEEN_USERS) / idle)

    active = first = expit(given(alone))
    for _ in range(STEPS):
        before, active = active, expit(given(active))
        if np.abs(active - before).sum() <= SETTLED * np.abs(active - first).sum():
            break
    # Users who cannot stand alone may raise each other only if, together, they beat noise.
    gains = np.logaddexp(0, given(active)) - active
    sure = (evidence if strengths is None else strengths)[alone > 0.5]
    # Far below every sure user, such a crowd is more likely what is left of their interference.
    needed = CROWD_NATS if owed is None else LONE_CROWD_NATS + owed
    if gains[alone < 0.5].sum() > needed and not (sure.size and sure.min() > FAINT_NATS):
        return active
    return first if owed is None and np.sum(alone > 0.5) > UNCONFIRMED_USERS else None


def _shown_tail(evidence: Array, idle: float) -> float:
    """The least c that the bulk of the users shows: Efron's empirical null."""
    counts = np.sum((evidence > BULK_NATS[:, None]) & (evidence < 1), axis=1)
    shown = (counts - BULK_SIGMAS * np.sqrt(counts)) / (idle * (np.exp(-BULK_NATS) - np.exp(-1)))
    return float(shown.max())


def _reweight(beliefs: PathBeliefs, users: Array, activity: Array) -> None:
    """(G10) again, with another activity."""
    old = beliefs.activity[users]
    rows = beliefs.mean[users] / old[:, None]
    step, power = (activity - old)[:, None] * rows, energy(rows) / rows.shape[1]
    beliefs.var[users] = activity * np.maximum(
        beliefs.var[users] / old + (old - activity) * power, 0
    )
    beliefs.mean[users] += step
    beliefs.score[users] -= step / beliefs.cavity_var[users, None]
    beliefs.activity[users] = activity
