"""One trial of a sweep: one scene, seen by every method."""

import time
from collections.abc import Collection, Iterable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.notes.warning import held_back, unchecked
from gsamp_lib.experiments.scores import Bounder, Scorer, Scores
from gsamp_lib.experiments.scores.metrics import Ratio
from gsamp_lib.experiments.sweeps.methods import Method
from gsamp_lib.model import Scenario, Scene
from gsamp_lib.model.checks import Array
from gsamp_lib.model.unused import already_warned

# Plain JSON: "estimator" and "bound" map label -> score -> [value] or [error, energy];
# "history" maps label -> NMSE by iteration, and "errors" label -> message.
Record = dict[str, dict[str, Any]]
Part = str | None  # what can be computed by itself: a method, by its label, or the bounds
_DIVERGED = 10.0  # a run has diverged if its last error is this many times its least
SECONDS = "seconds"  # the one score that does not come out the same again
_warm: set[str] = set()  # the methods that this process has timed
_SECTIONS = ("estimator", "bound", "history", "errors")


@dataclass(frozen=True)
class Point:
    """Everything that decides the outcome of a trial, apart from its seed."""

    scenario: Scenario
    methods: dict[str, Method]
    options: dict[str, Any]
    score: Scorer
    bounds: Bounder | None
    known_noise: bool
    known_n_active: bool
    history: bool
    count_notes: bool = True
    timed: bool = False

    @property
    def parts(self) -> list[Part]:
        """The methods, and the bounds if there are any."""
        return [*self.methods, *([] if self.bounds is None else [None])]

    def needs_notes(self, label: str) -> bool:
        """Whether they are counted or timed, or a researcher's method or score could read them."""
        our_score = str(getattr(self.score, "__module__", "")).startswith("gsamp_lib.")
        built_in = isinstance(self.methods[label].solver, str)
        return self.count_notes or self.timed or not (our_score and built_in)

    def only(self, parts: Collection[Part]) -> "Point":
        """This point with nothing to compute but `parts`."""
        methods = {label: method for label, method in self.methods.items() if label in parts}
        return replace(self, methods=methods, bounds=self.bounds if None in parts else None)


def part_of(record: Record, part: Part) -> Record:
    """What `record` holds of one part."""
    return {
        section: {k: v for k, v in values.items() if part == (None if section == "bound" else k)}
        for section, values in record.items()
    }


def merge(records: Iterable[Record]) -> Record:
    """One record from those of its parts."""
    merged: Record = {section: {} for section in _SECTIONS}
    for record in records:
        for section, values in record.items():
            merged[section] |= values
    return merged


def trial_seed(seed: int, trial: int) -> int:
    """The seed of a trial's scene. It is the same at every point, which keeps curves smooth."""
    return int(
        np.random.SeedSequence([seed, trial]).generate_state(1, np.uint64)[0] >> np.uint64(11)
    )


@one_thread()  # so that the numbers do not depend on where the trial ran
@held_back()  # a sweep counts notes, and does not print them
@already_warned()
def run_trial(point: Point, seed: int, nudge: float = 0.0) -> Record:
    """Draw the scene and score every method on it. A method that raises is recorded as failed.

    `nudge` disturbs each sample of Y by that share of itself, as rounding would.
    """
    scene = point.scenario.draw(seed)
    if nudge:
        errors = nudge * np.random.default_rng(seed).standard_normal(scene.Y.shape)
        scene = replace(scene, Y=scene.Y * (1 + errors))
    told = {
        "noise_var": scene.noise_var if point.known_noise else None,
        "n_active": scene.active.size if point.known_n_active else None,
    }
    record = merge([])
    for label, method in point.methods.items():
        history: list[float] = []
        watched = point.history or (isinstance(method.solver, str) and not point.timed)
        callback = partial(_track, scene, history) if watched else None
        try:
            if point.timed and label not in _warm:  # a first call may load or compile code
                _warm.add(label)
                method.run(scene, told, point.options, None)
            with held_back() as raised, nullcontext() if point.needs_notes(label) else unchecked():
                start = time.perf_counter()
                result = method.run(scene, told, point.options, callback)
            taken = {SECONDS: time.perf_counter() - start} if point.timed else {}
            record["estimator"][label] = _plain(point.score(scene, result) | taken)
        except Exception as error:
            record["errors"][label] = f"{type(error).__name__}: {error}"
            continue
        if point.count_notes:  # bare channels carry none, so those raised on the way stand in
            notes = raised if result.method == "callable" else result.notes
            record["estimator"][label].setdefault("notes", [float(len(notes))])
        if watched:
            diverged = bool(history) and not history[-1] <= _DIVERGED * min(history)
            record["estimator"][label].setdefault("diverged", [float(diverged)])
        if point.history:
            _track(scene, history, 0, result.channels)  # what was returned holds from here on
            record["history"][label] = history
    if point.bounds is not None:
        record["bound"] = {label: _plain(scores) for label, scores in point.bounds(scene).items()}
    return record


def _track(scene: Scene, history: list[float], iteration: int, channels: Array) -> None:
    error, truth = channels - scene.X, scene.X[scene.active]
    history.append(float(np.vdot(error, error).real / np.vdot(truth, truth).real))


def _plain(scores: Scores) -> dict[str, list[float]]:
    return {
        name: [float(part) for part in (value if isinstance(value, Ratio | tuple) else [value])]
        for name, value in scores.items()
    }
