"""``gsamp estimate --frames``, and its files."""

import dataclasses

import numpy as np
import pytest
import scipy.io

import gsamp_lib as gs
from gsamp_lib.cli import main
from gsamp_lib.io import load_frames, load_result, save_frames, save_result
from gsamp_lib.model.channels import complex_normal

CELL = gs.Scenario(n_users=40, n_active=4, pilot_length=20, n_ports=8, aperture=3.5, n_frames=4)
BAND = {"frequencies_hz": 1e6 * np.arange(12), "max_delay_s": 1e-6, "timing_spread_s": 3e-8}
SUFFIXES = [".npz", ".mat", ".nc"]


def assert_same(first, second):
    if dataclasses.is_dataclass(first):
        assert type(first) is type(second)
        for field in dataclasses.fields(first):
            assert_same(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, dict):
        assert first.keys() == second.keys()
        for key in first:
            assert_same(first[key], second[key])
    elif isinstance(first, list):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(first, second)
        assert np.shape(first) == np.shape(second)


@pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")
@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    ("changes", "blind"),
    [
        ({"n_senders": 8, "burst_db": 12, "dc_offset_db": -6}, False),
        (BAND | {"diffuse_fraction": 0.5, "delay_spread_s": 5e-8}, False),
        ({"gain_error_db": 2, "n_active": 10, "snr_db": 20}, False),
        ({"snr_db": -60}, False),
        ({"n_frames": 1}, False),
        ({"n_users": 1, "n_active": 1, "pilot_length": 1, "n_frames": 20}, True),
    ],
)
def test_a_file_opens_whole(tmp_path, suffix, changes, blind):
    scene = CELL.replace(**changes).draw(0)
    Y, A = [f.Y for f in scene.frames], None if blind else scene.A
    frames = gs.estimate_frames(Y, A, scene.array, **scene.options)
    save_frames(frames, path := tmp_path / f"frames{suffix}")
    assert_same(dataclasses.replace(frames, results=list(frames)), load_frames(path))


def test_each_reader_points_to_the_other(tmp_path):
    scene = CELL.draw(0)
    frames = gs.estimate_frames([f.Y for f in scene.frames], scene.A, scene.array)
    save_frames(frames, tmp_path / "many.npz")
    save_result(frames[0], tmp_path / "one.npz")
    with pytest.raises(ValueError, match="load_frames"):
        load_result(tmp_path / "many.npz")
    with pytest.raises(ValueError, match="load_result"):
        load_frames(tmp_path / "one.npz")


def test_frames_are_learned_drawn_and_remembered(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GSAMP_PROGRESS", "1")
    scene = CELL.replace(pilot_length=3, earlier_pilot_length=20, snr_db=20).draw(0)
    scipy.io.savemat("frames.mat", {"Y": [f.Y for f in scene.earlier], "A": scene.earlier[0].A})
    scipy.io.savemat("short.mat", {"Y": scene.Y, "A": scene.A})
    command = "estimate frames.mat --frames --spacing 0.5 -o learned.mat --plot"
    assert not main(command.split())
    printed, users = capsys.readouterr(), " ".join(map(str, scene.active + 1))
    assert "frames: 3\n" in printed.out and users in printed.out and "frame/s" in printed.err
    assert (tmp_path / "learned.png").stat().st_size
    assert scipy.io.loadmat("learned.mat")["channels"].shape == (3, 40, 8)
    command = "estimate short.mat --spacing 0.5 --prior learned.mat -o out.npz"
    assert not main(command.split())
    assert np.array_equal(load_result("out.npz").active, scene.active)


def test_snapshots_as_text_with_a_dead_port(tmp_path, capsys):
    rng, array = np.random.default_rng(0), gs.LinearArray.uniform(8, 3.5)
    Y = complex_normal(rng, 50, 2) @ array.steering(np.radians([60, 110]))
    Y += 0.001 * complex_normal(rng, 50, 8)
    Y[:, 2] = 9
    np.savetxt(path := tmp_path / "chirps.csv", Y, delimiter=",")
    command = ["estimate", str(path), "--spacing", "0.5", "--mask", "0,0,1,0,0,0,0,0"]
    assert not main([*command, "--frames"])
    printed = capsys.readouterr().out
    assert "paths: 2" in printed and "60.0 deg" in printed and "110.0 deg" in printed
    assert main([*command, "--snapshot"])
    assert "use --frames" in capsys.readouterr().err
