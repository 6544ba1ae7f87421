"""The covariance detector of Fengler, Haghighatshoar, Jung and Caire (2021), then LMMSE."""

from itertools import islice

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.baselines.powers import Powers, coordinate_descent
from gsamp_lib.estimators.priors.white import told_powers
from gsamp_lib.estimators.problem import Problem, Solution
from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array


@one_thread()
def covariance_ml(
    problem: Problem, *, fading: ArrayLike | None = None, max_iter: int = 50, tol: float = 1e-4
) -> Solution:
    """``covariance-ml``: every user's power from Y Y^H by maximum likelihood, and then LMMSE.

    It is not from the paper. It knows no geometry, and can find more users than there are symbols.
    All ports must hear the same pilots, so it takes no mask within a symbol.

    Parameters
    ----------
    fading : (K,) array_like, optional
        Each user's large-scale fading: the energy that its row of X would have, on average, if it
        were active. A power then cannot exceed it, as in the authors' constrained form.
    max_iter : int
        The most passes over the users.
    tol : float
        Stop when a pass raises the log-likelihood by less than this for each sample.
    """
    max_iter, tol = checks.integer("max_iter", max_iter), checks.number("tol", tol, 0)
    if not problem.observation.shared:
        raise ValueError(
            "method: expected gridless or mmv-amp where ports or subcarriers hear different "
            "pilots, as under this mask; got 'covariance-ml', which needs one covariance for all"
        )
    limits, solution, last = told_powers(problem, fading), None, np.inf
    changes: list[float] = []
    noise_vars: list[float] = []
    for fit in islice(
        coordinate_descent(problem.Y, problem.A, problem.noise_var, limits), max_iter
    ):
        changes.append(min(abs(last - fit.deviance) / problem.Y.size, 1.0))
        noise_vars.append(fit.noise_var)
        last, solution = fit.deviance, None
        if problem.callback is not None:
            solution = _detected(problem, fit, limits)
            problem.report(len(changes), solution.channels)
        if changes[-1] <= tol:
            break
    solution = solution or _detected(problem, fit, limits)
    solution.converged, solution.changes = changes[-1] <= tol, changes
    solution.noise_vars = noise_vars
    return solution


def _detected(problem: Problem, fit: Powers, limits: Array | None) -> Solution:
    """The LMMSE estimate, with each row weighted by its user's activity.

    The authors leave the threshold on a power open. We put it where the user is as likely active as
    not, given the others' powers.
    """
    log_odds = fit.log_odds(limits, problem.n_active)
    activity = expit(log_odds)
    channels, errors = activity[:, None] * fit.rows, fit.errors(activity)[:, None]
    return Solution(channels, activity, fit.noise_var, rank=log_odds, error_var=errors)
