"""Where trials run: in this process, in local workers, or on a Dask cluster."""

import os
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor
from functools import lru_cache

import cloudpickle
import joblib

from gsamp_lib.experiments.sweeps.fingerprint import library_digest
from gsamp_lib.experiments.sweeps.trial import Point, Record, run_trial
from gsamp_lib.model import checks

Task = tuple[Point, int]  # with the trial's seed
Finished = Generator[tuple[int, Record]]  # by position among the tasks, in any order

_RESTARTS = 3


def run_tasks(tasks: Sequence[Task], workers: int | None, scheduler: str | None) -> Finished:
    """Yield each task's record as it finishes."""
    if workers is None:
        workers = int(os.environ.get("GSAMP_WORKERS", joblib.cpu_count()))
    workers = checks.integer("workers", workers)
    if scheduler is not None:
        return _on_dask(tasks, scheduler)
    return _here(tasks) if workers == 1 or len(tasks) < 2 else _in_workers(tasks, workers)


def _here(tasks: Sequence[Task]) -> Finished:
    for index, task in enumerate(tasks):
        yield index, run_trial(*task)


def _in_workers(tasks: Sequence[Task], workers: int) -> Finished:
    pending, crashes = dict(enumerate(_pickled(tasks))), 0
    while pending:
        with joblib.parallel_config("loky", inner_max_num_threads=1):
            pool = joblib.Parallel(workers, return_as="generator_unordered")
        jobs = [joblib.delayed(_local)(i, *task, os.getpid()) for i, task in pending.items()]
        try:
            for index, record in pool(jobs):
                del pending[index]
                crashes = 0
                yield index, record
        except BrokenExecutor as error:
            crashes += 1
            if crashes > _RESTARTS:
                seeds = sorted({seed for _, seed in list(pending.values())[:workers]})
                raise RuntimeError(
                    f"worker processes keep dying, probably on a scene of seed {seeds}"
                ) from error


def _on_dask(tasks: Sequence[Task], scheduler: str) -> Finished:
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise ImportError("scheduler needs Dask: install gsamp-lib with its dask extra") from error
    if not tasks:
        return
    with Client(scheduler, set_as_default=False) as client:
        payloads, seeds = zip(*_pickled(tasks), strict=True)
        indices, digest = range(len(tasks)), library_digest()
        futures = client.map(_remote, indices, payloads, seeds, digest=digest, pure=False)
        for future in as_completed(futures, loop=client.loop):
            yield future.result()  # waits again if the worker that held it has died
            future.release()


def _pickled(tasks: Sequence[Task]) -> list[tuple[bytes, int]]:
    """Each point pickled once, by value where a worker could not import it."""
    points = {id(point): point for point, _ in tasks}
    payloads = {key: cloudpickle.dumps(point) for key, point in points.items()}
    return [(payloads[id(point)], seed) for point, seed in tasks]


def _local(index: int, payload: bytes, seed: int, parent: int) -> tuple[int, Record]:
    if os.getpid() != parent:  # joblib runs in the caller where it cannot start processes
        _exit_with(parent)
    return index, run_trial(cloudpickle.loads(payload), seed)


def _remote(index: int, payload: bytes, seed: int, digest: str) -> tuple[int, Record]:
    if digest != library_digest():
        raise RuntimeError("a Dask worker has other versions of gsamp-lib, NumPy, SciPy or Numba")
    return index, run_trial(cloudpickle.loads(payload), seed)


@lru_cache
def _exit_with(parent: int) -> None:
    """End this worker when the sweep's process is gone, as after kill -9."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()
