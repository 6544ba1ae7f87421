"""Running every check on a method's answer."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.notes.collapse import collapse_note
from gsamp_lib.estimators.notes.masks import filled, in_turn_note, residual_note
from gsamp_lib.estimators.notes.method import convergence_note, crowd_note, power_range_note
from gsamp_lib.estimators.notes.pilots import shared_pilot_note
from gsamp_lib.estimators.notes.ports import dead_port_note, hertz_note, squint_note, units_note
from gsamp_lib.estimators.notes.receiver import receiver_note
from gsamp_lib.estimators.notes.remainder import doppler_note, remainder_note
from gsamp_lib.estimators.notes.split import Split, split
from gsamp_lib.estimators.notes.subcarriers import subcarrier_note
from gsamp_lib.estimators.notes.traits import Traits
from gsamp_lib.estimators.notes.warning import checking
from gsamp_lib.estimators.problem import Problem, Solution
from gsamp_lib.estimators.samples.band import BandFaults, band_faults
from gsamp_lib.estimators.samples.colour import turned
from gsamp_lib.model.checks import Array


class _Found(NamedTuple):
    """What the checks that look at Y have found."""

    misfit: str | None
    power_range: str | None = None
    units: str | None = None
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
        problem, geometric = _in_white_noise(problem, solution), traits.paths is not None
        crowd = crowd_note(problem.observation, method, traits, active.size)
        unsettled = convergence_note(problem, method, traits, solution)
        in_doubt, faults = bool(crowd or unsettled), BandFaults()
        if whole := filled(problem, solution, active, geometric):
            parts = split(whole, active, solution.noise_var)
            found = _of_shared_pilots(whole, active, parts, settings, geometric, in_doubt)
            if geometric:
                faults = band_faults(whole, whole.Y, solution.delay_window or problem.delay_window)
            if not (in_doubt or any(found)):
                collapse = collapse_note(problem, whole, solution, active, parts, method, traits)
                found = found._replace(misfit=collapse)
        else:
            found = _Found(residual_note(problem, solution))
        band, corrected = subcarrier_note(faults), problem.corrects and traits.search == "evidence"
        spoiled = None if corrected else receiver_note(problem, solution, active, faults.bad)
        steady = not (solution.corrections and solution.corrections.offsets is not None)
        notes = (
            found.power_range,
            found.units,
            hertz_note(problem) if geometric else None,
            band,
            squint_note(problem.sampling) if geometric else None,
            found.dead,
            shared_pilot_note(problem.observation.stacked(), active),
            None if band else spoiled or found.misfit,
            crowd,
            unsettled,
            in_turn_note(problem) if corrected and steady and active.size else None,
        )
    return (*filter(None, notes), *solution.notes)


def _in_white_noise(problem: Problem, solution: Solution) -> Problem:
    """With what the estimate leaves of Y whitened, if the method has learned the noise's colour."""
    if problem.colour is None:
        return problem
    plain, seen = replace(problem, colour=None), problem.observation
    left = turned(seen.basis, seen.Y - seen.forward(solution.channels), back=True)
    return replace(plain, Y=plain.observation.forward(solution.channels) + left)


def _of_shared_pilots(
    problem: Problem,
    active: Array,
    parts: Split,
    settings: Mapping[str, Any],
    geometric: bool,
    in_doubt: bool,
) -> _Found:
    misfit = remainder_note(problem, active, parts)
    return _Found(
        misfit or doppler_note(problem, parts),
        power_range_note(problem, settings, parts, in_doubt or bool(misfit)),
        units_note(problem.array, parts) if geometric else None,
        dead_port_note(problem, parts),
    )
