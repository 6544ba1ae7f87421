import io
import json
import subprocess
import sys

import numpy as np
import pytest
import scipy.io

from gsamp_lib.io import load_result


def test_both_sample_forms_recover_the_truth(gsamp):
    truth = scipy.io.loadmat("truth.mat")["X"]
    np.savetxt("ports.csv", np.arange(16) / 2)
    lines = {
        "mat": "octave_v7.mat --aperture 7.5",
        "csv": "Y.csv A.csv --spacing 0.5 --noise-var 1e-4",
        "learned": "Y.csv A.csv --positions ports.csv",
        "listed": "octave_v7.mat --positions " + ",".join(str(p / 2 - 2) for p in range(16)),
    }
    found = {}
    for name, line in lines.items():
        status, out, _ = gsamp(f"{line} -o {name}.npz")
        found[name] = dict(np.load(f"{name}.npz"))
        assert status == 0 and "5 of 60, counted from 0" in out
        np.testing.assert_array_equal(found[name]["active"], np.flatnonzero(truth.any(axis=1)))
        assert np.linalg.norm(found[name]["channels"] - truth) < 10 ** (-28 / 20) * np.linalg.norm(
            truth
        )
    np.testing.assert_allclose(found["csv"]["channels"], found["mat"]["channels"], atol=1e-10)


def test_matlab_output_counts_from_one_and_records_its_settings(gsamp, tmp_path):
    status, out, _ = gsamp("octave_v7.mat --aperture 7.5 --option tol 1e-3 -o r.mat --plot")
    stored = scipy.io.loadmat("r.mat", squeeze_me=True)
    assert status == 0 and "counted from 1 (1-based): 8 13 46 53 55" in out
    assert stored["active"].tolist() == [8, 13, 46, 53, 55]
    assert json.loads(stored["settings"])["options"] == {"tol": 0.001}
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
    assert "--force" in gsamp("octave_v7.mat --aperture 7.5 -o r.mat")[2]
    assert gsamp("octave_v7.mat --aperture 7.5 -o r.mat --force")[0] == 0


def test_silence_can_be_written_and_drawn(gsamp):
    np.savez("quiet.npz", Y=np.zeros((4, 3)), A=np.eye(4))
    status, out, _ = gsamp("quiet.npz --spacing 0.5 -o r.nc --plot")
    assert status == 0 and "0 of 4" in out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("missing.mat --aperture 7.5", "missing.mat: No such file"),
        ("README.md --aperture 7.5", "not supported"),
        ("truth.mat --aperture 7.5", "no variable Y"),
        ("octave_v7.mat --aperture -1", "aperture"),
        ("octave_v7.mat --positions 0,1", "one port per column"),
        ("octave_v7.mat --aperture 7.5 --noise-var -1e-3", "noise_var"),
        ("octave_v7.mat --aperture 7.5 --method amp", "gs-em-amp"),
        ("octave_v7.mat --aperture 7.5 --option Y 1", "max_paths"),
        ("octave_v7.mat --aperture 7.5 --angle-range 30 150", "--angle-range-deg"),
        ("octave_v7.mat --aperture 7.5 -o r.xlsx", ".npz"),
        ("octave_v7.mat --aperture 7.5 -o nowhere/r.npz", "does not exist"),
        ("octave_v7.mat --aperture 7.5 -o ./octave_v7.mat --force", "is an input"),
    ],
)
def test_a_mistake_gets_one_line(gsamp, line, words):
    status, out, error = gsamp(line)
    assert (status, out, error.count("\n")) == (1, "", 1)
    assert words in error


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        (
            "from gsamp_lib.cli import main; main(['estimate', '--help'])",
            "numpy scipy numba papermill",
        ),
        ("from gsamp_lib import *", "matplotlib sympy IPython papermill dask xarray"),
    ],
)
def test_light_imports(code, absent):
    probe = "import sys, atexit; atexit.register(lambda: print(*sys.modules)); "
    loaded = subprocess.check_output([sys.executable, "-c", probe + code], text=True)
    loaded = loaded.splitlines()[-1].split()
    assert "gsamp_lib" in loaded
    assert not set(absent.split()) & set(loaded)


@pytest.mark.parametrize("shape", [(1, 16), (16, 1)])
def test_matlab_style_positions_and_counts(gsamp, shape):
    ports = np.arange(16) / 2
    scipy.io.savemat("ports.mat", {"positions": ports.reshape(shape)})
    assert (
        gsamp("octave_v7.mat --positions ports.mat --method somp-ls --n-active 3.0 -o r.npz")[0]
        == 0
    )
    with np.load("r.npz") as result:
        assert result["active"].size == 3 and result["positions"].tolist() == ports.tolist()
    assert "--n-active: expected an integer" in gsamp("octave_v7.mat --spacing 1 --n-active 2.5")[2]


@pytest.mark.parametrize("flag", ["--angle-range -1 1", "--angle-range-deg -60 60"])
def test_negative_angles_hint_at_broadside(gsamp, flag):
    assert "broadside" in gsamp(f"octave_v7.mat --spacing 0.5 {flag}")[2]


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_name_that_the_terminal_cannot_show_fails_nothing(gsamp, monkeypatch, encoding):
    monkeypatch.setattr("sys.stdout", terminal := io.TextIOWrapper(io.BytesIO(), encoding))
    assert gsamp("octave_v7.mat --aperture 7.5 -o 测.npz")[0] == 0
    terminal.seek(0)
    assert r"wrote \u6d4b.npz" in terminal.read() and load_result("测.npz").active.size == 5
