"""One user's snapshot: in Python, and from a file."""

import numpy as np
import pytest
from scipy.io import savemat

import gsamp_lib as gs
from gsamp_lib.cli import main
from gsamp_lib.io import load_capture, load_result

ARRAY = gs.LinearArray.uniform(16, 7.5)
ANGLES = [1.0, 1.9]
CLEAN = ARRAY.channels(ANGLES, [4, 2j])
H = CLEAN + np.random.default_rng(0).normal(size=(16, 2)) @ [0.007, 0.007j]


@pytest.mark.parametrize("shape", [(16,), (1, 16), (16, 1)])
def test_a_vector_row_or_column_gives_the_paths(shape):
    result = gs.estimate(H.reshape(shape), None, ARRAY, noise_var=1e-4)
    assert result.paths[0].angles[:2] == pytest.approx(ANGLES, abs=0.01)


def test_mixed_forms_are_explained():
    with pytest.raises(ValueError, match="needs its pilots"):
        gs.estimate(H.reshape(4, 4), None, ARRAY)
    with pytest.raises(ValueError, match="pass None as A"):
        gs.estimate(H, np.eye(16), ARRAY)


@pytest.mark.parametrize("name", ["h.csv", "h.npy", "h.mat"])
def test_the_command_reads_a_snapshot(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("h.csv", H)
    np.save("h.npy", H)
    savemat("h.mat", {"samples": H, "psi": 1e-4})
    with pytest.raises(ValueError, match="--snapshot"):
        load_capture(name)
    main(f"estimate {name} --snapshot --spacing 0.5 --noise-var 1e-4 -o r.npz".split())
    assert load_result("r.npz").paths[0].angles[:2] == pytest.approx(ANGLES, abs=0.01)
