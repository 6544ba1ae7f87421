"""AMP with angular refinement: a reconstruction of a baseline that the paper cites."""

from numpy.typing import ArrayLike

from gsamp_lib.estimators.baselines.amp_geographic import TABLE_II_POWER_RANGE, run_geographic
from gsamp_lib.estimators.baselines.codebook_fit import refine_on_codebook
from gsamp_lib.estimators.paper.grid_paths import AngleGrid
from gsamp_lib.estimators.problem import Problem, Solution


def amp_angular(
    problem: Problem,
    *,
    power_range: tuple[float, float] = TABLE_II_POWER_RANGE,
    angle_grid: ArrayLike | None = None,
    max_paths: int | None = None,
    max_iter: int = 50,
    tol: float = 1e-5,
    squared_tol: bool = True,
) -> Solution:
    """``amp-angular``: ``amp-geographic``, then a sparse fit of each user on an angle codebook.

    Parameters
    ----------
    power_range, max_iter, tol, squared_tol
        As for ``amp-geographic``.
    angle_grid, max_paths
        As for ``angle-codebook``.
    """
    grid = AngleGrid(problem.array, angle_grid)
    solution, rows, row_var = run_geographic(problem, power_range, max_iter, tol, squared_tol)
    users = solution.active(problem.n_active)
    error_var = row_var[users].mean(axis=1)
    return refine_on_codebook(solution, grid, users, rows[users], error_var, max_paths)
