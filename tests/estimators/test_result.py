import warnings

import numpy as np
import pytest
from scipy.special import j0

import gsamp_lib as gs
from gsamp_lib.estimators import jakes_interpolate
from gsamp_lib.experiments import PortScores, mean_db, sweep


@pytest.mark.parametrize("method", ["gridless", "gs-em-amp", "angle-codebook", "amp-angular"])
def test_sounded_ports_come_back_and_aliased_ones_warn(small, method):
    scene = small.replace(diffuse_fraction=0.1).draw()
    result = gs.estimate(scene.Y, scene.A, scene.array, method)
    with warnings.catch_warnings(action="error"):
        sounded = result.channels_at(scene.array.positions[::-1])
    np.testing.assert_allclose(sounded, result.channels[:, ::-1], atol=1e-14)
    with pytest.warns(gs.AliasingWarning):
        result.channels_at([1.0])


def test_a_method_without_paths_says_what_to_use(small):
    scene = small.draw()
    with pytest.raises(ValueError, match="jakes_interpolate"):
        gs.estimate(scene.Y, scene.A, scene.array, "em-amp").channels_at([1.0])


@pytest.mark.filterwarnings("error")
def test_sixteen_chosen_ports_give_all_256():
    candidates = np.linspace(0, 31.5, 256)
    scenario = gs.Scenario(positions=gs.choose_ports(candidates, 16).positions)
    results = sweep(scenario, "gridless", trials=5, score=PortScores(candidates), bounds=None)
    assert mean_db(results, "port_nmse_median").item() < -30
    assert mean_db(results, "port_nmse").item() < -27
    assert results["port_loss_db"].mean() < 0.1


def test_jakes_from_one_port_is_a_wiener_gain_times_the_kernel():
    distances = np.array([0, 0.2, 1.3])
    found = jakes_interpolate([[2j], [0.1]], gs.LinearArray([0]), distances, error_var=1.0)
    np.testing.assert_allclose(found, [0.75 * 2j * j0(2 * np.pi * distances), np.zeros(3)])
