"""The method itself: its options, and the way from a problem to a solution."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.ep.loop import Loop
from gsamp_lib.estimators.ep.reduction import Reduced
from gsamp_lib.estimators.ep.solution import Record
from gsamp_lib.estimators.gridless.proposals import choose, measured_noise
from gsamp_lib.estimators.gridless.report.assumptions import assumption_notes
from gsamp_lib.estimators.gridless.report.doubts import doubts
from gsamp_lib.estimators.gridless.report.multipath import mean_scattering
from gsamp_lib.estimators.gridless.report.overload import overload_notes
from gsamp_lib.estimators.gridless.report.paths import calibration_of, describe
from gsamp_lib.estimators.gridless.report.uncertainty import error_variances
from gsamp_lib.estimators.gridless.runs import Runs
from gsamp_lib.estimators.gridless.window import wider_window
from gsamp_lib.estimators.priors.multipath.prior import first_model
from gsamp_lib.estimators.problem import Problem, Solution
from gsamp_lib.model import checks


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
        The most paths per user. The data decide how many it has, so the default limit is only
        there for the running time: half of its N samples, or 4096 / √N if that is less, but at
        least 32. Energy beyond them is kept as dense multipath.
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
    if max_paths is not None:
        max_paths = checks.integer("max_paths", max_paths, 0, problem.Y.shape[1])
    model, reduced = first_model(problem, (low, high), max_paths), Reduced.of(problem)
    record, calibrate = Record(problem, reduced), problem.calibration in (None, True)
    options = Loop(max_iter, tol, record), calibrate, checks.flag("scattering", scattering)

    runs, outcome = choose(Runs(reduced.observation, reduced.noise_var, model, *options))
    if noise_var := measured_noise(runs, outcome):
        runs, outcome = choose(Runs(reduced.observation, noise_var, model, *options))
    problem, outcome, notes = wider_window(problem, reduced, runs, outcome, (low, high))

    errors, calibration = error_variances(outcome), calibration_of(problem, outcome)
    overload = overload_notes(runs, outcome, problem.n_active)
    ending = outcome.noise_var, outcome.converged, bool(overload)
    solution = record.solution(outcome.beliefs, outcome.activity, errors, *ending)
    notes += overload or solution.notes
    notes += doubts(runs, outcome, calibration)
    notes += assumption_notes(problem, runs, outcome, (low, high))
    return replace(
        solution,
        angle_range=(low, high),
        delay_window=problem.delay_window,
        notes=tuple(notes),
        calibration=calibration,
        scattering=mean_scattering(outcome),
        describe=partial(describe, problem, reduced, outcome),
    )
