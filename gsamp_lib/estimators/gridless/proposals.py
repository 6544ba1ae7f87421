"""The runs that an estimate may make, and the choice between them.

The first run takes the ports as ideal and dense multipath as white. It also shows whether the noise
is hidden, which fixes `Runs.criterion`. Each of `PROPOSALS` then looks at the best outcome so far,
and offers another if it sees a sign that one could do better. The greater criterion wins. On ideal
ports and clean paths there is no such sign.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gsamp_lib.estimators.gridless.crowd import fit_crowd
from gsamp_lib.estimators.gridless.dense_starts import best_dense_start
from gsamp_lib.estimators.gridless.long_band import with_delay_profiles
from gsamp_lib.estimators.gridless.noise import (
    between_the_paths,
    beyond_the_waves,
    from_above,
    hides_the_noise,
)
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.port_starts import are_unlike, guess_port_errors
from gsamp_lib.estimators.gridless.runs import USUAL_PATHS, Runs
from gsamp_lib.estimators.gridless.shared_covariance import fit_shared_covariance
from gsamp_lib.estimators.gridless.signs import (
    SHORT_PILOTS,
    are_clean,
    has_low_rank,
    may_be_diffuse_crowd,
    other_users_shown,
)
from gsamp_lib.estimators.priors.multipath.prior import MultipathPrior

MOSTLY_SEEN = 0.5  # of the samples; with fewer, the others cannot be filled in
FULL_ROUNDS = 50  # the default `max_iter`; a run that a lower one cuts short is not tried again
CLEAN_NATS = 3.0  # by which a narrow cluster must beat the close paths that fit about as well

Proposal = Callable[[Runs, Outcome], Outcome | None]


def choose(runs: Runs, first: Outcome | None = None) -> tuple[Runs, Outcome]:
    """The problem with what its `first` run showed, and the outcome to report."""
    seen, best = runs.observation, first or runs.first()
    cut_short = not best.converged and not best.model.is_outgrown(best.beliefs)
    if cut_short and runs.loop.max_iter < FULL_ROUNDS:
        return runs, best
    white = white_multipath(runs, best)
    hidden = runs.noise_var is None and hides_the_noise((white or best).beliefs, seen)
    runs = replace(runs, noise_hidden=hidden, by_covariance=_by_covariance(runs, best))
    best = max(best, white, key=runs.criterion) if white else best
    for propose in PROPOSALS:
        if (outcome := propose(runs, best)) is not None:
            best = max(best, outcome, key=runs.criterion)
    return runs, best


def measured_noise(runs: Runs, best: Outcome) -> float | None:
    """Less noise than `best` has, if a part of Y that no channel fills shows that.

    The evidence cannot tell white noise from a channel that looks white. So this is no proposal:
    the choice is made again, as if the caller had given this noise.
    """
    seen, model = runs.observation, runs.model
    if runs.noise_var is not None:
        return None
    if seen.shared and model.stated.n_tones == 1:
        evidence = partial(runs.criterion, best)
        if noise_var := beyond_the_waves(seen.Y, model.places, best, evidence):
            return noise_var
    return between_the_paths(best, seen)


def white_multipath(runs: Runs, first: Outcome) -> Outcome | None:
    """The rest of the first run, if that was held back from white dense multipath."""
    return runs.resumed(first) if runs.first_penalty else None


def start_from_covariance(runs: Runs, best: Outcome) -> Outcome | None:
    """Where channels are much the same, interference is taken for paths. That fit is not misled."""
    if (fit := runs.by_covariance) is None:
        return None
    users = np.flatnonzero(fit.beliefs.activity > 0.5)
    return runs.started(users, fit.beliefs.mean[users], fit.noise_var)


def more_noise(runs: Runs, best: Outcome) -> Outcome | None:
    """Noise that may have been taken for white dense multipath."""
    if not (runs.noise_hidden and hides_the_noise(best.beliefs, runs.observation)):
        return None
    return from_above(runs.observation, best, partial(runs.afresh, best.model))


def port_errors(runs: Runs, best: Outcome) -> Outcome | None:
    """Errors in the ports' gains, phases and positions."""
    model, beliefs = best.model, best.beliefs
    if not runs.calibrate or not (guess := guess_port_errors(model.stated, model.n_axes, beliefs)):
        return None
    users = beliefs.found_or_likeliest()
    outcome = runs.resumed(runs.refitted(best, replace(model, ports=guess), users, 0))
    if not are_unlike(outcome.model.geometry, outcome.beliefs):
        return None
    return max(outcome, more_noise(runs, outcome) or outcome, key=runs.criterion)


