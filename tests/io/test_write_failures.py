"""A write that fails gives one line with the user's path, and leaves the old file."""

import errno
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from gsamp_lib.cli import main
from gsamp_lib.io import load_capture

# No file may grow past this, which is how a full disk looks to a writer.
SMALL_DISK = """
import resource, sys
resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
from gsamp_lib.cli import main
sys.exit(main(sys.argv[1:]))
"""


@pytest.fixture
def capture(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scene = small.draw()
    np.savez("in.npz", Y=scene.Y, A=scene.A)
    return ["estimate", "in.npz", "--spacing", "2.1", "--method", "somp-ls", "--force"]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on file sizes")
@pytest.mark.parametrize("name", ["r.nc", "r.npz", "r.mat", "r.png"])
def test_a_full_disk(capture, name):
    Path(name).write_text("old")
    flag = "--plot" if name == "r.png" else "-o"
    done = subprocess.run(
        [sys.executable, "-B", "-c", SMALL_DISK, *capture, flag, name],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (1, f"gsamp: error: {name}: File too large\n")
    assert Path(name).read_text() == "old"
    assert {path.name for path in Path().iterdir()} == {"in.npz", name}


def test_a_folder_that_cannot_be_written_is_found_before_the_estimate(capture, monkeypatch, capsys):
    def refuse(path, _):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr(Path, "write_bytes", refuse)
    monkeypatch.setattr("gsamp_lib.estimators.dispatch.estimate", None)
    assert main([*capture, "-o", "r.mat"]) == 1
    assert capsys.readouterr().err == "gsamp: error: r.mat: Permission denied\n"


@pytest.mark.parametrize(
    ("attrs", "shape"), [({}, "90000 x 800"), ({"MATLAB_class": "double"}, "800 x 90000")]
)
def test_an_oversized_array_is_described_in_its_own_order(tmp_path, attrs, shape):
    with h5py.File(tmp_path / "big.h5", "w") as file:
        file.create_dataset("Y", (90000, 800), float).attrs.update(attrs)
        file["A"] = np.ones((2, 2))
    with pytest.raises(ValueError, match=shape):
        load_capture(tmp_path / "big.h5")
