"""Running every check on a method's answer."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.notes.interference import absorbed_note
from gsamp_lib.estimators.notes.method import convergence_note, crowd_note, power_range_note
from gsamp_lib.estimators.notes.offsets import offset_note
from gsamp_lib.estimators.notes.pilots import shared_pilot_note
from gsamp_lib.estimators.notes.ports import dead_port_note, hertz_note, squint_note, units_note
from gsamp_lib.estimators.notes.remainder import remainder_note
from gsamp_lib.estimators.notes.split import split
from gsamp_lib.estimators.notes.subcarriers import subcarrier_note
from gsamp_lib.estimators.problem import Problem, Solution
from gsamp_lib.model.checks import Array


@one_thread()
def diagnose(
    problem: Problem,
    solution: Solution,
    active: Array,
    method: str,
    settings: Mapping[str, Any],
    geometric: bool,
) -> tuple[str, ...]:
    """The notes on `solution`, causes before symptoms, and then the method's own.

    `settings` are the method's options with their defaults. Only a `geometric` method reads the
    positions, so only it can be misled by them.
    """
    if not problem.y_scale:
        return solution.notes
    with np.errstate(all="ignore"):  # a statistic that is not finite fails its comparison
        parts = split(problem, active, solution.noise_var)
        on_grid = not problem.has_holes  # the checks across ports and subcarriers need that
        dead = dead_port_note(problem, parts) if on_grid else None
        crowd = crowd_note(problem, method, active.size)
        absorbed = absorbed_note(problem, solution.channels[active], parts)
        misfit = absorbed or remainder_note(problem, active, parts)
        unsettled = convergence_note(problem, method, solution)
        band = (
            subcarrier_note(problem, solution.delay_window or problem.delay_window)
            if geometric
            else None
        )
        in_doubt = bool(crowd or misfit or unsettled)
        offsets = offset_note(problem, solution.channels[active], active, in_doubt)
        notes = (
            power_range_note(problem, settings, parts, in_doubt),
            units_note(problem.array, parts) if geometric and on_grid else None,
            hertz_note(problem) if geometric else None,
            band,
            squint_note(problem.sampling) if geometric else None,
            dead,
            shared_pilot_note(problem.A, active),
            offsets or (None if band else misfit),
            crowd,
            unsettled,
        )
    return (*filter(None, notes), *solution.notes)
