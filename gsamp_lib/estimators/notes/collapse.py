"""Whether a method has gone astray on sound data, with least squares as the second opinion."""

from dataclasses import replace

import numpy as np
from scipy.special import gammaincc

from gsamp_lib.estimators.baselines.somp_ls import run_somp
from gsamp_lib.estimators.notes.split import Split, split
from gsamp_lib.estimators.notes.traits import Traits
from gsamp_lib.estimators.problem import Problem, Solution, energy
from gsamp_lib.model.checks import Array

_TOO_MANY = 1.75  # declared users for each that Y shows
_BEHIND = 1.9  # times the error of least squares, which is 2.8 dB
_ROUNDING = 1e-10
_SIMILAR = 0.6  # the squared correlation of two pilots that a greedy search confuses


def collapse_note(
    problem: Problem,
    whole: Problem,
    solution: Solution,
    active: Array,
    parts: Split,
    method: str,
    traits: Traits,
) -> str | None:
    """Far more users than Y shows, or an error well above that of least squares on those.

    `whole` is `problem` with any gaps filled, and `parts` is its split by the `active` users.
    """
    if traits.search == "greedy":
        return _similar_pilots_note(whole, active, parts, method)
    if traits.search == "evidence":
        return None
    shown = active
    if parts.n_faint or not parts.free or not active.size:
        second, shown, _ = run_somp(replace(problem, n_active=None))
        parts = split(whole, shown, second.noise_var)
    if parts.noise_var < _ROUNDING or parts.basis.shape[1] < shown.size:
        return None
    advice = "Use gridless" + ", or give noise_var" * (problem.noise_var is None)
    count = shown.size + _beyond_chance(whole, np.setdiff1d(active, shown), parts)
    if problem.n_active is None and active.size >= max(_TOO_MANY * count, 1):
        return (
            f"{method} has taken noise for users: it declares {active.size}, and only about "
            f"{count:.0f} stand out from the noise. {advice}."
        )
    if shown.size and (ratio := _over_least_squares(problem, solution, shown, parts)) > _BEHIND:
        return (
            f"{method} has not settled on a good fit: its error seems to be {ratio:.2g} times that "
            f"of least squares on the users that stand out. {advice}."
        )
    return None


def _similar_pilots_note(problem: Problem, active: Array, parts: Split, method: str) -> str | None:
    """A greedy search that may have taken one user for another whose pilot is much like it."""
    if not (active.size and parts.free) or parts.noise_var < _ROUNDING:
        return None
    unit = problem.A / np.linalg.norm(problem.A, axis=0).clip(1e-300)
    alike = np.abs(unit[:, active].conj().T @ unit) ** 2
    alike[np.arange(active.size), active] = 0
    similar = alike.max(axis=0) > _SIMILAR
    if not similar.any():
        return None
    missed = energy(unit.T[similar] @ parts.remainder.conj()) / parts.outside(unit[:, similar])
    if missed.max() < parts.noise_var * parts.threshold:
        return None
    return (
        f"{method} may have taken one user for another: some pilots are much alike, and one that "
        "it left out would explain more of Y. Use gridless, or less similar pilots."
    )


def _beyond_chance(problem: Problem, others: Array, parts: Split) -> float:
    """How many more of `others` match the remainder well than the idle users would by chance."""
    pilots = problem.A[:, others]
    matches = energy(pilots.T @ parts.remainder.conj()) / parts.outside(pilots)
    by_chance = problem.A.shape[1] * gammaincc(
        problem.Y.shape[1], np.sort(matches) / parts.noise_var
    )
    excess = np.arange(others.size, 0, -1) - by_chance - np.sqrt(by_chance) / 2
    return float(excess.max(initial=0))


def _over_least_squares(problem: Problem, solution: Solution, shown: Array, parts: Split) -> float:
    """Stein's estimate of the method's squared error, over that of least squares on `shown`.

    A posterior variance is the noise times the share of it that the estimate has followed.
    """
    rows, variances, _ = problem.observation.of(shown).least_squares()
    plain, apart = parts.noise_var * variances.sum(), solution.channels.copy()
    apart[shown] -= rows
    followed = np.broadcast_to(solution.error_var, apart.shape)[shown].sum()
    return float((energy(apart).sum() - plain + 2 * min(followed, plain)) / plain)
