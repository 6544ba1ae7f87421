"""How kernels are compiled. With ``NUMBA_DISABLE_JIT=1`` they run as Python.

`kernel` marks a function that Python calls, and `inner_kernel` one that only kernels call. Both use
private parts of Numba, so ``pyproject.toml`` admits only the versions of it that were tested.
Before it admits a newer one, pin that in ``constraints.txt`` and run ``.ci/run``.

The denoiser is one kernel made of some forty inner ones. To keep its compilation short, those get
no machine code of their own, and pass records as pointers. Numba compiles a kernel again for each
new layout of its arguments, such as a strided array, so a test holds each to one compilation.

A cache file is named after a digest of everything that its kernel uses, so the cache never needs
clearing. One that cannot be read or written costs only the time to compile.
"""

from gsamp_lib.estimators.jit.kernels import inner_kernel, kernel
from gsamp_lib.estimators.jit.references import by_reference

__all__ = ["by_reference", "inner_kernel", "kernel"]
