"""One Numba configuration for every kernel, and a cache that cannot go stale."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

from gsamp_lib._fingerprint import fingerprint

F = TypeVar("F", bound=Callable[..., Any])

# Reordering sums lets loops vectorise. NaN and inf keep their meaning, so divergence is seen.
_OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the machine code on disk where that is possible."""
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder to cache in
        compiled._cache = _Cache(function)
    return cast(F, compiled)


def inner_kernel(function: F) -> F:
    """A kernel that only other kernels call, and that allocates nothing.

    It skips reference counting, which would otherwise cost more than the arithmetic, and has no
    Python entry point, which halves the time to compile it.
    """
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**_OPTIONS, **options)(function))


class _Cache(FunctionCache):
    """Files named after everything that goes into a kernel's machine code.

    Numba itself watches only the file that a kernel is in. It would miss a change to a kernel or a
    constant elsewhere, to the options, or to the order of a record's fields.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        inputs = self._py_func, _OPTIONS, [_layout(argument) for argument in sig]
        digest = fingerprint(inputs, lambda module: module.startswith("gsamp_lib."))
        name = f"{self._impl.filename_base}.{digest[:16]}"
        stamp = self._impl.locator.get_source_stamp()
        # Numba always tries to load before it compiles and saves, and holds a lock throughout.
        self._cache_file = IndexDataCacheFile(self._cache_path, name, stamp)
        return super().load_overload(sig, target_context)


def _layout(kind: Any) -> list[Any]:
    """A Numba type with the names of its fields, which its own name leaves out."""
    parts = getattr(kind, "types", ())
    return [str(kind), getattr(kind, "fields", None), [_layout(part) for part in parts]]
