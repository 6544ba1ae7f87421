"""The runs that an estimate may make, and the choice between them.

The first run takes the ports as ideal and dense multipath as white. Each of `CANDIDATES` then looks
at the best outcome so far, and offers another if it sees a sign that one could do better. The
greater `Runs.criterion` wins. On ideal ports and clean paths there is no such sign.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gsamp_lib.estimators.gridless.crowd import fit_crowd
from gsamp_lib.estimators.gridless.dense_starts import best_dense_start
from gsamp_lib.estimators.gridless.noise import (
    beyond_the_waves,
    from_above,
    hides_the_noise,
)
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.port_starts import are_unlike, guess_port_errors
from gsamp_lib.estimators.gridless.runs import Runs
from gsamp_lib.estimators.gridless.signs import (
    SHORT_PILOTS,
    are_clean,
    has_low_rank,
    may_be_diffuse_crowd,
)
from gsamp_lib.estimators.priors.multipath.prior import MultipathPrior
from gsamp_lib.estimators.problem import energy

FULL_ROUNDS = 50  # the default `max_iter`; a run that a lower one cuts short is not tried again
MOSTLY_SEEN = (
    0.5  # of the samples; with fewer, the others cannot be filled in for `fit_shared_covariance`
)

# A narrow cluster fits as well as two close paths. It must be this much better to leave no path.
CLEAN_NATS = 3.0


def choose(runs: Runs) -> Outcome:
    """The outcome to report."""
    seen, best = runs.observation, runs.afresh(runs.model, runs.noise_var, runs.first_penalty)
    if not best.converged and runs.loop.max_iter < FULL_ROUNDS:
        return best
    G = len(seen.Y)
    if seen.A.ndim == 2 and seen.n_users > G > SHORT_PILOTS and seen.length > MOSTLY_SEEN * G:
        Y = seen.Y
        if seen.seen is not None:
            users, rows = best.beliefs.estimate()
            Y = np.where(seen.seen, Y, seen.A[:, users] @ rows)
        runs.low_rank = Y if has_low_rank(Y, best) else None
    for candidate in CANDIDATES:
        if (outcome := candidate(runs, best)) is not None:
            best = max(best, outcome, key=runs.criterion)
    if runs.noise_var is None and seen.shared and runs.model.stated.n_tones == 1:
        evidence = partial(runs.criterion, best)
        if measured := beyond_the_waves(seen.Y, runs.model.places, best, evidence):
            runs.noise_var, runs.noise_hidden = measured, False
            return choose(runs)
    return best


def white_multipath(runs: Runs, best: Outcome) -> Outcome | None:
    """White dense multipath, if the first run was held back from it."""
    if not runs.first_penalty:
        return None
    return runs.resumed(replace(best, beliefs=best.beliefs.widened(runs.first_order)))


def start_from_covariance(runs: Runs, best: Outcome) -> Outcome | None:
    """Where users are alike, their interference is taken for paths. Start from those found so."""
    if runs.low_rank is None:
        return None
    fit = runs.by_covariance
    beliefs, users = runs.nobody(), np.flatnonzero(fit.beliefs.activity > 0.5)
    beliefs.extrinsic_var[users] = energy(fit.beliefs.mean[users]) / runs.low_rank.shape[1]
    model = runs.model.expecting(beliefs)
    return Outcome(*runs.loop.run(model, runs.linear_at(fit.noise_var), beliefs))


def more_noise(runs: Runs, best: Outcome) -> Outcome | None:
    """Noise that may have been taken for white dense multipath."""
    if runs.noise_var is not None or not hides_the_noise(best, runs.observation):
        return None
    runs.noise_hidden = True
    return from_above(runs.observation, best, partial(runs.afresh, best.model))


def port_errors(runs: Runs, best: Outcome) -> Outcome | None:
    """Errors in the ports' gains, phases and positions."""
    model, beliefs = best.model, best.beliefs
    if not runs.calibrate or not (guess := guess_port_errors(model.stated, model.n_axes, beliefs)):
        return None
    users, limit = beliefs.found_or_likeliest(), beliefs.gains.shape[1]
    outcome = runs.resumed(runs.refitted(best, replace(model, ports=guess), users, 0, limit))
    if not are_unlike(outcome.model.geometry, outcome.beliefs):
        return None
    return max(outcome, more_noise(runs, outcome) or outcome, key=runs.criterion)


def dense_multipath(runs: Runs, best: Outcome) -> Outcome | None:
    """Dense multipath that is not white."""
    start = best_dense_start(runs, best) if runs.scattering else None
    outcome = runs.resumed(start) if start else None
    if outcome and not outcome.beliefs.order.any() and are_clean(best):
        return outcome if runs.criterion(outcome) > runs.criterion(best) + CLEAN_NATS else None
    return outcome


def more_paths(runs: Runs, best: Outcome) -> Outcome | None:
    """All the paths that are allowed, if the first few ran out."""
    ran_out = runs.max_paths > best.beliefs.gains.shape[1] == best.beliefs.order.max()
    return _with_all_paths(runs, best, best.model) if ran_out else None


def ideal_ports(runs: Runs, best: Outcome) -> Outcome | None:
    """Port errors that only stood in for the dense multipath or the paths that came after them."""
    dense, widened = best.model.dense, best.beliefs.gains.shape[1] > runs.first_order
    if best.model.ports is None or not (dense or widened):
        return None
    if dense and dense.factors[0].axes.size:
        ports = runs.model.factors(white=not runs.noise_hidden)[0]
        dense = replace(dense, factors=(ports, dense.factors[1]))
    return _with_all_paths(runs, best, replace(runs.model, dense=dense))


def shared_covariance(runs: Runs, best: Outcome) -> Outcome | None:
    """Dense multipath alone, with a free spatial covariance. No other run can start from it."""
    return runs.by_covariance if runs.low_rank is not None and runs.observation.shared else None


def diffuse_crowd(runs: Runs, best: Outcome) -> Outcome | None:
    """Dense multipath alone, with the users that the covariance detector finds."""
    seen = runs.observation
    if not (seen.shared and may_be_diffuse_crowd(best, seen)):
        return None
    crowd = fit_crowd(seen.Y, seen.A, runs.noise_var, runs.model, runs.nobody)
    # It is there to find users. The same ones are better estimated with their learned profile.
    same = np.array_equal(crowd.beliefs.activity > 0.5, best.beliefs.activity > 0.5)
    return None if same and best.model.dense else crowd


def _with_all_paths(runs: Runs, last: Outcome, model: MultipathPrior) -> Outcome:
    users = last.beliefs.found_or_likeliest()
    return runs.resumed(runs.refitted(last, model, users, runs.max_paths, runs.max_paths))


CANDIDATES: tuple[Callable[[Runs, Outcome], Outcome | None], ...] = (
    white_multipath,
    start_from_covariance,
    more_noise,
    port_errors,
    dense_multipath,
    more_paths,
    ideal_ports,
    shared_covariance,
    diffuse_crowd,
)
