"""The command prints and stores what it has corrected."""

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.cli import main
from gsamp_lib.io import load_result

FAULTS = {"carrier_offset": 0.3, "dc_offset_db": 10, "burst_db": 20, "noisy_port_db": 15}
SCENE = gs.Scenario(n_users=200, n_active=12, pilot_length=50, aperture=7.5, **FAULTS).draw(0)


@pytest.fixture
def command(tmp_path):
    np.savez(tmp_path / "in.npz", Y=SCENE.Y, A=SCENE.A)
    return ["estimate", str(tmp_path / "in.npz"), "--spacing", "0.5"]


@pytest.mark.parametrize(("suffix", "base"), [(".npz", 0), (".mat", 1), (".nc", 0)])
def test_each_is_printed_and_stored(command, tmp_path, capsys, suffix, base):
    assert not main([*command, "-o", str(tmp_path / f"out{suffix}")])
    printed, direct = capsys.readouterr().out, gs.estimate(SCENE.Y, SCENE.A, SCENE.array)
    assert (printed.count("\ncorrected: "), printed.count("; offset "), printed.count("note:")) == (
        4,
        12,
        0,
    )
    assert (
        f"in port {SCENE.corrections.noise_covariance.diagonal().real.argmax() + base}\n" in printed
    )
    for name, value in vars(load_result(tmp_path / f"out{suffix}").corrections).items():
        expected = getattr(direct.corrections, name)
        assert value is expected is None or (
            value.shape == expected.shape and np.allclose(value, expected, atol=1e-12)
        )


def test_the_switch(command, capsys):
    assert not main([*command, "--no-corrections"])
    printed = capsys.readouterr().out
    assert "corrected:" not in printed and "note: The receiver does not look ideal" in printed
