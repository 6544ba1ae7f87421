"""Running every check on a method's answer."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.notes.collapse import collapse_note
from gsamp_lib.estimators.notes.drift import doppler_note, lost_turn, turning
from gsamp_lib.estimators.notes.interference import absorbed_note
from gsamp_lib.estimators.notes.masks import filled, residual_note
from gsamp_lib.estimators.notes.method import convergence_note, crowd_note, power_range_note
from gsamp_lib.estimators.notes.offsets import largest_offset, offset_note
from gsamp_lib.estimators.notes.pilots import shared_pilot_note
from gsamp_lib.estimators.notes.ports import dead_port_note, hertz_note, squint_note, units_note
from gsamp_lib.estimators.notes.remainder import remainder_note
from gsamp_lib.estimators.notes.split import Split, split
from gsamp_lib.estimators.notes.subcarriers import subcarrier_note
from gsamp_lib.estimators.notes.traits import Traits
from gsamp_lib.estimators.notes.warning import checking
from gsamp_lib.estimators.problem import Problem, Solution
from gsamp_lib.model.checks import Array

_FEW_USERS = 16  # so few are quick to scan for a large offset, even if somebody was found


class _Found(NamedTuple):
    """What the checks that look at Y have found."""

    misfit: str | None
    turn: float  # radians a symbol; 0 if no user seems to turn
    power_range: str | None = None
    units: str | None = None
    band: str | None = None
    dead: str | None = None


@one_thread()
def diagnose(
    problem: Problem,
    solution: Solution,
    active: Array,
    method: str,
    settings: Mapping[str, Any],
    traits: Traits,
) -> tuple[str, ...]:
    """The notes on `solution`, causes before symptoms, and then the method's own.

    `settings` are the method's options with their defaults. Only a method with paths reads the
    positions, so only it can be misled by them.
    """
    if not (problem.y_scale and checking.get()):
        return solution.notes
    with np.errstate(all="ignore"):  # a statistic that is not finite fails its comparison
        seen, geometric = problem.observation, traits.paths is not None
        crowd = crowd_note(seen, method, traits, active.size)
        unsettled = convergence_note(problem, method, traits, solution)
        in_doubt = bool(crowd or unsettled)
        if whole := filled(problem, solution, active, geometric):
            parts = split(whole, active, solution.noise_var)
            found = _of_shared_pilots(whole, solution, active, parts, settings, geometric, in_doubt)
            if not (in_doubt or any(found)):
                collapse = collapse_note(problem, whole, solution, active, parts, method, traits)
                found = found._replace(misfit=collapse)
        else:
            found = _of_own_pilots(problem, solution, active)
        lost = not active.size or bool(solution.notes)
        if not (found.band or found.turn) and (lost or seen.n_users <= _FEW_USERS):
            residual = seen.Y - seen.forward(solution.channels)
            found = found._replace(turn=lost_turn(problem, active, solution.channels, residual))
        notes = (
            found.power_range,
            found.units,
            hertz_note(problem) if geometric else None,
            found.band,
            squint_note(problem.sampling) if geometric else None,
            found.dead,
            shared_pilot_note(seen.stacked(), active),
            offset_note(found.turn) if found.turn else None if found.band else found.misfit,
            crowd,
            unsettled,
        )
    return (*filter(None, notes), *solution.notes)


def _of_shared_pilots(
    problem: Problem,
    solution: Solution,
    active: Array,
    parts: Split,
    settings: Mapping[str, Any],
    geometric: bool,
    in_doubt: bool,
) -> _Found:
    rows = solution.channels[active]
    misfit = absorbed_note(problem, rows, parts) or remainder_note(problem, active, parts)
    misfit, in_doubt = misfit or doppler_note(problem, parts), in_doubt or bool(misfit)
    window = solution.delay_window or problem.delay_window
    return _Found(
        misfit,
        largest_offset(problem, rows, active, in_doubt),
        power_range_note(problem, settings, parts, in_doubt),
        units_note(problem.array, parts) if geometric else None,
        subcarrier_note(problem, window) if geometric else None,
        dead_port_note(problem, parts),
    )


def _of_own_pilots(problem: Problem, solution: Solution, active: Array) -> _Found:
    """Least squares may leave nothing of such a Y, so the method's own residual is judged."""
    users = np.flatnonzero(solution.channels.any(axis=1))
    residual = problem.observation.residual(users, solution.channels[users])
    turn = turning(problem, active, solution.channels[active], residual)
    return _Found(residual_note(problem, solution, residual), turn)
