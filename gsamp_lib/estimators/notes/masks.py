"""The checks of a capture whose columns do not share their pilots."""

from dataclasses import replace

import numpy as np
from scipy.special import gammainccinv

from gsamp_lib.estimators.notes.split import FALSE_ALARM
from gsamp_lib.estimators.problem import Problem, Solution, energy
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.checks import Array

_MOSTLY_SEEN = 0.5  # of the samples; with fewer, what is filled in would drown what was observed
_TOO_MUCH = 2.0  # times the noise, in what an estimate leaves
_ROUNDING = 1e-10
_IN_ORDER = 0.9  # of the variance of the samples' times, which the ports' positions explain

IN_TURN = (
    "The ports were heard once, in order, so a carrier offset would look just like another angle. "
    "None was assumed. If there may be one, the angles and error_var cannot be trusted: visit the "
    "ports twice, or in a random order. If there is none, say corrections=False."
)


def filled(problem: Problem, solution: Solution, active: Array, geometric: bool) -> Problem | None:
    """`problem` with its gaps filled by stochastic regression imputation, if that is sound.

    A gap gets the fitted value plus noise like that of the observed samples, so it can set off no
    check. Only a `geometric` method has a fitted value in a column that was never heard.
    """
    seen = problem.observation
    if seen.shared:
        return problem
    lengths = seen.mask.sum(axis=0)
    if (
        seen.A.ndim == 3
        or seen.length <= _MOSTLY_SEEN * len(seen.Y)
        or not (geometric or lengths.all())
    ):
        return None
    some, rows, level = seen.of(active), solution.channels[active], solution.noise_var
    if (determined := lengths > active.size).any():
        rows = np.where(determined, some.least_squares()[0], rows)
        left = energy((seen.Y - some.forward(rows)).T)
        level = left[determined].sum() / np.sum(lengths[determined] - active.size)
    noise = np.sqrt(level) * complex_normal(np.random.default_rng(0), *seen.Y.shape)
    return replace(problem, Y=np.where(seen.mask, seen.Y, some.A @ rows + noise), seen=None)


def residual_note(problem: Problem, solution: Solution) -> str | None:
    """Least squares may leave nothing of such a Y, so the method's own residual is judged."""
    seen, users = problem.observation, np.flatnonzero(solution.channels.any(axis=1))
    level = energy(seen.residual(users, solution.channels[users])).sum() / seen.n_samples
    if level < _ROUNDING:
        return None
    ratio = level / (problem.noise_var or np.inf)
    if ratio > _TOO_MUCH * gammainccinv(seen.n_samples, FALSE_ALARM) / seen.n_samples:
        return (
            f"The estimate does not explain Y down to noise_var: {ratio:.3g} times that is left. "
            "There may be more users than these samples can separate. Otherwise check the mask, "
            "noise_var, and that A holds the pilots that were sent."
        )
    return None


def in_turn_note(problem: Problem) -> str | None:
    """Time runs along the array, so that the phase of an offset is that of a plane wave."""
    if problem.seen is None or problem.array.n_ports < 3:
        return None
    symbols, columns = problem.seen.nonzero()
    places = problem.sampling.places()[columns // problem.observed.tones.size]
    times = problem.observed.times[symbols]
    left = np.linalg.lstsq(np.c_[np.ones(times.size), places], times)[1]
    return IN_TURN if left.size and left[0] < (1 - _IN_ORDER) * times.size * times.var() else None
