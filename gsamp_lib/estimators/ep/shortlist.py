"""A quick look at every user, to choose the few that are worth denoising."""

import numpy as np

from gsamp_lib.estimators.ep.linear import LinearStep
from gsamp_lib.estimators.priors.multipath.geometry import Geometry, spectra
from gsamp_lib.estimators.priors.multipath.state import Beliefs, Prior
from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.checks import Array

FEWEST_EXAMINED = 50  # beyond those listed, unless there are fewer pilot symbols
HOPELESS_NATS = 6.0  # the log odds against a user, by a quick look, at which it is passed over
PATH_COST_NATS = 2.0  # roughly what a weak path pays, beyond the choice of its angle

MOST_EXAMINED = 200  # at first, however long the pilots are: each costs G² to whiten
_PASSED_OVER = -1e3  # ranks users that were passed over below those that were examined


def shortlist(linear: LinearStep, geometry: Geometry, beliefs: Beliefs, prior: Prior) -> Array:
    """The listed users, and up to G others: those with the highest peak or the most energy.

    Everyone else is marked idle in `beliefs`.
    """
    seen = linear.observation
    # Shared pilots tell at most G users apart at a time. A column's own pilots set no such limit.
    G, K = len(seen.Y) if seen.shared else max(len(seen.Y), FEWEST_EXAMINED), seen.n_users
    listed = beliefs.extrinsic_var > 0
    known = int(listed.sum())
    count = known + min(max(min(G, MOST_EXAMINED) - known, known, FEWEST_EXAMINED), G)
    if count >= K:
        return np.arange(K)
    n_ports, peaks, energies = seen.Y.shape[1], [], []
    for rows in linear.matched_filter(known):
        peaks += [part.max(axis=0) for part in spectra(geometry, rows)]
        energies.append(energy(rows))
    peak = np.concatenate(peaks) ** 2
    cells = np.maximum(geometry.cells, 1).prod()
    level = np.maximum(np.concatenate(energies) / n_ports, 1)
    promise = np.logaddexp(
        peak - np.log(cells) - PATH_COST_NATS, n_ports * (level - 1 - np.log(level))
    )
    promise[listed] = np.inf
    # Beside strong users, the prior is so much against a row of noise that few need looking at.
    weak = n_ports * level.astype(float) * linear.level < prior.weak_energy
    hopeless = weak & (promise + prior.weak_log_odds < -HOPELESS_NATS)
    count = max(min(count, K - int(hopeless.sum())), 1)
    order = np.lexsort((-promise, hopeless))
    users, rest = np.split(order, [count])
    for values in (beliefs.activity, beliefs.mean, beliefs.var, beliefs.order):
        values[rest] = 0
    beliefs.evidence[rest] = _PASSED_OVER - np.arange(rest.size)
    return np.sort(users)
