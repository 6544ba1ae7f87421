"""Whether the method was within its limits: its load, its iterations and its side information."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gsamp_lib.estimators.notes.split import Split
from gsamp_lib.estimators.notes.traits import Traits
from gsamp_lib.estimators.problem import Problem, Solution, energy
from gsamp_lib.estimators.samples.observation import Observation

_FEW_SYMBOLS = 8  # a column
_OUTSIDE = 4.0  # a typical user this far outside power_range explains a failure
_FAR_OUTSIDE = 100.0  # and this far outside is worth a note by itself


def crowd_note(
    observation: Observation, method: str, traits: Traits, n_declared: int
) -> str | None:
    """About as many users as symbols: any pilots would fit Y then."""
    if traits.crowded is None:
        return None
    G, K = observation.length, observation.n_users
    if not observation.shared:  # holes, and users on other subcarriers, do not crowd a column
        used = observation.energies() > 0
        G = observation.n_samples / used.any(axis=0).sum() / used[:, used.any(axis=0)].mean()
    few = not observation.shared and G < _FEW_SYMBOLS
    crowded = traits.crowded_few if few else traits.crowded
    if K <= G or n_declared < crowded * G:
        return None
    return (
        f"There are more users than {method} can separate: {n_declared} are declared, on {G:.4g} "
        "pilot symbols. Use longer pilots or gridless; if few are really active, check A and "
        "noise_var."
    )


def convergence_note(
    problem: Problem, method: str, traits: Traits, solution: Solution
) -> str | None:
    """A run that stopped while still moving, or diverged. Missing `tol` alone is harmless."""
    if solution.converged:
        return None
    if solution.changes and solution.changes[-1] <= traits.settled:
        left = problem.Y - problem.observation.forward(solution.channels)
        if energy(left).sum() <= problem.observation.n_samples:  # better than no estimate at all
            return None
    return (
        f"{method} did not converge: it was still moving, or had diverged, after iteration "
        f"{len(solution.changes)}. Raise max_iter; if that does not help, check for correlated "
        "pilots or try another method."
    )


def power_range_note(
    problem: Problem, settings: Mapping[str, Any], parts: Split, failed: bool
) -> str | None:
    """The typical user's energy against `power_range`. `failed` says that the fit is in doubt."""
    if "power_range" not in settings:
        return None
    if len(parts.rows):
        typical = np.median(energy(parts.rows))
    elif failed:  # nobody stands out, so take the best match to any one pilot
        norms = np.maximum(energy(problem.A.T), 1e-150)
        typical = (energy(problem.A.T @ problem.Y.conj()) / norms**2).max()
    else:
        return None
    typical = typical * problem.x_scale * problem.x_scale
    low, high = np.ravel(settings["power_range"]).astype(float)
    margin = _OUTSIDE if failed else _FAR_OUTSIDE
    if low / margin <= typical <= high * margin:
        return None
    return (
        f"The data contradict power_range: it is {low:.3g} to {high:.3g}, and a user's channel "
        f"energy is about {typical:.2g}. Give it in the units of X squared."
    )
