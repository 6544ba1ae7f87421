"""AMP with geographical side information: a reconstruction of a baseline that the paper cites."""

import numpy as np

from gsamp_lib.estimators.paper.amp import initial_prior, run_amp, update_activity
from gsamp_lib.estimators.paper.gs_em_amp import update_variance
from gsamp_lib.estimators.paper.posterior import Posterior, Prior
from gsamp_lib.estimators.problem import Problem, Solution
from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array

TABLE_II_POWER_RANGE = (100.0**-2, 20.0**-2)


def run_geographic(
    problem: Problem, power_range: tuple[float, float], max_iter: int, tol: float, squared_tol: bool
) -> tuple[Solution, Array, Array]:
    """`run_amp` with a zero-mean prior whose variance is learned per user within `power_range`."""
    powers = np.array(checks.interval("power_range", power_range, 0))
    limits = powers / problem.x_scale / problem.x_scale / problem.array.n_ports
    low, high = np.clip(limits, 1e-100, 1e100)
    first, noise_var = initial_prior(problem, per_port=False)

    def m_step(prior: Prior, posterior: Posterior) -> Prior:
        var = np.clip(update_variance(posterior), low, high)
        return Prior(update_activity(posterior), prior.mean, var)

    first = Prior(first.activity, first.mean, np.clip(first.var, low, high))
    return run_amp(problem, (first, noise_var), m_step, max_iter, tol, squared_tol=squared_tol)


def amp_geographic(
    problem: Problem,
    *,
    power_range: tuple[float, float] = TABLE_II_POWER_RANGE,
    max_iter: int = 50,
    tol: float = 1e-5,
    squared_tol: bool = True,
) -> Solution:
    """``amp-geographic``: AMP that knows how strong a user in the cell can be.

    Parameters
    ----------
    power_range : pair of float
        The least and greatest channel energy of an active user, f(d_max) and f(d_ref). This is
        side information in the units of X squared: rescale it with your data.
    max_iter, tol, squared_tol
        As for ``em-amp``.
    """
    return run_geographic(problem, power_range, max_iter, tol, squared_tol)[0]
