"""Where trials run: in this process, or in workers that are seen to give the same numbers."""

import multiprocessing
import os
import uuid
import warnings
from collections.abc import Generator, Sequence
from contextlib import closing
from functools import partial

import joblib

from gsamp_lib.experiments.sweeps.agreement import differing, part_names
from gsamp_lib.experiments.sweeps.library import library_digest
from gsamp_lib.experiments.sweeps.parcel import pack
from gsamp_lib.experiments.sweeps.pools import DaskPool, LocalPool, Pool, spread
from gsamp_lib.experiments.sweeps.trial import Point, Record, run_trial
from gsamp_lib.experiments.sweeps.worker import Job, UnpackingError, work
from gsamp_lib.model import checks

Task = tuple[Point, int]  # with the trial's seed
Finished = Generator[tuple[int, Record]]  # by position among the tasks, in any order

_CHECKED_POINTS = 32  # at most, so that the caller does not hold up a large cluster


class WorkersWarning(UserWarning):
    """Workers could not stand in for the caller's process, so the trials ran there."""


class _UnfaithfulError(Exception):
    """A worker's numbers are not the caller's."""


def run_tasks(tasks: Sequence[Task], workers: int | None, scheduler: str | None) -> Finished:
    """Yield each task's record as it finishes."""
    if workers is None:
        workers = int(os.environ.get("GSAMP_WORKERS", joblib.cpu_count()))
    workers = min(checks.integer("workers", workers), len(tasks))
    here: dict[int, Record] = {}  # the trials that this process has computed
    left = set(range(len(tasks)))
    local = workers > 1 and not multiprocessing.current_process().daemon
    if tasks and (local or scheduler is not None):
        with closing(LocalPool(workers) if scheduler is None else DaskPool(scheduler)) as pool:
            for by_value in (True, False):  # what cannot be copied may still be importable
                try:
                    for index, record in _in_pool(pool, tasks, left, here, by_value):
                        left.remove(index)
                        yield index, record
                    return
                except UnpackingError as error:
                    reason = f"the methods cannot be sent to a worker ({error})"
                except _UnfaithfulError as error:
                    reason = str(error)
                    break
        warnings.warn(f"{reason}; the trials run in this process", WorkersWarning, stacklevel=1)
    for index in sorted(left):
        yield index, here.get(index) or run_trial(*tasks[index])


def _in_pool(
    pool: Pool, tasks: Sequence[Task], left: set[int], here: dict[int, Record], by_value: bool
) -> Finished:
    """Run the tasks that are `left`, and yield none until the workers have proved faithful.

    The caller repeats a trial of each point, and every worker repeats the first of all. A worker
    goes first, so a method that crashes does not take the caller with it.
    """
    places = {id(point): point for point, _ in tasks}
    number = {key: place for place, key in enumerate(places)}
    jobs: list[Job] = [(number[id(point)], seed) for point, seed in tasks]
    indices = {jobs[index]: index for index in sorted(left)}
    try:
        payload = pack(list(places.values()), by_value)
    except Exception as error:
        raise UnpackingError(f"{type(error).__name__}: {error}") from error
    firsts = sorted({place: index for (place, _), index in reversed(indices.items())}.values())
    # Two in a row expose a method that remembers its earlier calls.
    unchecked = sorted({*sorted(left)[:2], *firsts[:: len(firsts) // _CHECKED_POINTS + 1]})

    def check(index: int, record: Record) -> None:
        if index not in here:
            here[index] = run_trial(*tasks[index])
        if parts := differing(*tasks[index], record, here[index]):
            raise _UnfaithfulError(
                f"{part_names(parts)} gave other numbers in a worker, at seed {tasks[index][1]}: "
                "the code or its data differ there, or it draws unseeded random numbers"
            )

    held: dict[int, tuple[Record, Record]] = {}
    samples: list[Record] = []
    function = partial(work, payload, library_digest(), uuid.uuid4().hex, jobs[0])
    for job, outcome in spread(pool, function, list(indices)):
        held[indices[job]] = outcome
        while unchecked and unchecked[0] in held:
            check(unchecked[0], held[unchecked.pop(0)][0])
        while held and not unchecked:
            index, (record, sample) = held.popitem()
            if sample not in samples:
                check(0, sample)
                samples.append(sample)
            yield index, record
