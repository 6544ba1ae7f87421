import numpy as np
import pytest
import scipy.io

import gsamp_lib as gs
from gsamp_lib.io import load_result, save_result


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".nc"])
@pytest.mark.parametrize(
    ("method", "gain"), [("gridless", 1), ("gs-em-amp", 1), ("em-amp", 1), ("gridless", 0)]
)
def test_round_trip(small, tmp_path, suffix, method, gain):
    scene = small.draw()
    result = gs.estimate(gain * scene.Y, scene.A, scene.array, method)
    save_result(result, tmp_path / f"r{suffix}", {"grid": np.arange(2)})

    def plain(r):
        return vars(r) | {"paths": r.paths and {k: vars(p) for k, p in r.paths.items()}}

    np.testing.assert_equal(plain(load_result(tmp_path / f"r{suffix}")), plain(result))


def test_a_failed_write_leaves_the_old_file(small, tmp_path, monkeypatch):
    scene, path = small.draw(), tmp_path / "r.mat"
    result = gs.estimate(scene.Y, scene.A, scene.array)
    path.write_text("old")
    with pytest.raises(FileExistsError):
        save_result(result, path)

    def disk_full(partial, *args, **options):
        partial.write_text("half")
        raise OSError("disk full")

    monkeypatch.setattr(scipy.io, "savemat", disk_full)
    with pytest.raises(OSError, match="disk full"):
        save_result(result, path, overwrite=True)
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]


def test_a_newer_format_is_refused(tmp_path):
    np.savez(tmp_path / "r.npz", format_version=3, channels=[[1]])
    with pytest.raises(ValueError, match="newer"):
        load_result(tmp_path / "r.npz")
