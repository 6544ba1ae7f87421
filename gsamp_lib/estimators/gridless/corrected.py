"""The paper's grid methods on ports whose errors have been undone."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gsamp_lib.estimators.gridless import gridless
from gsamp_lib.estimators.problem import Problem, Solution
from gsamp_lib.model import Calibration, LinearArray

_WEAKEST = 0.1  # a port is amplified as if it had at least this share of the mean gain


def on_corrected_ports(solver: Callable[[Problem], Solution], problem: Problem) -> Solution:
    """Divide Y by the ports' gains, move the ports, solve, and put the gains back."""
    errors = problem.calibration
    if errors is True:
        errors = gridless(replace(problem, callback=None, corrects=False)).calibration
    if not isinstance(errors, Calibration):
        return solver(problem)
    size = np.abs(errors.gains)
    gains = np.maximum(size, _WEAKEST * size.mean()) * np.exp(1j * np.angle(errors.gains))
    scale = float(np.linalg.norm(problem.Y / gains) / np.sqrt(problem.observation.n_samples))
    louder = float(np.mean(np.abs(gains) ** -2)) / scale**2  # what that does to the noise
    callback = problem.callback
    solution = solver(
        replace(
            problem,
            Y=problem.Y / (gains * scale),
            array=LinearArray(problem.array.positions + errors.moves(problem.array)),
            noise_var=None if problem.noise_var is None else problem.noise_var * louder,
            x_scale=problem.x_scale * scale,
            callback=callback and (lambda step, channels: callback(step, channels * gains)),
        )
    )
    paths_of = solution.paths_of
    return replace(
        solution,
        channels=solution.channels * gains * scale,
        error_var=solution.error_var * np.abs(gains * scale) ** 2,
        noise_var=solution.noise_var / louder,
        noise_vars=[value / louder for value in solution.noise_vars],
        paths_of=paths_of and (lambda k: [replace(p, gains=p.gains * scale) for p in paths_of(k)]),
        calibration=errors,
    )
