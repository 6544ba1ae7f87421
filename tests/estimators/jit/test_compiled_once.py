"""Numba compiles a kernel again for each new layout of its arguments, which takes seconds."""

import sys

import numpy as np
import pytest
from numba.extending import is_jitted

import gsamp_lib as gs
from benchmarks.scenes import families, switched_families

pytestmark = pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")


def compiled_again():
    """The kernels that Python calls, and that this process has needed in several versions."""
    modules = [module for name, module in sys.modules.items() if name.startswith("gsamp_lib.")]
    kernels = {value for module in modules for value in vars(module).values() if is_jitted(value)}
    outer = [kernel for kernel in kernels if not kernel.targetoptions.get("no_cpython_wrapper")]
    assert any(kernel.signatures for kernel in outer)
    return {kernel.__name__: kernel.signatures for kernel in outer if len(kernel.signatures) > 1}


def test_on_every_kind_of_scene():
    for draw, _ in (families() | switched_families()).values():
        case = draw(1)
        gs.estimate(case.Y, case.A, case.array, **case.options)
    assert compiled_again() == {}


def read_only(values):
    return np.broadcast_to(values, values.shape)


@pytest.mark.parametrize(
    "layout",
    [np.asfortranarray, np.complex64, np.real, read_only, lambda M: M.repeat(2, axis=1)[:, ::2]],
)
@pytest.mark.parametrize("sizes", [{}, {"n_ports": 40}, {"n_users": 1, "n_active": 1}])
def test_in_every_method_however_the_input_lies_in_memory(small, sizes, layout):
    scene = small.replace(**sizes).draw(0)
    for method in gs.METHODS:
        gs.estimate(layout(scene.Y), layout(scene.A), scene.array, method)
    assert compiled_again() == {}
