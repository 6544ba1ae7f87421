import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import gsamp_lib as gs
from gsamp_lib.estimators.notes.warning import unchecked
from gsamp_lib.experiments import mean_db, sweep
from gsamp_lib.experiments.scores import channel_scores, least_squares_reference
from gsamp_lib.model import PILOT_KINDS


def gap(trials=4, known_noise=True, reference="bound-2", **settings):
    options = {"bounds": least_squares_reference} if reference == "oracle-ls" else {}
    told = {"known_noise": known_noise, "known_n_active": False}
    results = sweep(
        gs.Scenario(**settings), "gridless", trials=trials, score=channel_scores, **told, **options
    )
    nmse = mean_db(results, "nmse_all")
    return float(nmse.sel(curve="gridless") - nmse.sel(curve=reference))


@pytest.mark.parametrize("known_noise", [True, False])
@pytest.mark.parametrize(("snr_db", "limit"), [(-10, 1.4), (0, 0.8), (10, 0.4), (30, 0.4)])
def test_reaches_bound_two(snr_db, limit, known_noise):
    assert -0.3 < gap(10, known_noise, snr_db=snr_db) < limit


@pytest.mark.parametrize(
    "settings",
    [
        *({"pilots": kind} for kind in PILOT_KINDS[1:]),
        {"n_active": 110, "n_ports": 32},
        {"n_active": 200, "n_ports": 32},
        {"distance_range_m": (1, 100), "snr_db": 30},
        {"aperture": 0.75},
        {"angle_range_deg": (80, 90)},
        {"n_ports": 64, "snr_db": 80},
        {"random_ports_from": 256},
    ],
    ids=str,
)
def test_hard_settings(settings):
    assert gap(3, **settings) < 1


@pytest.mark.parametrize(
    "settings",
    [
        {"n_active": 110, "n_ports": 32},
        {"pilots": "correlated", "n_ports": 32},
        {"n_ports": 64, "aperture": 6.3},
    ],
    ids=str,
)
def test_no_scene_is_trapped_by_users_sharing_a_false_path(settings):
    scenario = gs.Scenario(snr_db=40, **settings)
    for scene in map(scenario.draw, range(20)):
        result = gs.estimate(scene.Y, scene.A, scene.array, noise_var=scene.noise_var)
        error = np.sum(abs(result.channels - scene.X) ** 2)
        assert error < 2 * 4.5 * scenario.n_active * scene.noise_var * 1.5


def test_keeps_energy_that_has_no_geometry():
    assert gap(reference="oracle-ls", diffuse_fraction=1) < 0.2


@pytest.mark.parametrize(("snr_db", "gain"), [(10, 4), (-10, 6.5)])
def test_munich(snr_db, gain):
    city = gs.PathSet.munich().within_db(30)
    assert gap(20, reference="oracle-ls", channels=city, n_ports=32, snr_db=snr_db) < -gain


@unchecked()  # the search for a user whom an offset hides would take most of the time
def test_noise_alone_has_no_user():
    rng, scene = np.random.default_rng(0), gs.Scenario().draw()
    noises = rng.normal(size=(100, 100, 16, 2)) @ [1, 1j]
    assert sum(gs.estimate(Y, scene.A, scene.array).active.size > 0 for Y in noises) <= 1


def test_n_active_only_ranks(small):
    scene = small.replace(snr_db=-8).draw()
    free, ranked = (gs.estimate(scene.Y, scene.A, scene.array, n_active=n) for n in (None, 9))
    np.testing.assert_array_equal(free.channels, ranked.channels)


def test_errors_match_the_crb_and_the_standard_errors():
    rng, array = np.random.default_rng(0), gs.LinearArray(3 + np.arange(16) / 2)
    angles, gains = np.deg2rad([50, 80, 120]), np.array([1, 0.5j, -0.3 + 0.2j])
    row, found = 3 * array.channels(angles, gains), []
    for noise in rng.normal(size=(400, 16, 2)) @ [1, 1j] * np.sqrt(0.005):
        paths = gs.estimate([row + noise], [[3.0]], array, noise_var=0.01).paths[0]
        errors = [paths.angles[:3] - angles, paths.gains[:3] - gains]
        found.append(np.abs([*errors, paths.angle_std[:3], paths.gain_std[:3]]) ** 2)
    angle_error, gain_error, angle_stated, gain_stated = np.mean(found, axis=0)
    bound = gs.cramer_rao([[3.0]], array, [angles], [gains], 0.01).angle_variance[0]
    np.testing.assert_allclose(angle_error, bound, rtol=0.25)
    np.testing.assert_allclose(angle_stated, bound, rtol=0.25)
    np.testing.assert_allclose(gain_stated, gain_error, rtol=0.25)


@pytest.mark.parametrize("degrees", [0, 3, 90, 177, 180])
def test_searches_up_to_endfire(degrees):
    array = gs.LinearArray.uniform(16, 6)
    paths = gs.estimate([array.steering(np.deg2rad(degrees))], [[1]], array, noise_var=1e-9).paths[
        0
    ]
    np.testing.assert_allclose(np.rad2deg(paths.angles), [degrees], atol=0.1)


def test_an_angle_range_picks_the_alias_and_lifts_the_ambiguity():
    array = gs.LinearArray(0.37 + 2.1 * np.arange(16))
    Y = [2j * array.steering(np.deg2rad(50))]
    wide = gs.estimate(Y, [[1]], array, noise_var=1e-6)
    narrow = gs.estimate(Y, [[1]], array, noise_var=1e-6, angle_range=np.deg2rad([40, 60]))
    assert wide.ambiguous and not narrow.ambiguous
    np.testing.assert_allclose(
        array.channels(wide.paths[0].angles, wide.paths[0].gains), Y[0], 1e-3
    )
    np.testing.assert_allclose(np.rad2deg(narrow.paths[0].angles), [50], atol=1e-3)


def test_runs_on_one_blas_thread_and_restores_the_limit(small):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    scene, inside = small.draw(), set()
    with threadpool_limits(2):
        gs.estimate(scene.Y, scene.A, scene.array, callback=lambda *_: inside.update(threads()))
        assert (inside, threads()) == ({1}, {2})
