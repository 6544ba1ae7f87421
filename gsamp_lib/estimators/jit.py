"""One Numba configuration for every kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Reordering sums lets loops vectorise. NaN and inf keep their meaning, so divergence is seen.
_OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the machine code on disk where that is possible."""
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder to cache in
        return cast(F, numba.njit(**_OPTIONS)(function))


def inner_kernel(function: F) -> F:
    """A kernel that only other kernels call, and that allocates nothing.

    It skips reference counting, which would otherwise cost more than the arithmetic, and has no
    Python entry point, which halves the time to compile it.
    """
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**_OPTIONS, **options)(function))
