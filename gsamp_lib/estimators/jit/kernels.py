"""Kernels that compile quickly, and a cache that cannot go stale, by private parts of Numba."""

import copy
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from gsamp_lib._fingerprint import fingerprint
from gsamp_lib.estimators.jit.notice import announce

F = TypeVar("F", bound=Callable[..., Any])

# Reordering sums lets loops vectorise. NaN and inf keep their meaning, so divergence is seen.
OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the machine code on disk where that is possible."""
    options: dict[str, Any] = {"no_cfunc_wrapper": True}  # C never calls a kernel
    compiled = numba.njit(**OPTIONS, **options)(function)
    try:
        compiled._cache = _Cache(function)
    except (RuntimeError, OSError):  # no folder to cache in
        compiled._cache = _NoCache()
    return cast(F, compiled)


def inner_kernel(function: F) -> F:
    """A kernel that only other kernels call, and that allocates nothing.

    It skips reference counting, which would otherwise cost more than the arithmetic. It has no
    Python entry point and no machine code of its own, which saves most of the time to compile it.
    """
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**OPTIONS, **options, pipeline_class=_ForLinking)(function))


class _Unoptimised(JITCodeLibrary):
    """Code that is optimised once, as a part of the outermost kernel.

    Numba would optimise and assemble it again with each kernel in the chain of callers.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _ForLinking(Compiler):
    """Numba's own compiler, writing into such a library."""

    def compile_extra(self, func: Any) -> Any:
        codegen = copy.copy(self.state.targetctx.codegen())
        codegen.set_env = lambda *_: None  # it would write into the machine code
        self.state.library = _Unoptimised(codegen, func.__qualname__)
        return super().compile_extra(func)


class _Cache(FunctionCache):
    """Files named after everything that goes into a kernel's machine code.

    Numba itself watches only the file that a kernel is in. It would miss a change to a kernel or a
    constant elsewhere, to the options, or to the order of a record's fields.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        inputs = self._py_func, OPTIONS, [_layout(argument) for argument in sig]
        digest = fingerprint(inputs, lambda module: module.startswith("gsamp_lib."))
        name = f"{self._impl.filename_base}.{digest[:16]}"
        stamp = self._impl.locator.get_source_stamp()
        # Numba always tries to load before it compiles and saves, and holds a lock throughout.
        self._cache_file = IndexDataCacheFile(self._cache_path, name, stamp)
        try:
            loaded = super().load_overload(sig, target_context)
        except Exception:  # an unreadable or damaged file, which can raise anything
            loaded = None
            with suppress(OSError):
                self.flush()
        if loaded is None:
            _announce("later runs will reuse them")
        return loaded

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # a cache that fails must cost only time
            super().save_overload(sig, data)


class _NoCache(NullCache):
    """Keeps nothing, so every process compiles."""

    def load_overload(self, sig: Any, target_context: Any) -> None:
        _announce("set NUMBA_CACHE_DIR to a writable folder to keep them")


def _announce(outlook: str) -> None:
    announce(f"compiling kernels, which takes about ten seconds; {outlook}")


def _layout(kind: Any) -> list[Any]:
    """A Numba type with the names of its fields, which its own name leaves out."""
    parts = getattr(kind, "types", ())
    return [str(kind), getattr(kind, "fields", None), [_layout(part) for part in parts]]
