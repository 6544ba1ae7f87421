"""How kernels are compiled. With ``NUMBA_DISABLE_JIT=1`` they run as Python.

`kernel` marks a function that Python calls, and `inner_kernel` one that only kernels call. Both use
private parts of Numba, so ``pyproject.toml`` admits only the versions of it that were tested.
"""

from gsamp_lib.estimators.jit.kernels import inner_kernel, kernel
from gsamp_lib.estimators.jit.references import by_reference

__all__ = ["by_reference", "inner_kernel", "kernel"]
