"""The edit loop: whatever the researcher has changed, workers run it as the caller has it."""

import functools
import importlib
import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from gsamp_lib.experiments import sweep
from gsamp_lib.experiments.sweeps.backends import WorkersWarning

pytestmark = pytest.mark.filterwarnings(
    "error::gsamp_lib.experiments.sweeps.backends.WorkersWarning"
)

MINE = """
import dataclasses, functools
import helper
GAIN = 1.0

def scaled(Y, A, array, gain=1.0): return gain * A.conj().T @ Y
def by_global(Y, A, array): return scaled(Y, A, array, GAIN)
def by_helper(Y, A, array): return scaled(Y, A, array, helper.gain())
def by_cache(Y, A, array): return scaled(Y, A, array, helper.cached())
def by_attribute(Y, A, array): return scaled(Y, A, array, by_attribute.gain)
by_attribute.gain = 1.0

def by_submodule(Y, A, array):
    import pack.inner
    return scaled(Y, A, array, pack.inner.gain())

def by_late_import(Y, A, array):
    from pack import late
    return scaled(Y, A, array, late.GAIN)

@dataclasses.dataclass
class Model:
    def __call__(self, Y, A, array): return scaled(Y, A, array, self.GAIN)
Model.GAIN = 1.0
"""
HELPER = (
    "import functools, mine\ndef gain(): return {0}\n@functools.cache\ndef cached(): return {0}"
)
INSTALLED = "def method(Y, A, array): return {} * A.conj().T @ Y"


@pytest.fixture(params=["workers", "dask"])
def where(request):
    if request.param == "workers":
        return {"workers": 2}
    return {"scheduler": request.getfixturevalue("lasting_cluster")}


def test_every_kind_of_change_reaches_the_workers(small, project, where):
    project(
        {
            "mine.py": MINE,
            "helper.py": HELPER.format(1.0),
            "pack/__init__.py": "",
            "pack/inner.py": "def gain():\n    from .deep import GAIN\n    return GAIN",
            "pack/deep.py": "GAIN = 1.0",
            "pack/late.py": "GAIN = 1.0",
            "site-packages/theirs/__init__.py": INSTALLED.format(1.0),
        }
    )
    mine, theirs = importlib.import_module("mine"), importlib.import_module("theirs")

    def check(gain):
        wrapped = functools.update_wrapper(functools.partial(mine.scaled, gain=gain), mine.scaled)
        methods = [f for name, f in vars(mine).items() if name.startswith("by_")]
        methods += [wrapped, mine.Model(), theirs.method]
        results = sweep(small, methods, trials=4, bounds=None, **where)
        for trial, scene in enumerate(small.draw(int(seed)) for seed in results.seed):
            error = np.linalg.norm(gain * scene.A.conj().T @ scene.Y - scene.X)
            nmse = (error / np.linalg.norm(scene.X)) ** 2
            np.testing.assert_allclose(results["nmse_all"][:, trial], nmse, rtol=1e-9)

    check(1.0)
    project(
        {
            "helper.py": HELPER.format(0.25),
            "site-packages/theirs/__init__.py": INSTALLED.format(0.25),
        }
    )
    importlib.reload(mine.helper)
    importlib.reload(theirs)
    mine.GAIN = mine.by_attribute.gain = mine.Model.GAIN = 0.25
    importlib.import_module("pack.deep").GAIN = importlib.import_module("pack.late").GAIN = 0.25
    # These edits are not reloaded, so they must not count.
    project(
        {"helper.py": HELPER.format(7.0), "site-packages/theirs/__init__.py": INSTALLED.format(7.0)}
    )
    check(0.25)


def test_an_installed_helper_that_differs_on_disk_is_caught(small, project):
    project({"site-packages/theirs.py": INSTALLED.format(1.0)})
    theirs = importlib.import_module("theirs")
    project({"site-packages/theirs.py": INSTALLED.format(0.25)})
    methods = {"mine": lambda Y, A, array: theirs.method(Y, A, array)}
    with pytest.warns(WorkersWarning, match="other numbers"):
        results = sweep(small, methods, trials=4, workers=2)
    xr.testing.assert_equal(results, sweep(small, methods, trials=4, workers=1))


def test_one_dask_worker_that_differs_is_caught(small, lasting_cluster):
    from distributed import Client

    methods = {"mine": lambda Y, A, array: float(os.environ.get("GAIN", 1)) * A.conj().T @ Y}
    with Client(lasting_cluster) as client:
        client.run(lambda: os.environ.update(GAIN="2"), workers=[max(client.nthreads())])
    with pytest.warns(WorkersWarning, match="other numbers"):
        results = sweep(small, methods, trials=12, scheduler=lasting_cluster)
    xr.testing.assert_equal(results, sweep(small, methods, trials=12, workers=1))


def test_a_name_from_the_current_folder_works_on_a_worker_started_elsewhere(
    small, project, lasting_cluster
):
    project({"mine.py": INSTALLED.format(0.5)})
    del sys.path[0]
    results = sweep(small, "mine:method", trials=4, scheduler=lasting_cluster)
    xr.testing.assert_equal(results, sweep(small, "mine:method", trials=4, workers=1))
    assert np.isfinite(results["nmse"]).all()


JITTED = """
import numba
from sibling import GAIN

@numba.njit(cache=True)
def scale(x): return GAIN * x

def method(Y, A, array): return scale(1.0) * A.conj().T @ Y
"""
TWICE = """
import sys, warnings
import gsamp_lib as gs
from gsamp_lib.experiments import sweep
warnings.simplefilter("error", UserWarning)
methods = {"a": "methods/jitted.py:method", "taken name": "methods/pytest.py:method"}
scenario = gs.Scenario(n_users=20, n_active=2)
print(sweep(scenario, methods, trials=3, bounds=None, workers=int(sys.argv[1])).nmse.values)
"""


def test_a_method_file_may_cache_its_numba_code(project):
    project(
        {
            "methods/jitted.py": JITTED,
            "methods/pytest.py": JITTED,
            "methods/sibling.py": "GAIN = 0.5",
        }
    )
    first, second = (subprocess.check_output([sys.executable, "-c", TWICE, n]) for n in "12")
    assert first == second and b"nan" not in first
    direct = "import jitted; print(jitted.scale(2.0))"
    assert subprocess.check_output([sys.executable, "-c", direct], cwd="methods").strip() == b"1.0"
