"""Which of a checkpoint's trials a sweep may reuse."""

import itertools
import warnings

from gsamp_lib._fingerprint import fingerprint
from gsamp_lib.experiments.sweeps.agreement import differing, part_names
from gsamp_lib.experiments.sweeps.checkpoint import Checkpoint, CheckpointWarning
from gsamp_lib.experiments.sweeps.library import library_digest
from gsamp_lib.experiments.sweeps.plan import Plan, Trials
from gsamp_lib.experiments.sweeps.trial import Part, Record, run_trial

Keys = dict[tuple[int, Part], str]  # by the point's place and the part


def resume(store: Checkpoint, plan: Plan) -> tuple[Trials, Keys]:
    """The stored trials that hold today, and the keys to store new ones under."""
    trials: Trials = {}
    keys: Keys = {}
    if store.path is None:
        return trials, keys
    # All are taken before any method runs, since running may change what it remembers.
    prints = {
        part: {
            place: fingerprint((library_digest(), point.only([part])))
            for place, point in enumerate(plan.points)
            if part in point.parts
        }
        for part in plan.parts
    }
    changed = []
    for part, by_place in prints.items():
        generation, found = _matching_generation(store, plan, part, by_place)
        trials |= found
        keys |= {(place, part): f"{key}/{generation}" for place, key in by_place.items()}
        changed += [part] if generation and not found else []
    reason = ""
    if changed:
        reason = f"trials of {part_names(changed)} that do not come out the same again"
    elif not any(part is not None for _, part, _ in trials) and (others := store.count()):
        reason = f"{others} trials from other settings or other code" if plan.methods else ""
    if reason:
        message = f"{store.path} holds {reason}; they are kept, but none is reused"
        warnings.warn(message, CheckpointWarning, stacklevel=4)
    return trials, keys


def _matching_generation(
    store: Checkpoint, plan: Plan, part: Part, prints: dict[int, str]
) -> tuple[int, Trials]:
    """The first set of a part's trials in which one trial of every point repeats, or a new set.

    A fingerprint cannot see a weights file or an environment variable. Trials that share one but
    behave otherwise are kept in separate generations, so that they never mix.
    """
    here: dict[tuple[int, int], Record] = {}

    def repeats(place: int, records: dict[int, Record]) -> bool:
        point, seed = plan.points[place].only([part]), min(records)
        if (place, seed) not in here:
            here[place, seed] = run_trial(point, seed)
        return not differing(point, seed, records[seed], here[place, seed])

    for generation in itertools.count():
        stored = {
            place: {seed: record for (_, seed), record in rows.items()}
            for place, key in prints.items()
            if (rows := store.load([f"{key}/{generation}"]))
        }
        if all(repeats(place, records) for place, records in stored.items()):
            break
    found = {(p, part, seed): r for p, records in stored.items() for seed, r in records.items()}
    return generation, found
