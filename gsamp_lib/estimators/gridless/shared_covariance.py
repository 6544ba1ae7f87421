"""Dense multipath alone, with a spatial covariance of any form that all users share.

That covers users whose channels are alike. Their interference lies along the very direction that
marks a user, and a denoiser that takes its noise to be white is misled. So the modes are taken from
Y, and expectation propagation keeps a cavity variance for each group of them.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import logsumexp

from gsamp_lib.estimators.ep.activity import declared_activity
from gsamp_lib.estimators.ep.beliefs import MAX_DIVERGENCE
from gsamp_lib.estimators.ep.evidence import gaussian_part, prior_part
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.priors.multipath.prior import MultipathPrior
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.problem import NOISE_FLOOR, energy
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array

GROUP_RATIO = 10.0  # directions within this ratio of power share one variance
POWERS = (1 / 64, 1 / 16, 1 / 4, 1.0)  # that a user may have, in units that are learned
FIRST_LOAD = 0.4  # active users a pilot symbol, until that is learned
STEPS, STEP = 200, 0.5  # the most rounds, and the damping of each
SETTLED = 1e-4  # it has converged if a round moves X by this share of its squared error
LEAST_FREE = 0.1  # a fit that leaves less of the samples than this does not show the noise
LEAST_RATIO = 1e-6  # of a power or a share to its scale: one that fell to zero could not return
UNDECIDED, UNDECIDED_USERS = 0.3, 10  # expected mistakes a user, of so many at least, for a note

TOO_SIMILAR = (
    "The users' channels are so alike that the ports act as one, and it is not clear who is "
    "active. Use longer pilots, or ports that are further apart."
)


def fit_shared_covariance(
    Y: Array,
    pilots: Array,
    noise_var: float | None,
    model: MultipathPrior,
    nobody: Callable[[], PathBeliefs],
) -> Outcome:
    """The posterior under that model, with the groups of greater evidence. It needs K > G."""
    _, values, directions = np.linalg.svd(Y, full_matrices=False)
    fits = (
        _fit(Y, pilots, noise_var, model, nobody(), directions, groups)
        for groups in _groupings(values**2 / len(Y), min(Y.shape) / max(Y.shape))
    )
    return max(fits, key=lambda fit: fit.own_evidence or 0.0)


def _fit(
    Y: Array,
    pilots: Array,
    noise_var: float | None,
    model: MultipathPrior,
    beliefs: PathBeliefs,
    directions: Array,
    groups: Array,
) -> Outcome:
    (G, N), K = Y.shape, pilots.shape[1]
    sizes = groups.sum(axis=0)
    sizes[0] += N - len(groups)  # Y is zero in the directions that are left
    left, gains, right = np.linalg.svd(pilots, full_matrices=False)
    data, forward = left.conj().T @ Y @ directions.conj().T, gains[:, None] * right
    backward, squares = forward.conj().T, gains[:, None] ** 2

    powers = np.array(POWERS)
    shares = np.full(powers.size, FIRST_LOAD * G / K / powers.size)
    received = energy(data.T) @ groups / (G * sizes)
    signals = received * G / (K * shares @ powers)
    noise = max(received.min() / 2, NOISE_FLOOR) if noise_var is None else noise_var
    extrinsic = mean = np.zeros((K, len(groups)), complex)
    extrinsic_var = received * G / K
    for _ in range(STEPS):
        # The linear step, with the messages' variance read from the residual.
        residual = data - forward @ extrinsic
        seen = np.abs(residual) ** 2 @ groups / sizes
        trust = squares / (squares * extrinsic_var + noise) ** 2
        extrinsic_var = np.maximum(
            np.sum(trust * (seen - noise), 0) / np.sum(trust * squares, 0), 0
        )
        weights = 1 / (squares * extrinsic_var + noise)
        weights /= np.sum(squares * weights, axis=0) / K
        rows = extrinsic + backward @ (residual * (weights @ groups.T))
        taus = np.maximum(
            np.sum(squares * weights**2 * seen, axis=0) / K - extrinsic_var, NOISE_FLOOR
        )
        taus = np.maximum(taus, noise / 2)

        # The denoiser: each power is a Wiener filter on each group.
        energies = np.abs(rows) ** 2 @ groups
        cuts = taus / (taus + powers[:, None] * signals)
        support = energies @ ((1 - cuts) / taus).T + np.log(cuts) @ sizes + np.log(shares)
        idle = np.log1p(-shares.sum())
        total = logsumexp(support, axis=1)
        chances = np.exp(support - np.logaddexp(total, idle)[:, None])
        kept, kept_square = chances @ (1 - cuts), chances @ (1 - cuts) ** 2
        # The unknowns that each user takes from each group.
        taken = kept * sizes + np.maximum(kept_square - kept**2, 0) * energies / taus
        before, mean = mean, rows * (kept @ groups.T)
        settled = energy(mean - before).sum() <= SETTLED * taken.sum(axis=0) @ taus
        if settled:
            break

        divergence = groups @ np.minimum(taken.mean(axis=0) / sizes, MAX_DIVERGENCE * G / K)
        extrinsic = extrinsic + STEP * ((mean - divergence * rows) / (1 - divergence) - extrinsic)
        scaled = chances / powers
        moments = (scaled @ (1 - cuts) ** 2) * energies / sizes + (scaled @ (1 - cuts)) * taus
        signals = np.maximum(moments.sum(axis=0) / (chances.sum() + 1e-300), LEAST_RATIO * noise)
        shares = chances.mean(axis=0) + LEAST_RATIO / K
        shares *= min(G / K / shares.sum(), 1)
        if noise_var is None and (free := Y.size - taken.sum()) > LEAST_FREE * Y.size:
            noise = max(min(energy(data - forward @ mean).sum() / free, taus.min()), NOISE_FLOOR)

    unknowns = taken.sum(axis=1)
    used = float(np.minimum(taken.sum(axis=0), sizes).sum())
    unknowns *= 1 + used * (N - used) / (unknowns.sum() + 1e-300)  # the directions came from Y too
    beliefs.cavity_var[:] = noise
    beliefs.var[:], beliefs.evidence[:] = noise * unknowns / N, total - np.log(shares.sum())
    beliefs.marginal[:] = beliefs.evidence - energies @ (1 / taus)
    beliefs.activity[:] = np.minimum(chances.sum(axis=1), 1)

    evidence = prior_part(beliefs) - _cost_of_directions(received, sizes, G / N)
    for group, size, tau, own in zip(groups.T > 0, sizes, taus, taken.T, strict=True):
        moments = mean[:, group], tau * own / size, (rows - mean)[:, group] / tau, np.full(K, tau)
        evidence += gaussian_part(Observation(data[:, group], forward), noise, *moments, size)
    idle = beliefs.activity < np.finfo(float).eps  # their rows need not be held
    beliefs.mean[np.flatnonzero(~idle)], beliefs.var[idle] = mean[~idle] @ directions, 0
    return gaussian_fit(model, beliefs, float(noise), bool(settled), evidence)


def gaussian_fit(
    model: MultipathPrior, beliefs: PathBeliefs, noise_var: float, converged: bool, evidence: float
) -> Outcome:
    """The outcome of dense multipath alone, whose log-evidence is a sum over its modes."""
    activity = declared_activity(beliefs)
    return Outcome(model, beliefs, noise_var, converged, activity, own_evidence=evidence)


def is_undecided(beliefs: PathBeliefs) -> bool:
    """Whether that fit left a crowd of users about as likely active as not."""
    activity = beliefs.activity
    doubt = np.minimum(activity, 1 - activity).sum()
    return bool(doubt > UNDECIDED * max(activity.sum(), UNDECIDED_USERS))


def _cost_of_directions(powers: Array, sizes: Array, samples: float) -> float:
    """The Occam factor of taking the eigenvectors from Y, with `samples` of it a direction.

    Turning a direction of one group towards one of another is a complex unknown (Minka, 2000).
    """
    powers = np.maximum(powers, NOISE_FLOOR)
    contrast = (powers[:, None] - powers) ** 2 / np.outer(powers, powers)
    return float(np.triu(np.outer(sizes, sizes) * (1 + np.log1p(samples * contrast)), 1).sum())


def _groupings(powers: Array, aspect: float) -> list[Array]:
    """Ways to group the directions, each of shape (directions, groups) and 0 or 1.

    The first joins like powers, with a lowest group as wide as white noise would be. But with about
    as many ports as users, equal powers spread as widely by chance. So the second joins all the
    groups below the widest gap.
    """
    spread = ((1 + np.sqrt(aspect)) / (1 - np.sqrt(min(aspect, 0.8)))) ** 2
    top = spread * max(powers[-1], NOISE_FLOOR)
    ranks = np.ceil(np.log(np.maximum(powers / top, 1)) / np.log(GROUP_RATIO))
    ways = [ranks]
    if powers.size > 1:
        below = ranks[1 + np.argmax(powers[:-1] / np.maximum(powers[1:], NOISE_FLOOR))]
        ways += [np.maximum(ranks, below)] * bool(below > ranks.min())
    return [(own[:, None] == np.unique(own)).astype(float) for own in ways]
