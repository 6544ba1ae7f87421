"""`estimate`: the one entry point to every method."""

import inspect
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.estimators.amp_angular import amp_angular
from gsamp_lib.estimators.amp_geographic import amp_geographic
from gsamp_lib.estimators.angle_codebook import angle_codebook
from gsamp_lib.estimators.em_amp import em_amp
from gsamp_lib.estimators.gridless import gridless
from gsamp_lib.estimators.gs_em_amp import gs_em_amp
from gsamp_lib.estimators.notes import announce, diagnose
from gsamp_lib.estimators.problem import Callback, Problem, Solution
from gsamp_lib.estimators.result import NO_PATHS, Paths, Result
from gsamp_lib.estimators.somp_ls import somp_ls
from gsamp_lib.model import LinearArray, checks

SOLVERS: dict[str, Callable[..., Solution]] = {
    "gridless": gridless,
    "gs-em-amp": gs_em_amp,
    "em-amp": em_amp,
    "somp-ls": somp_ls,
    "angle-codebook": angle_codebook,
    "amp-geographic": amp_geographic,
    "amp-angular": amp_angular,
}
METHODS = tuple(SOLVERS)
GEOMETRIC = ("gridless", "gs-em-amp", "angle-codebook", "amp-angular")

_is_ambiguous = lru_cache(maxsize=32)(LinearArray.is_ambiguous)


def estimate(
    Y: ArrayLike,
    A: ArrayLike | None,
    array: LinearArray,
    method: str = "gridless",
    noise_var: float | None = None,
    n_active: int | None = None,
    *,
    callback: Callback | None = None,
    **options: Any,
) -> Result:
    """Find the active users and their channels in Y = A X + Z, equation (2).

    Parameters
    ----------
    Y : (G, N_o) array_like
        Received samples: a row per pilot symbol, a column per port.
    A : (G, K) array_like or None
        Pilots, a column per user, of any norm. None if Y is one user's snapshot, a vector.
    array : LinearArray
    method : str
        One of `METHODS`.
    noise_var : float, optional
        The variance of one complex entry of Z. Learned if None.
    n_active : int, optional
        Declare exactly this many users active. SOMP also stops after this many, and Algorithm 2
        refines at most five times as many. The others use it for the final ranking alone.
    callback : callable, optional
        Called as ``callback(iteration, channels)`` after each iteration, from 1.
    **options
        The method's own options.

    Returns
    -------
    Result

    Raises
    ------
    ValueError
        For bad input. Y and A are never modified.

    Warns
    -----
    FitWarning
        For each of the result's `notes`.
    """
    check_options(method, options)
    problem = Problem.checked(Y, A, array, noise_var, n_active, callback)
    solution = SOLVERS[method](problem, **options) if problem.y_scale else _silence(problem)
    active = solution.active(problem.n_active)
    power = problem.y_scale * problem.y_scale
    paths = None
    if method in GEOMETRIC:
        found = solution.paths_of(active) if solution.paths_of else [NO_PATHS] * active.size
        paths = {int(k): _sorted(p, problem.x_scale) for k, p in zip(active, found, strict=True)}
    settings = _defaults(SOLVERS[method]) | options
    notes = diagnose(problem, solution, active, method, settings, method in GEOMETRIC)
    announce(notes)
    return Result(
        channels=solution.channels * problem.x_scale,
        activity=solution.activity,
        active=active,
        paths=paths,
        converged=bool(solution.converged),
        n_iter=len(solution.changes),
        noise_var=float(
            solution.noise_var * power if noise_var is None else np.ravel(noise_var)[0]
        ),
        method=method,
        array=array,
        ambiguous=paths is not None and _is_ambiguous(array, solution.angle_range),
        history={
            "change": np.array(solution.changes),
            "noise_var": np.array(solution.noise_vars) * power,
        },
        notes=notes,
    )


def method_options(method: str) -> list[str]:
    """The names of the options that `method` takes."""
    solver = SOLVERS[checks.choice("method", method, METHODS)]
    return list(inspect.signature(solver).parameters)[1:]


def check_options(method: str, options: dict[str, Any]) -> None:
    """Refuse an unknown method, or an option that it does not have."""
    valid = method_options(method)
    for name in options:
        checks.choice(f"option of {method}", name, valid)


@lru_cache
def _defaults(solver: Callable[..., Solution]) -> dict[str, Any]:
    return {name: option.default for name, option in inspect.signature(solver).parameters.items()}


def _silence(problem: Problem) -> Solution:
    n_users = problem.A.shape[1]
    return Solution(np.zeros((n_users, problem.array.n_ports), complex), np.zeros(n_users), 0.0)


def _sorted(paths: Paths, scale: float) -> Paths:
    order = (-abs(paths.gains)).argsort(kind="stable")
    return Paths(
        paths.angles[order],
        paths.gains[order] * scale,
        None if paths.angle_std is None else paths.angle_std[order],
        None if paths.gain_std is None else paths.gain_std[order] * scale,
        None if paths.maybe_two is None else paths.maybe_two[order],
        None if paths.mirrored is None else paths.mirrored[order],
    )
