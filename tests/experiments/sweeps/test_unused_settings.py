"""A setting that changes nothing is never passed over in silence, and no other is warned of."""

import warnings

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.cli import main
from gsamp_lib.experiments import sweep
from gsamp_lib.model.unused import UnusedSettingWarning

pytestmark = pytest.mark.filterwarnings("error::gsamp_lib.model.unused.UnusedSettingWarning")

SMALL = gs.Scenario(n_users=20, n_active=2, pilot_length=8, n_ports=4)
BAND = {"frequencies_hz": [0, 1e5, 2e5], "max_delay_s": 1e-6}
CITY = gs.PathSet.munich()
BASES = [
    {},
    {"diffuse_fraction": 0.5},
    {"rician_factor": 0},
    {"channels": CITY},
    {"channels": CITY, "carrier_hz": 3e9},
    {"channels": CITY, "positions": [[0, 0], [0, 0.5], [0.5, 0]]},
    {"covariance": np.eye(4)},
]
CHANGES = {
    "diffuse_kernel": "jakes",
    "delay_spread_s": 1e-7,
    "angle_spread_deg": 5,
    "silent_los": True,
    "n_paths": 2,
    "rician_factor": 1,
    "path_loss_exponent": 3,
    "distance_range_m": (5, 10),
    "angle_range_deg": (60, 70),
    "snr_db": 0,
}


@pytest.mark.parametrize("name", CHANGES)
@pytest.mark.parametrize("base", BASES)
def test_a_draw_warns_exactly_when_the_scene_is_the_same_without_the_setting(base, name):
    scenario = SMALL.replace(**base, **BAND)
    if "covariance" in base and "spread" in name:  # those are refused outright
        with pytest.raises(ValueError, match=name):
            scenario.replace(**{name: CHANGES[name]})
        return
    with warnings.catch_warnings(record=True, action="always") as caught:
        scene = scenario.replace(**{name: CHANGES[name]}).draw(0)
    same = np.array_equal(scene.Y, scenario.draw(0).Y)
    assert [str(warning.message).partition("=")[0] for warning in caught] == [name] * same


def run(scenario, axes, methods="gs-em-amp"):
    return sweep(scenario, methods, axes, trials=1, bounds=None)


def test_a_sweep_judges_a_setting_over_all_of_its_points():
    jakes = SMALL.replace(diffuse_kernel="jakes")
    run(jakes, {"diffuse_fraction": [0, 0.5]})
    run(SMALL.replace(snr_db=5), {"snr_db": [0, 5]})
    run(SMALL.replace(snr_db=5), {"case": {"own": {}, "loud": {"snr_db": 20}}})
    with pytest.warns(UnusedSettingWarning, match="diffuse_fraction is 0") as caught:
        run(jakes, {"snr_db": [0, 10]})
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((SMALL.replace(snr_db=5), {"snr_db": [0, 10]}), "snr_db=5.0 has no effect"),
        ((SMALL, {"size": {"large": {"n_ports": 8}}}), "n_ports=4 .* the axis size"),
        ((SMALL, {"a": {"x": {"snr_db": 3}}, "snr_db": [0]}), "snr_db of the axis a"),
        ((SMALL, {"max_paths": [1, 2]}, [{"method": "gs-em-amp", "max_paths": 4}]), "the method"),
    ],
)
def test_a_value_that_an_axis_always_replaces_is_warned_of(arguments, words):
    with pytest.warns(UnusedSettingWarning, match=words):
        run(*arguments)


@pytest.mark.parametrize(("figure", "name"), [("1", "snr_db"), ("4", "pilot_length")])
def test_a_figure_refuses_a_setting_that_its_axis_would_replace(figure, name, tmp_path, capsys):
    assert main(["figure", figure, "-p", "settings", f"{{{name}: 10}}", "-o", str(tmp_path)]) == 1
    assert f"settings: expected no {name}" in capsys.readouterr().err
