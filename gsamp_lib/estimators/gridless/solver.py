"""The method itself: its options, and which runs it makes."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.gridless.geometry import make_geometry
from gsamp_lib.estimators.gridless.linear import LinearStep
from gsamp_lib.estimators.gridless.report import user_paths
from gsamp_lib.estimators.gridless.rounds import Rounds
from gsamp_lib.estimators.gridless.start import prepare_start
from gsamp_lib.estimators.gridless.state import Beliefs
from gsamp_lib.estimators.problem import Problem, Solution
from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array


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
    K, N = problem.A.shape[1], problem.array.n_ports
    limit = min(N // 2, 32) if max_paths is None else checks.integer("max_paths", max_paths, 0, N)
    geometry = make_geometry(problem.array, (low, high))
    linear, beliefs = (
        LinearStep(problem.Y, problem.A, problem.noise_var),
        Beliefs.empty(K, N, limit),
    )
    changes: list[float] = []
    noise_vars: list[float] = []

    def report(rows: Array, change: float, noise_var: float) -> None:
        changes.append(change)
        noise_vars.append(noise_var)
        if problem.callback is not None:
            problem.report(len(changes), rows / linear.norms[:, None])

    rounds = Rounds(geometry, max_iter, tol, report)
    outcome = rounds.run(linear, beliefs, N / prepare_start(linear, beliefs))
    beliefs = outcome.beliefs
    return Solution(
        beliefs.mean / linear.norms[:, None],
        beliefs.activity,
        outcome.noise_var,
        outcome.converged,
        changes,
        noise_vars,
        beliefs.evidence,
        partial(user_paths, problem.array, geometry, beliefs, linear.norms),
        (low, high),
    )
