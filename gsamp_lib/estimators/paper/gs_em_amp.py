"""Algorithm 2: geometry-structured EM-AMP."""

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.estimators.paper.amp import (
    initial_prior,
    run_amp,
    update_activity,
    user_sum,
)
from gsamp_lib.estimators.paper.grid_paths import AngleGrid, GridPaths, fit_grid_paths
from gsamp_lib.estimators.paper.posterior import Posterior, Prior
from gsamp_lib.estimators.problem import Problem, Solution
from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array

# ‖Y‖² without noise in a Table II scene: 50 users of mean power E[d^-2] = 1 / (20 · 100).
_TABLE_II_ENERGY = 50 / (20 * 100)


def update_variance(posterior: Posterior) -> Array:
    """(P1): each user's variance about its structured mean, shape (K, 1)."""
    return user_sum(posterior.spread) / user_sum(posterior.support)  # (23)


def pruning_penalty(var: Array, kappa: float) -> Array:
    """(P2): the cost τ_k in (25) of keeping a path, from the Bernoulli prior (20)."""
    return var * np.log((1 - kappa) / kappa)  # (20)


class GeometricStep:
    """Algorithm 2's M-step, (E1) and (P1)-(P9). `gs_em_amp` describes the settings."""

    def __init__(
        self,
        problem: Problem,
        grid: AngleGrid,
        max_paths: int,
        kappa: float,
        min_activity: float,
        sweeps: int,
        max_refined: int | None,
        variance_limits: tuple[float, float],
        absolute_limits: bool,
    ) -> None:
        self.grid = grid
        self.max_paths = checks.integer("max_paths", max_paths)
        self.sweeps = checks.integer("sweeps", sweeps, 0)
        self.kappa = checks.number("kappa", kappa, 0, 0.5, strict=True)
        self.min_activity = checks.number("min_activity", min_activity, 0, 1)
        if max_refined is None:
            max_refined = problem.A.shape[1] if problem.n_active is None else 5 * problem.n_active
        self.cap = checks.integer("max_refined", max_refined, 0)
        unit = (
            problem.x_scale**-2
            if absolute_limits
            else problem.observation.n_samples / _TABLE_II_ENERGY
        )
        low, high = checks.interval("variance_limits", variance_limits, 0)
        self.limits = unit * low, unit * high

    def __call__(self, prior: Prior, posterior: Posterior) -> Prior:
        """The next prior."""
        activity = update_activity(posterior)  # (E1)
        var = np.clip(update_variance(posterior), *self.limits)  # (P1)
        users = self.refined(activity)  # (P3)
        penalties = pruning_penalty(var[users, 0], self.kappa)  # (P2)
        targets, weights = posterior.active_mean[users], posterior.support[users]  # (P2)
        paths = self.fit(users, targets, weights, penalties)  # (P4)-(P9), (21)
        mean = np.zeros_like(posterior.mean)  # (P3)
        mean[users] = paths.rows
        return Prior(activity, mean, var, paths.of)

    def refined(self, activity: Array) -> Array:
        """(P3): the users that get paths."""
        users = np.flatnonzero(activity > self.min_activity)
        if users.size > self.cap:
            users = users[np.argsort(-activity[users, 0].round(12), kind="stable")[: self.cap]]
        return users

    def fit(self, users: Array, targets: Array, weights: Array, penalties: Array) -> GridPaths:
        """(P4)-(P9)."""
        sizes = self.max_paths, self.sweeps
        return fit_grid_paths(self.grid, users, targets, weights, penalties, *sizes)


def gs_em_amp(
    problem: Problem,
    *,
    max_iter: int = 50,
    tol: float = 1e-5,
    angle_grid: ArrayLike | None = None,
    max_paths: int = 3,
    kappa: float = 0.15,
    min_activity: float = 0.02,
    sweeps: int = 2,
    max_refined: int | None = None,
    variance_limits: tuple[float, float] = (1e-10, 1e2),
    absolute_limits: bool = False,
    printed_a1: bool = False,
    squared_tol: bool = True,
    absolute_tol: bool = False,
) -> Solution:
    """``gs-em-amp``: Algorithm 2, EM-AMP whose prior mean is a few paths on an angle grid.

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
    angle_grid : array_like, optional
        Ω_θ in radians; 30°, 31°, ..., 150° by default.
    max_paths : int
        L_max.
    kappa : float
        κ, the prior probability that a path survives.
    min_activity : float
        λ_min. Users at or below it get no paths.
    sweeps : int
        C_max.
    max_refined : int, optional
        K_c,max: fit paths for at most this many users, the likeliest. By default 5 `n_active`,
        or every user when `n_active` is not given.
    variance_limits : pair of float
        φ_min and φ_max. They apply to Y rescaled to the energy of a Table II scene, so they mean
        what they do in the paper whatever the units of Y.
    absolute_limits : bool
        Apply `variance_limits` in the units of X instead, as printed.
    printed_a1 : bool
        Use the prior variance in (A1), as printed, instead of the posterior variance.
    """
    grid = AngleGrid(problem.array, angle_grid)
    settings = max_paths, kappa, min_activity, sweeps, max_refined, variance_limits, absolute_limits
    m_step = GeometricStep(problem, grid, *settings)
    start = initial_prior(problem, per_port=False)
    solution = run_amp(
        problem, start, m_step, max_iter, tol, printed_a1, squared_tol, absolute_tol=absolute_tol
    )[0]
    solution.angle_range = grid.range
    return solution
