"""Local processes and Dask clusters behind one interface, and keeping either one busy."""

import os
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any, Protocol

from joblib.externals.loky import ProcessPoolExecutor

from gsamp_lib.experiments.sweeps.worker import Job, exit_with

_QUEUED = 2  # trials handed out per worker, so that none waits for its next
_WARN_AFTER_S, _WORKER_WAIT_S = 2.0, 30.0  # with no worker on a Dask scheduler
_THREADED = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
WORKER_ENV = {
    **{f"{library}_NUM_THREADS": "1" for library in _THREADED},
    "VECLIB_MAXIMUM_THREADS": "1",
    # glibc would hand each large temporary back to the kernel, and fault it in again.
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
}


class Pool(Protocol):
    """Somewhere to run functions. A future fails with `crash` if its worker died."""

    crash: type[BaseException]

    def size(self) -> int: ...
    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...
    def close(self) -> None: ...


class LocalPool:
    """New processes, so that they have the caller's present folder, environment and packages."""

    crash: type[BaseException] = BrokenExecutor

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self.executor = self._start()

    def _start(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(
            self.workers, initializer=exit_with, initargs=(os.getpid(),), env=WORKER_ENV
        )

    def size(self) -> int:
        return self.workers

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        try:
            return self.executor.submit(function, *arguments)
        except BrokenExecutor:
            self.executor = self._start()
            return self.executor.submit(function, *arguments)

    def close(self) -> None:
        self.executor.shutdown(kill_workers=True)


class DaskPool:
    """The workers of a running scheduler."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client, KilledWorker
        except ImportError as error:
            raise ImportError("scheduler needs Dask: install gsamp-lib[dask]") from error
        self.crash: type[BaseException] = KilledWorker
        self.client = Client(address, set_as_default=False)
        self.executor = self.client.get_executor(pure=False)

    def size(self) -> int:
        return sum(self.client.nthreads().values())

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self.executor.submit(function, *arguments)

    def close(self) -> None:
        self.executor.shutdown(wait=False)
        self.client.close()


def spread(
    pool: Pool, function: Callable[[Job], Any], jobs: Sequence[Job]
) -> Generator[tuple[Job, Any]]:
    """Yield each job's outcome as it finishes. After a crash the suspects run one at a time."""
    waiting, crashed = deque(jobs), set[Job]()
    running: dict[Future[Any], Job] = {}
    suspects: list[Job] = []
    size = _await_workers(pool, [])
    while waiting or running or suspects:
        if suspects and not running:
            job = suspects.pop(0)
            running[pool.submit(function, job)] = job
        alone = suspects or crashed.intersection(running.values())
        while waiting and not alone and len(running) < _QUEUED * size:
            job = waiting.popleft()
            running[pool.submit(function, job)] = job
        done = wait(running, timeout=1, return_when=FIRST_COMPLETED).done
        for future in done:
            job = running.pop(future)
            if not isinstance(future.exception(), pool.crash):
                yield job, future.result()
                continue
            if job in crashed:
                raise RuntimeError(
                    f"the trial of seed {job[1]} kills the worker that runs it"
                ) from future.exception()
            crashed.add(job)
            suspects = sorted([*suspects, job], key=jobs.index)
        size = _await_workers(pool, [*suspects, *running.values()])


def _await_workers(pool: Pool, unfinished: list[Job]) -> int:
    """How many workers there are, once there is one."""
    patience, start = float(os.environ.get("GSAMP_WORKER_WAIT", _WORKER_WAIT_S)), time.monotonic()
    warned = False
    while not (size := pool.size()):
        waited = time.monotonic() - start
        if waited > patience:
            seeds = sorted({seed for _, seed in unfinished})
            lost = f"; the last one left during a trial of seed {seeds}" if seeds else ""
            raise ConnectionError(
                f"the Dask scheduler has had no workers for {patience:g} s{lost}. Start one with "
                "`dask worker`, or set GSAMP_WORKER_WAIT to the seconds to wait"
            )
        if waited > _WARN_AFTER_S and not warned:
            warnings.warn(
                f"the Dask scheduler has no workers; waiting {patience:g} s", stacklevel=1
            )
            warned = True
        time.sleep(0.2)
    return size
