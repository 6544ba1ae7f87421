"""Measuring time and memory."""

import time
import tracemalloc
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np
import psutil

from benchmarks.store import Job
from gsamp_lib._threads import one_thread

_SAMPLING_S = 1e-3  # far less than it takes to fill an array that would matter


@one_thread()
def seconds(job: Job) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def time_ratio(pairs: Sequence[tuple[Job, Job]], repeats: int = 3) -> float:
    """The median of the first job's time over the second's, after one run to warm up."""
    for job in pairs[0]:
        job()
    return float(np.median([seconds(a) / seconds(b) for a, b in [*pairs] * repeats]))


def peak_bytes(job: Job) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def peak_gigabytes(job: Job) -> tuple[float, Any]:
    """The most memory that this whole process is seen to hold during a job, and its outcome."""
    process, peak = psutil.Process(), 0
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(job)
        while wait([running], _SAMPLING_S).not_done:
            peak = max(peak, process.memory_info().rss)
    return peak / 1e9, running.result()
