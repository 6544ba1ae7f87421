"""Frames with pilots: from each frame's own estimate to the results of all."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from tqdm import tqdm

from gsamp_lib.estimators.dispatch import Given, result_of
from gsamp_lib.estimators.frames.common import Common
from gsamp_lib.estimators.frames.joint import jointly
from gsamp_lib.estimators.frames.result import Frames
from gsamp_lib.estimators.gridless.fitted import Fitted, Options
from gsamp_lib.estimators.gridless.report.paths import calibration_of
from gsamp_lib.estimators.gridless.solver import Report, attempted
from gsamp_lib.estimators.priors.multipath.memory import Memory
from gsamp_lib.estimators.priors.multipath.remembered import Remembered
from gsamp_lib.estimators.problem import Callback, Problem, Solution
from gsamp_lib.estimators.receiver.choice import Attempt, reported
from gsamp_lib.estimators.result import ERROR_NAMES, Paths, Result
from gsamp_lib.model import Calibration
from gsamp_lib.model.checks import Array

NOT_SHARED = (
    "The frames do not seem to share their paths, so each was estimated by itself. The channels "
    "still hold, but not frames.paths or frames.prior. Check that a column of A is the same user "
    "throughout; if the users move, take fewer frames at a time."
)


def with_pilots(
    problems: list[Problem],
    options: Options,
    given: Given,
    callback: Callback | None,
    bar: tqdm,
) -> Frames:
    """All `problems` have the same columns. The `bar` starts again with each pass."""
    older, heard = given.options.get("memory"), [t for t, p in enumerate(problems) if p.y_scale]

    def own(t: int) -> Attempt:
        attempt = attempted(problems[t], options, older)
        bar.update()
        return attempt

    attempts = {t: own(t) for t in heard}
    if len(heard) > 1 and (changes := _for_all_frames(list(attempts.values()))):
        problems = [_changed(problem, changes) for problem in problems]
        bar.reset()
        attempts = {t: own(t) for t in heard}
    common, passes = Common.of(problems[(heard or [0])[0]], options), iter(range(1, 2**31))

    def results(fits: list[Fitted]) -> list[Result]:
        pairs = zip(attempts.items(), fits, strict=True)
        solved = {t: reported(replace(old, report=Report(new))) for (t, old), new in pairs}
        return [result_of(p, solved.get(t) or _nobody(p), given) for t, p in enumerate(problems)]

    def report(fits: list[Fitted]) -> None:
        if callback is not None:
            callback(next(passes), np.stack([result.channels for result in results(fits)]))

    fits = [_fitted(attempt) for attempt in attempts.values()]
    if len(fits) == 1:  # its own choice of geometry stands
        common = Common.of(_changed(common.problem, _for_all_frames([*attempts.values()])), options)
    fits, memory, lead = jointly(common, fits, report, bar)
    found = results(fits)
    paths = _shared_paths(common, memory, found, heard, fits)
    rates = memory.rates.clip(0, (len(found) + 0.5) / (len(found) + 1))  # the next may differ
    memory = replace(memory, rates=rates, calibration=found[(heard or [0])[0]].calibration)
    notes = _notes(found) + (NOT_SHARED,) * bool(lead < 0 and _are_sparse(found))
    return Frames.of(
        found, paths=paths, prior=memory.after(older) if older else memory, notes=notes
    )


def _fitted(attempt: Attempt) -> Fitted:
    assert isinstance(attempt.report, Report)
    return attempt.report.fitted


def _nobody(problem: Problem) -> Solution:
    n_users = problem.A.shape[1]
    return Solution(np.zeros((n_users, problem.Y.shape[1]), complex), np.zeros(n_users), 0.0)


def _for_all_frames(attempts: list[Attempt]) -> dict[str, Any]:
    """What any frame has learned of the ports or the geometry, since those do not change."""
    changes: dict[str, Any] = {}
    for attempt in sorted(
        attempts, key=lambda one: _fitted(one).outcome.beliefs.evidence.clip(0).sum()
    ):
        fitted, stated = _fitted(attempt), attempt.heard
        learned = calibration_of(fitted.problem, fitted.outcome)
        if learned is not None and not isinstance(stated.calibration, Calibration):
            changes["calibration"] = learned
        if fitted.problem.min_distance != stated.min_distance:
            changes["min_distance"] = fitted.problem.min_distance
    return changes


def _changed(problem: Problem, changes: dict[str, Any]) -> Problem:
    if "min_distance" in changes:
        observed = replace(problem.observed, whole=replace(problem.observed.whole, near=True))
        problem = replace(problem, observed=observed, sampling=observed.sampling())
    return replace(problem, **changes)


def _stayed(fitted: Fitted) -> Array:
    """The users that the frame found on their shared paths."""
    model, beliefs = fitted.outcome.model, fitted.outcome.beliefs
    stayed = model.stayed(beliefs) if isinstance(model, Remembered) else False
    return fitted.record.reduced.users[stayed & (fitted.outcome.activity > 0.5)]


def _shared_paths(
    common: Common, memory: Memory, results: list[Result], heard: list[int], fits: list[Fitted]
) -> dict[int, Paths]:
    """Each frame's paths get their errors. A user without any keeps those of one frame."""
    paths = {k: own for result in results for k, own in (result.paths or {}).items()}
    if len(fits) > 1:
        known = {k: place for place, k in enumerate(memory.users.tolist()) if k in paths}
        paths |= {k: common.paths(memory, place)[0] for k, place in known.items()}
        for t, fitted in zip(heard, fits, strict=True):
            own = results[t].paths or {}
            for k in own.keys() & known.keys() & set(_stayed(fitted).tolist()):
                own[k] = _with_errors(own[k], paths[k])
    return dict(sorted(paths.items()))


def _with_errors(own: Paths, shared: Paths) -> Paths:
    """Matched by their angles. A delay's error stays, since the frame may have its own timing."""
    if not (own.angles.size and shared.angles.size):
        return own
    nearest = np.abs(own.angles[:, None] - shared.angles).argmin(axis=1)
    names = [*(ERROR_NAMES[name] for name in ("angles", "angles_y", "distances")), "mirrored"]
    errors = {name: getattr(shared, name) for name in names if getattr(own, name) is not None}
    return replace(own, **{name: values[nearest] for name, values in errors.items()})


def _notes(results: list[Result]) -> tuple[str, ...]:
    """The first of each kind, which is told by its first words."""
    counts, first = Counter[str](), dict[str, tuple[int, str]]()
    for t, result in enumerate(results):
        for note in result.notes:
            counts[kind := " ".join(note.split()[:3])] += 1
            first.setdefault(kind, (t, note))
    where = "In {} of {} frames, first in frame {} (from 0): " * (len(results) > 1)
    return tuple(where.format(counts[k], len(results), t) + note for k, (t, note) in first.items())


def _are_sparse(results: list[Result]) -> bool:
    """Whether most channels are a few clear paths, which would be worth sharing."""
    sparse = [
        not own.dense_share and 0 < 4 * result.paths[k].angles.size <= result.channels[k].size
        for result in results
        for k, own in (result.multipath or {}).items()
        if result.paths
    ]
    return 2 * sum(sparse) > len(sparse)
