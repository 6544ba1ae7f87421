"""The angle-codebook method: a reconstruction of a baseline that the paper cites."""

from numpy.typing import ArrayLike

from gsamp_lib.estimators.baselines.codebook_fit import refine_on_codebook
from gsamp_lib.estimators.baselines.somp_ls import run_somp
from gsamp_lib.estimators.paper.grid_paths import AngleGrid
from gsamp_lib.estimators.problem import Problem, Solution


def angle_codebook(
    problem: Problem, *, angle_grid: ArrayLike | None = None, max_paths: int | None = None
) -> Solution:
    """``angle-codebook``: ``somp-ls``, then a sparse fit of each user on an angle codebook.

    Parameters
    ----------
    angle_grid : array_like, optional
        The codebook's angles in radians; 30°, 31°, ..., 150° by default.
    max_paths : int, optional
        The most codewords per user. By default they are added until the rest looks like noise. A
        cap gives an error floor when the true angles are off the grid.
    """
    grid = AngleGrid(problem.array, angle_grid)
    solution, users, error_var = run_somp(problem)
    return refine_on_codebook(solution, grid, users, solution.channels[users], error_var, max_paths)
