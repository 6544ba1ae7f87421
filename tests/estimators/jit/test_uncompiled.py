"""With Numba's compiler switched off, the estimators give the same answers."""

import os
import re
import subprocess
import sys

import numpy as np

from gsamp_lib.io import load_result


def run_uncompiled(code, folder):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    subprocess.run(command, cwd=folder, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)


def test_the_readmes_example_finds_the_same_users(root, tmp_path):
    readme = (root / "README.md").read_text("utf-8")
    example, here = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1], {}
    exec(example, here)
    save = "from gsamp_lib.io import save_result; save_result(result, 'r.npz')"
    run_uncompiled(example + save, tmp_path)
    result = load_result(tmp_path / "r.npz")
    assert result.active.tolist() == here["result"].active.tolist() == sorted(here["scene"].active)
    np.testing.assert_allclose(result.channels, here["result"].channels, rtol=0, atol=1e-10)


def test_every_method_runs_as_python(tmp_path):
    code = """import gsamp_lib as gs, numpy as np
s = gs.Scenario(n_users=40, n_active=3, pilot_length=24, n_ports=8).draw(0)
found = [gs.estimate(s.Y, s.A, s.array, method).channels for method in gs.METHODS]
"""
    exec(code, here := {})
    run_uncompiled(code + "np.save('found', found)", tmp_path)
    np.testing.assert_allclose(np.load(tmp_path / "found.npy"), here["found"], rtol=0, atol=1e-9)
