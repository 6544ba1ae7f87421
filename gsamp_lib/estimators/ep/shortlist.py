"""A quick look at every user, to choose the few that are worth denoising."""

import numpy as np

from gsamp_lib.estimators.ep.beliefs import Beliefs
from gsamp_lib.estimators.ep.linear import LinearStep
from gsamp_lib.estimators.ep.prior import RowPrior
from gsamp_lib.model.checks import Array

FEWEST_EXAMINED = 50  # beyond the working set, unless there are fewer pilot symbols

MOST_EXAMINED = 200  # at first, however long the pilots are: each costs G² to whiten
_PASSED_OVER = -1e3  # ranks users that were passed over below those that were examined


def shortlist(linear: LinearStep, prior: RowPrior, beliefs: Beliefs) -> Array:
    """The working set, and up to G others: those that the prior finds most promising.

    Everyone else is marked idle in `beliefs`.
    """
    seen = linear.observation
    # Shared pilots tell at most G users apart at a time. A column's own pilots set no such limit.
    G, K = len(seen.Y) if seen.shared else max(len(seen.Y), FEWEST_EXAMINED), seen.n_users
    working = beliefs.extrinsic_var > 0
    n_working = int(working.sum())
    working[prior.expected()] = True
    known = int(working.sum())
    count = known + min(max(min(G, MOST_EXAMINED) - known, known, FEWEST_EXAMINED), G)
    if count >= K:
        return np.arange(K)
    looks = [prior.promise(rows, linear.idle_tau) for rows in linear.matched_filter(n_working)]
    promise, hopeless = map(np.concatenate, zip(*looks, strict=True))
    promise[working], hopeless[working] = np.inf, False
    count = max(min(count, K - int(hopeless.sum())), 1)
    order = np.lexsort((-promise, hopeless))
    users, rest = np.split(order, [count])
    beliefs.forget(rest)
    beliefs.evidence[rest] = _PASSED_OVER - np.arange(rest.size)
    return np.sort(users)
