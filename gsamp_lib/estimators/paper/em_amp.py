"""Algorithm 1: conventional EM-AMP."""

from functools import partial

import numpy as np

from gsamp_lib.estimators.paper.amp import initial_prior, run_amp, update_activity
from gsamp_lib.estimators.paper.posterior import Posterior, Prior
from gsamp_lib.estimators.problem import Problem, Solution


def update_prior(
    prior: Prior, posterior: Posterior, printed_em: bool = False, per_column: bool = False
) -> Prior:
    """The M-step (E1)-(E3), equations (15a), (15c) and (15d)."""
    support = posterior.support
    summed = np.ones((1, len(support)))  # sums over users; a product is faster than a reduction
    weight = summed @ support
    activity = weight / len(support) if per_column else update_activity(posterior)  # (E1)
    weight = activity * len(support) if printed_em else weight
    mean = summed @ posterior.mean / weight  # (E2), (15); the posterior mean is π γ
    var = summed @ posterior.spread / weight  # (E3)
    return Prior(activity, mean, var)  # (14)


def em_amp(
    problem: Problem,
    *,
    max_iter: int = 50,
    tol: float = 1e-5,
    per_column: bool = False,
    printed_a1: bool = False,
    printed_em: bool = False,
    squared_tol: bool = True,
    absolute_tol: bool = False,
) -> Solution:
    """``em-amp``: Algorithm 1, AMP with a Bernoulli-Gaussian prior learned by EM.

    Parameters
    ----------
    max_iter : int
        T_max.
    tol : float
        Stop when the squared change in X is this fraction of its energy.
    squared_tol : bool
        If False, `tol` applies to the norms instead, which runs longer.
    absolute_tol : bool
        Compare the change itself with `tol`, and not its ratio to X. The change is then in the
        units of X, so the stopping point depends on the scale of Y.
    per_column : bool
        Learn one activity per port instead of one per user, so that each column of X is a separate
        problem, as in Vila and Schniter's single-vector algorithm.
    printed_a1 : bool
        Use the prior variance in (A1), as printed, instead of the posterior variance.
    printed_em : bool
        Divide (E2) and (E3) by λ_k K, as printed, instead of the summed support probabilities.
    """
    m_step = partial(update_prior, printed_em=printed_em, per_column=per_column)
    start = initial_prior(problem, per_port=True)
    return run_amp(
        problem, start, m_step, max_iter, tol, printed_a1, squared_tol, absolute_tol=absolute_tol
    )[0]
