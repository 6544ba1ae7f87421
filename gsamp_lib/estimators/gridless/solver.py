"""The method itself: its options, and the way from a problem to a solution."""

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.ep.activity import declared_activity
from gsamp_lib.estimators.ep.beliefs import Beliefs
from gsamp_lib.estimators.ep.loop import Loop
from gsamp_lib.estimators.ep.reduction import distinct_pilots, fold_repeats, shorten
from gsamp_lib.estimators.gridless.fallback import MOST_PATHS, fall_back
from gsamp_lib.estimators.gridless.long_band import (
    LONG_BAND,
    DelayProfile,
    filter_long_band,
)
from gsamp_lib.estimators.gridless.proposals import choose
from gsamp_lib.estimators.gridless.report.assumptions import assumption_notes
from gsamp_lib.estimators.gridless.report.doubts import doubts
from gsamp_lib.estimators.gridless.report.multipath import mean_scattering, user_multipath
from gsamp_lib.estimators.gridless.report.paths import user_paths
from gsamp_lib.estimators.gridless.report.uncertainty import error_variances
from gsamp_lib.estimators.gridless.runs import Runs
from gsamp_lib.estimators.gridless.shared_covariance import GaussianFit
from gsamp_lib.estimators.gridless.two_groups import settle_activity
from gsamp_lib.estimators.gridless.window import widened_if_needed
from gsamp_lib.estimators.multipath import Multipath
from gsamp_lib.estimators.priors.multipath.prior import first_model
from gsamp_lib.estimators.problem import Problem, Solution, column_energy
from gsamp_lib.estimators.result import Paths, no_paths
from gsamp_lib.model import Calibration, checks
from gsamp_lib.model.checks import Array


@one_thread()
def gridless(
    problem: Problem,
    *,
    angle_range: ArrayLike = (0.0, np.pi),
    max_paths: int | None = None,
    max_iter: int = 50,
    tol: float = 0.02,
    scattering: bool = True,
) -> Solution:
    """``gridless``: continuous angles, with users, paths and dense multipath chosen by evidence.

    Parameters
    ----------
    angle_range : pair of float
        The angles, in radians, that paths can come from; on a surface, from the x axis.
    max_paths : int, optional
        The most paths per user: half of its samples by default, and 32 at most. Energy beyond
        them is kept as dense multipath.
    max_iter : int
        The most rounds of a run. A hard case may take several runs, and `n_iter` counts them all.
        Below the default, a run that uses them up is the last.
    tol : float
        Stop when the squared change in X is this fraction of its estimated squared error.
    scattering : bool
        Learn the directions and delays of dense multipath, if the evidence asks for it. False
        takes it as white.
    """
    low, high = checks.interval("angle_range", checks.radians("angle_range", angle_range))
    checks.number("angle_range width", high - low, 0, strict=True)
    max_iter, tol = checks.integer("max_iter", max_iter), checks.number("tol", tol, 0)
    N = problem.Y.shape[1]
    limit = (
        min(N // 2, MOST_PATHS)
        if max_paths is None
        else checks.integer("max_paths", max_paths, 0, N)
    )
    options = (low, high), limit, max_iter, tol, checks.flag("scattering", scattering)
    return widened_if_needed(lambda one: _solve(one, *options), problem)


def _solve(
    problem: Problem,
    angle_range: tuple[float, float],
    limit: int,
    max_iter: int,
    tol: float,
    scattering: bool,
) -> Solution:
    K, N, (low, high) = problem.A.shape[1], problem.Y.shape[1], angle_range
    model = first_model(problem, (low, high))
    seen = fold_repeats(problem.observation)
    users = distinct_pilots(seen.stacked())
    seen, noise_var = shorten(seen if users.size == K else seen.of(users), problem.noise_var)
    norms = np.sqrt(column_energy(seen.stacked()))
    seen = seen.with_pilots(np.multiply(seen.A, 1 / norms, order="F" if seen.shared else "C"))
    changes: list[float] = []
    noise_vars: list[float] = []
    taus: list[float] = []

    def channels(beliefs: Beliefs) -> Array:
        (found, rows), full = beliefs.estimate(), np.zeros((K, N), complex)
        full[users[found]] = rows * (1 / norms[found, None])
        return full

    def report(beliefs: Beliefs, change: float, noise_var: float) -> None:
        changes.append(change)
        noise_vars.append(noise_var)
        taus.append(float(beliefs.cavity_var[beliefs.found_or_likeliest()].mean()))
        if problem.callback is not None:
            problem.report(len(changes), channels(beliefs))

    calibrate = problem.calibration in (None, True)
    loop = Loop(max_iter, tol, report)
    grid = problem.sampling.tone_lattice if model.stated.n_tones > LONG_BAND else None
    runs = Runs(seen, noise_var, model, loop, limit, calibrate, scattering and not grid)
    outcome = choose(runs)
    profiles: dict[int, DelayProfile] = {}
    if grid and scattering:
        outcome, profiles = filter_long_band(outcome, grid, runs.noise_hidden)
    beliefs, model = outcome.beliefs, outcome.model
    calibration = problem.calibration if isinstance(problem.calibration, Calibration) else None
    if model.ports:
        calibration = model.ports.calibration(problem.array)
    # The evidence of bands is on another scale, and that against a hidden noise is in doubt.
    in_doubt = isinstance(outcome, GaussianFit) or runs.noise_hidden
    declared = declared_activity(beliefs) if in_doubt else settle_activity(beliefs)
    notes = doubts(runs, outcome, calibration, problem.n_active)
    notes += assumption_notes(problem, runs, outcome, (low, high))
    if not isinstance(outcome, GaussianFit):  # that has no paths to run out of
        own_noise = runs.noise_var is None and bool(np.sum(beliefs.activity > 0.5) >= seen.length)
        notes += fall_back(outcome, limit, own_noise, profiles)
    activity, rank = np.zeros(K), np.full(K, -np.inf)
    error_var = np.zeros((K, 1))
    error_var[users, 0] = error_variances(outcome) / norms**2
    activity[users], rank[users] = declared, beliefs.evidence

    def describe(chosen: Array) -> list[tuple[Paths, Multipath]]:
        own = np.isin(chosen, users)  # the others' pilots stand under another user's name
        places = np.searchsorted(users, chosen[own])
        found, modes = beliefs.of(places), model.modes(places)
        if not seen.shared:
            weights = seen.of(places).energies()
            modes = [own.weighted(w) for own, w in zip(modes, weights, strict=True)]
        multipath, starts = user_multipath(model, places, found, profiles, problem.window_given)
        paths = user_paths(
            problem, model.geometry, modes, calibration, found, norms[places], starts
        )
        both, neither = (
            zip(paths, multipath, strict=True),
            (no_paths(problem.sampling), Multipath(0.0)),
        )
        return [next(both) if has_own else neither for has_own in own]

    return Solution(
        channels(beliefs),
        activity,
        outcome.noise_var,
        outcome.converged,
        changes,
        noise_vars,
        rank,
        error_var,
        taus=taus,
        angle_range=(low, high),
        notes=tuple(notes),
        calibration=calibration,
        scattering=mean_scattering(outcome),
        describe=describe,
    )
