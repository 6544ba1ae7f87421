import json

import numpy as np
import pytest
import xarray as xr

import gsamp_lib as gs
from gsamp_lib.experiments import TrialFailedWarning, load_results, save_results, sweep

USERS = gs.Scenario(n_users=40, n_active=3, pilot_length=20, n_ports=12, aperture=5.5)
GRID = gs.PlanarArray.uniform((4, 3), (1.5, 1.0)).positions
BAND = {"frequencies_hz": 1e6 * np.arange(4), "max_delay_s": 5e-7}
SCENARIOS = {
    "surface": USERS.replace(positions=GRID),
    "near": USERS.replace(carrier_hz=3e8, distance_range_m=(10, 30)),
    "wideband": USERS.replace(**BAND),
    "both": USERS.replace(positions=GRID, **BAND),
}


def nmse_by_hand(scenario, seed, **options):
    scene = scenario.draw(int(seed))
    told = {"noise_var": scene.noise_var, "n_active": scene.active.size}
    found = gs.estimate(scene.Y, scene.A, scene.array, **told, **scene.options | options).channels
    return np.linalg.norm(found - scene.X) ** 2 / np.linalg.norm(scene.X) ** 2


def wrapped(Y, A, array, **told):
    return gs.estimate(Y, A, array, **told).channels


@pytest.mark.parametrize("name", SCENARIOS)
def test_methods_are_told_the_geometry_and_the_results_are_kept(name, tmp_path):
    scenario, methods = SCENARIOS[name], ["gridless", "somp-ls", wrapped]
    results = sweep(scenario, methods, trials=2, workers=1, checkpoint=tmp_path / "trials.db")
    expected = [nmse_by_hand(scenario, seed) for seed in results.seed.values]
    for label in ("gridless", "wrapped"):
        np.testing.assert_allclose(results.nmse_all.sel(estimator=label), expected, rtol=1e-6)
    assert (results.nmse_all.sel(estimator="somp-ls") > expected).all()
    save_results(results, tmp_path / "results.nc")
    xr.testing.assert_equal(load_results(tmp_path / "results.nc"), results)
    again = sweep(scenario, methods, trials=2, workers=1, checkpoint=tmp_path / "trials.db")
    xr.testing.assert_equal(again, results)


@pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")
def test_an_option_overrides_the_scenes_geometry():
    scenario, plane = SCENARIOS["near"], {"min_distance": None, "corrections": False}
    far = {"method": "gridless"} | plane
    results = sweep(scenario, {"far": far, "near": "gridless"}, trials=1, workers=1)
    far_error, near_error = results.nmse_all.values.ravel()
    assert far_error == pytest.approx(nmse_by_hand(scenario, results.seed[0], **plane))
    assert far_error > 2 * near_error


def test_a_grid_method_says_why_it_cannot_run():
    with pytest.warns(TrialFailedWarning, match="searches one angle on a line"):
        sweep(SCENARIOS["surface"], "gs-em-amp", trials=1, workers=1)


def test_a_calibration_among_the_options_is_on_record():
    method = {"method": "gridless", "calibration": gs.Calibration(np.full(12, 0.6 + 0.8j))}
    results = sweep(USERS, [method], trials=1, workers=1)
    options = json.loads(results.attrs["settings"])["methods"]["gridless"]["options"]
    assert options["calibration"]["gains"] == [[0.6, 0.8]] * 12
