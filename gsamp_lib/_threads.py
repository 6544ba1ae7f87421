"""Running a function on one BLAS thread.

NumPy and SciPy each bring their own BLAS. When small calls alternate between the two, their thread
pools fight over the cores, and the work takes about ten times as long as on one thread.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache

import scipy.linalg  # noqa: F401 - its BLAS must be loaded before the pools are listed
from threadpoolctl import ThreadpoolController

_controller = lru_cache(ThreadpoolController)
_lock, _limit, _callers = threading.Lock(), ExitStack(), 0


@contextmanager
def one_thread() -> Iterator[None]:
    """A context or decorator. The former limits return when the last concurrent caller leaves."""
    global _callers
    with _lock:
        if not _callers:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _callers += 1
    try:
        yield
    finally:
        with _lock:
            _callers -= 1
            if not _callers:
                _limit.close()
