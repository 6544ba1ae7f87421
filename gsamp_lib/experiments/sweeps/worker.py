"""What runs in a worker process, local or Dask's."""

import os
import threading
import time
from contextlib import suppress
from functools import lru_cache

import psutil

from gsamp_lib.experiments.sweeps.library import library_digest
from gsamp_lib.experiments.sweeps.parcel import Modules, provide, unpack
from gsamp_lib.experiments.sweeps.trial import Point, Record, run_trial

Job = tuple[int, int]  # a point, by its place in the parcel, and a seed


class UnpackingError(Exception):
    """A worker could not rebuild the methods."""


def work(payload: bytes, digest: str, sweep: str, first: Job, job: Job) -> tuple[Record, Record]:
    """The record of `job`, and this worker's own record of the sweep's `first` job."""
    if digest != library_digest():
        raise UnpackingError("it has other versions of gsamp-lib, NumPy, SciPy or Numba")
    points, modules, sample = _prepare(payload, sweep, first)
    with provide(modules):
        return run_trial(points[job[0]], job[1]), sample


@lru_cache(maxsize=2)
def _prepare(payload: bytes, sweep: str, first: Job) -> tuple[list[Point], Modules, Record]:
    """Once per sweep, whose name keeps a worker that outlives it from answering for the next."""
    try:
        points, modules = unpack(payload)
    except Exception as error:
        raise UnpackingError(f"{type(error).__name__}: {error}") from None
    with provide(modules):
        return points, modules, run_trial(points[first[0]], first[1])


def exit_with(parent: int) -> None:
    """End this worker when the sweep's process is gone, as after kill -9."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            sweep = psutil.Process(parent)  # on Windows an orphan keeps its parent's number
            while sweep.is_running() and sweep.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
