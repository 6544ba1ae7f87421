import numpy as np
import pytest
from scipy.special import j0

import gsamp_lib as gs
from gsamp_lib.estimators import jakes_interpolate
from gsamp_lib.experiments import mean_db, sweep
from gsamp_lib.experiments.scores import channel_scores, jakes_reference
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.channels import complex_normal

RICH = gs.Scenario(aperture=3, diffuse_fraction=1, diffuse_kernel="jakes")


@pytest.mark.parametrize(
    "settings", [{"snr_db": 0}, {"aperture": 5}, {"n_ports": 48, "aperture": 2}], ids=str
)
def test_comes_near_the_lmmse_that_knows_everything(settings):
    told = {"known_noise": False, "known_n_active": False, "trials": 3, "workers": 1}
    results = sweep(
        RICH.replace(**settings), "gridless", score=channel_scores, bounds=jakes_reference, **told
    )
    nmse = mean_db(results, "nmse_all")
    assert -0.3 < nmse.sel(curve="gridless") - nmse.sel(curve="oracle-lmmse") < 0.5


def test_learns_the_bessel_correlation():
    scene = RICH.draw()
    learned = gs.estimate(scene.Y, scene.A, scene.array).scattering
    gaps = np.linspace(0, 1.5, 20)[:, None]
    np.testing.assert_allclose(learned.correlation(gaps, gaps[:1]), j0(2 * np.pi * gaps), atol=0.15)


def test_paths_and_scattering_together_beat_either_alone():
    scene = RICH.replace(n_ports=32, aperture=5, diffuse_fraction=0.003).draw()
    options = ({}, {"max_paths": 0}, {"scattering": False})
    results = [gs.estimate(scene.Y, scene.A, scene.array, **more) for more in options]
    both, *alone = (np.linalg.norm(result.channels - scene.X) ** 2 for result in results)
    assert db(both / min(alone)) < -0.5
    assert [result.scattering is None for result in results] == [False, False, True]


@pytest.mark.parametrize(
    "settings", [{"diffuse_fraction": 0}, {"diffuse_kernel": "white"}], ids=str
)
@pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")
def test_is_not_found_where_there_is_none(settings):
    for scene in map(RICH.replace(**settings).draw, range(3)):
        assert gs.estimate(scene.Y, scene.A, scene.array).scattering is None


def test_channels_at_uses_the_sector_that_it_learned():
    rng, scene = np.random.default_rng(0), RICH.draw()
    angles, gains = rng.uniform(0.2, 1.2, (50, 60)), complex_normal(rng, 50, 60) / 8
    Y = scene.A[:, :50] @ scene.array.channels(angles, gains) + 3e-3 * complex_normal(rng, 100, 16)
    result, beyond = gs.estimate(Y, scene.A, scene.array, max_paths=0), [3.3, 3.6]
    truth = scene.array.channels(angles, gains, beyond)
    learned = np.linalg.norm(result.channels_at(beyond)[:50] - truth) ** 2
    fixed = jakes_interpolate(result.channels[:50], scene.array, beyond, 2e-5)
    assert db(learned / np.linalg.norm(fixed - truth) ** 2) < -3