def dense_multipath(runs: Runs, best: Outcome) -> Outcome | None:
    """Dense multipath that is not white."""
    start = best_dense_start(runs, best) if runs.scattering and not runs.model.long_band else None
    outcome = runs.resumed(start) if start else None
    if outcome and not outcome.beliefs.order.any() and are_clean(best):
        return outcome if runs.criterion(outcome) > runs.criterion(best) + CLEAN_NATS else None
    return outcome


def other_users(runs: Runs, best: Outcome) -> Outcome | None:
    """A strong user may have been taken for one with a similar pilot, and no round undoes that."""
    if (users := other_users_shown(best, seen := runs.observation)) is None:
        return None
    start = runs.started(users, seen.of(users).least_squares()[0], best.noise_var)
    return max(start, dense_multipath(runs, start) or start, key=runs.criterion)


def more_paths(runs: Runs, best: Outcome) -> Outcome | None:
    """Room for the usual number of paths, if the first few ran out."""
    ran_out = best.model.is_outgrown(best.beliefs) and best.beliefs.gains.shape[1] < USUAL_PATHS
    return _with_room(runs, best, best.model, USUAL_PATHS) if ran_out else None


def ideal_ports(runs: Runs, best: Outcome) -> Outcome | None:
    """Port errors that only stood in for the dense multipath or the paths that came after them."""
    if best.model.ports is None:
        return None
    dense, room = best.model.dense, best.beliefs.gains.shape[1]
    if not dense and room == runs.nobody().gains.shape[1]:
        return None
    if dense and dense.factors[0].axes.size:
        ports = runs.model.factors(white=not runs.noise_hidden)[0]
        dense = replace(dense, factors=(ports, dense.factors[1]))
    return _with_room(runs, best, replace(runs.model, dense=dense), USUAL_PATHS)


def delay_profiles(runs: Runs, best: Outcome) -> Outcome | None:
    """Dense multipath on a band that is too long for `dense_multipath`."""
    if not (runs.scattering and (grid := runs.model.long_band)):
        return None
    return with_delay_profiles(best, grid, runs.noise_hidden)


def all_paths(runs: Runs, best: Outcome) -> Outcome | None:
    """Room for as many paths as are allowed, if the usual number ran out too."""
    ran_out = best.model.is_outgrown(best.beliefs) and best.beliefs.gains.shape[1] >= USUAL_PATHS
    return _with_room(runs, best, best.model, best.model.max_paths) if ran_out else None


def shared_covariance(runs: Runs, best: Outcome) -> Outcome | None:
    """Dense multipath alone, with a free spatial covariance. No run can resume it."""
    return runs.by_covariance if runs.observation.shared else None


def diffuse_crowd(runs: Runs, best: Outcome) -> Outcome | None:
    """Dense multipath alone, with the users that the covariance detector finds."""
    seen = runs.observation
    if not (seen.shared and may_be_diffuse_crowd(best, seen)):
        return None
    crowd = fit_crowd(seen.Y, seen.A, runs.noise_var, runs.model, runs.nobody)
    # It is there to find users. The same ones are better estimated with their learned profile.
    same = np.array_equal(crowd.beliefs.activity > 0.5, best.beliefs.activity > 0.5)
    return None if same and best.model.dense else crowd


def _by_covariance(runs: Runs, first: Outcome) -> Outcome | None:
    """`fit_shared_covariance`, if Y fills few directions. Gaps get the `first` run's estimate."""
    seen, Y, G = runs.observation, runs.observation.Y, len(runs.observation.Y)
    if not (seen.A.ndim == 2 and seen.n_users > G > SHORT_PILOTS and seen.length > MOSTLY_SEEN * G):
        return None
    if seen.seen is not None:
        users, rows = first.beliefs.estimate()
        Y = np.where(seen.seen, Y, seen.A[:, users] @ rows)
    if not has_low_rank(Y, first):
        return None
    return fit_shared_covariance(Y, seen.A, runs.noise_var, runs.model, runs.nobody)


def _with_room(runs: Runs, last: Outcome, model: MultipathPrior, room: int) -> Outcome:
    return runs.resumed(runs.refitted(last, model, last.beliefs.found_or_likeliest(), room, room))


PROPOSALS: tuple[Proposal, ...] = (
    start_from_covariance,
    more_noise,
    port_errors,
    dense_multipath,
    other_users,
    more_paths,
    ideal_ports,
    delay_profiles,
    all_paths,
    shared_covariance,
    diffuse_crowd,
)
