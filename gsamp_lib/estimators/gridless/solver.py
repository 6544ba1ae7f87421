"""The outer loop: expectation propagation between the linear step and the row denoiser."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, logit

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.gridless.geometry import make_geometry
from gsamp_lib.estimators.gridless.kernels import make_models, sweep
from gsamp_lib.estimators.gridless.linear import CALM, LinearStep
from gsamp_lib.estimators.gridless.report import user_paths
from gsamp_lib.estimators.gridless.shortlist import shortlist
from gsamp_lib.estimators.gridless.start import prepare_start
from gsamp_lib.estimators.gridless.state import Beliefs, Prior
from gsamp_lib.estimators.problem import Problem, Solution, energy
from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array

_UNSEEN_USERS = 0.005  # how many users are expected of a kind of which none has been found
_PRIOR_USERS = 5.0  # the weight, in users, of the prior on the number of paths
_MAX_DIVERGENCE = 0.9
_LISTED = 0.002  # a user whose message variance is below this share of τ joins the background
_RELAPSE = 1.0  # settling this many nats per sample worse than an earlier round is a failure
_RESCAN = 1.3  # every user is examined again when τ has fallen by this factor


@one_thread()
def gridless(
    problem: Problem,
    *,
    angle_range: ArrayLike = (0.0, np.pi),
    max_paths: int | None = None,
    max_iter: int = 50,
    tol: float = 0.02,
) -> Solution:
    """``gridless``: continuous angles, with users, paths and diffuse energy chosen by evidence.

    Parameters
    ----------
    angle_range : pair of float
        The angles, in radians, that paths can come from.
    max_paths : int, optional
        The most paths per user: N_o / 2 by default, and 32 at most. Energy beyond them is kept as
        diffuse.
    max_iter : int
    tol : float
        Stop when the squared change in X is this fraction of its estimated squared error.
    """
    low, high = checks.interval("angle_range", checks.radians("angle_range", angle_range))
    checks.number("angle_range width", high - low, 0, strict=True)
    max_iter, tol = checks.integer("max_iter", max_iter), checks.number("tol", tol, 0)
    (G, K), N = problem.A.shape, problem.array.n_ports
    limit = min(N // 2, 32) if max_paths is None else checks.integer("max_paths", max_paths, 0, N)
    geometry = make_geometry(problem.array, (low, high))
    models, beliefs = make_models(geometry, limit), Beliefs.empty(K, N, limit)
    linear = LinearStep(problem.Y, problem.A, problem.noise_var)
    norms = linear.norms
    crowding = N / prepare_start(linear, beliefs)
    prior = _learn_prior(beliefs, np.zeros((limit + 1, 2)), min(G, K) / 2)

    changes: list[float] = []
    noise_vars: list[float] = []
    best, least_surprise = (beliefs, linear.noise_var), np.inf
    damping, scanned_at, converged = 1.0, np.inf, False
    linear.update(beliefs, calibrate=False)
    while len(changes) < max_iter:
        users = np.flatnonzero(beliefs.sent_var)
        level = linear.level * linear.caution
        if (
            level < scanned_at / _RESCAN
            or (len(changes) % 4 == 3 and changes[-1] > 10 * tol)
            or users.size == 0
        ):
            users, scanned_at = shortlist(linear, geometry, beliefs), level
        view, strength = linear.view(beliefs, users)
        before = beliefs.mean[users]
        order = np.argsort(-strength.astype(np.float32), kind="stable")
        tally = sweep(geometry, models, view, beliefs, prior, order, damping)
        error = N * beliefs.var.sum() + linear.noise_var
        changes.append(float(energy(beliefs.mean[users] - before).sum() / error))
        noise_vars.append(linear.noise_var)
        if problem.callback is not None:
            problem.report(len(changes), beliefs.mean / norms[:, None])
        log_odds, prior = prior.log_odds, _learn_prior(beliefs, tally, _others_found(beliefs))
        steady = linear.caution <= CALM and prior.log_odds > log_odds - 1
        if changes[-1] <= tol and len(changes) > 1 and steady:
            converged = linear.surprise < least_surprise + _RELAPSE
            best = (beliefs, linear.noise_var) if converged else best
            break

        _send(beliefs, users, crowding, damping)
        surprise = linear.surprise
        linear.prepare(beliefs, changes[-1])
        linear.update(beliefs, calibrate=True)
        if linear.surprise < least_surprise:
            best, least_surprise = (beliefs.snapshot(), linear.noise_var), linear.surprise
        if (
            len(changes) > 2
            and changes[-1] > 0.8 * changes[-2]
            and linear.surprise > surprise - 0.01
        ):
            damping = max(0.7 * damping, 0.2)

    beliefs, noise_var = best
    channels = beliefs.mean / norms[:, None]
    paths_of = partial(user_paths, problem.array, geometry, beliefs, norms)
    return Solution(
        channels,
        beliefs.activity,
        noise_var,
        converged,
        changes,
        noise_vars,
        beliefs.evidence,
        paths_of,
        (low, high),
    )


def _send(beliefs: Beliefs, users: Array, crowding: float, damping: float) -> None:
    """Turn posteriors into extrinsic messages, which leave out what the linear step knows.

    The divergence is the share of its input that the denoiser kept. It is counted over the spatial
    directions in use, which are 1 / `crowding` of all.
    """
    noise = beliefs.noise[users]
    divergence = np.minimum(crowding * beliefs.var[users] / noise, _MAX_DIVERGENCE)
    var = noise * divergence / (1 - divergence)
    damped = beliefs.sent_var[users] + damping * (var - beliefs.sent_var[users])
    listed = damped > _LISTED * noise
    beliefs.sent_var[users] = np.where(listed, damped, 0)
    beliefs.sent[users[~listed]] = 0
    users = users[listed]
    mean = beliefs.mean[users] - var[listed, None] * beliefs.pull[users]
    beliefs.sent[users] += damping * (mean - beliefs.sent[users])


def _others_found(beliefs: Beliefs) -> float:
    """The users found, less enough that one or two false alarms cannot vouch for themselves."""
    return max(beliefs.activity[beliefs.activity > 0.5].sum() - 2, 0.0)


def _learn_prior(beliefs: Beliefs, tally: Array, n_found: float) -> Prior:
    """Empirical Bayes: expect as many users, as strong and with as many paths, as were found."""
    n_users, counts = beliefs.activity.size, np.arange(len(tally))
    broad = np.outer(0.75**counts, [1.0, 1.0])
    broad[0, 0] = 1e-12  # no path and no diffuse energy is an idle user
    shares = tally + _PRIOR_USERS * broad / broad.sum()
    models = np.log(shares / shares.sum()) + gammaln(counts + 1)[:, None]  # paths have no order
    found = np.sort(energy(beliefs.mean[beliefs.activity > 0.9]))
    faint = 0.1 * found[min(found.size // 10, 2)] if found.size else 0.0
    log_odds = logit(min((n_found + _UNSEEN_USERS) / n_users, 0.9))
    return Prior(models, float(log_odds), float(faint), float(logit(_UNSEEN_USERS / n_users)))
