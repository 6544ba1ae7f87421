"""Dense multipath with subcarriers, against the textbook estimators and the truth."""

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.bounds.lmmse import oracle_lmmse
from gsamp_lib.estimators import window_lmmse
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.channels import complex_normal

pytestmark = pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")
TONES = 2e5 * np.arange(48)
LINE = gs.LinearArray(np.arange(16) / 2)
CLUSTERS = gs.Scenario(
    n_users=80,
    n_active=12,
    pilot_length=32,
    n_ports=8,
    aperture=3.5,
    n_paths=1,
    frequencies_hz=625e3 * np.arange(24),
    max_delay_s=6e-7,
    diffuse_fraction=0.5,
    delay_spread_s=6e-8,
)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def rays(rng, delays, n_ports=16):
    """A channel of unit power whose every ray has a gain of its own at each port."""
    gains = complex_normal(rng, n_ports, delays.size) / np.sqrt(delays.size)
    return lambda tones: gains @ np.exp(-2j * np.pi * np.outer(delays, tones))


def error_db(found, true):
    return db(np.sum(abs(found - true) ** 2) / np.sum(abs(true) ** 2))


@pytest.mark.parametrize("snr_db", [-5, 10, 25])
@pytest.mark.parametrize("array", [LINE, gs.PlanarArray.uniform(4, 1.5)], ids=["line", "surface"])
def test_told_nothing_it_matches_the_window_that_is_told_everything(rng, array, snr_db):
    noise_var, errors = 10 ** (-snr_db / 10), np.zeros(2)
    for _ in range(5):
        H = rays(rng, rng.uniform(-1e-7, 3e-7, 300))(TONES)
        Y = H + np.sqrt(noise_var) * complex_normal(rng, *H.shape)
        result = gs.estimate(Y, None, array, frequencies_hz=TONES)
        window = window_lmmse(Y, TONES, (-1e-7, 3e-7), noise_var, 1.0)
        errors += [np.sum(abs(found - H) ** 2) for found in (result.channels[0], window)]
        assert result.noise_var == pytest.approx(noise_var, rel=0.15)
        assert result.notes == ()
    assert db(errors[0] / errors[1]) < 0.5


def test_two_clusters_beat_one_window_over_both(rng):
    H = rays(rng, rng.exponential(5e-8, 400) + np.repeat([2e-7, 2e-6], 200))(TONES)
    Y = H + 0.1 * complex_normal(rng, *H.shape)
    found = gs.estimate(Y, None, LINE, frequencies_hz=TONES).channels[0]
    assert error_db(found, H) < error_db(window_lmmse(Y, TONES, (2e-7, 2.3e-6), 0.01), H) - 2


@pytest.mark.parametrize("start", [-6e-8, 1e-6], ids=["about zero", "late"])
def test_reports_the_delays_and_interpolates_between_subcarriers(rng, start):
    delays = start + rng.exponential(1e-7, 1000)
    channel = rays(rng, delays)
    Y = channel(TONES) + 0.03 * complex_normal(rng, 16, 48)
    result = gs.estimate(Y, None, LINE, frequencies_hz=TONES)
    own = result.multipath[0]
    assert own.dense_share > 0.9
    assert own.mean_delay_s == pytest.approx(delays.mean(), abs=2e-8)
    assert own.delay_spread_s == pytest.approx(delays.std(), rel=0.2)
    between = TONES[:-1] + 1e5
    assert error_db(result.channels_at(LINE.positions, between)[0], channel(between)) < -32
    np.testing.assert_allclose(result.channels_at(LINE.positions), result.channels, atol=1e-9)


@pytest.mark.parametrize("angle_spread_deg", [None, 10])
def test_users_with_clusters_of_their_own_come_near_the_oracle(angle_spread_deg):
    scene = CLUSTERS.replace(angle_spread_deg=angle_spread_deg).draw()
    result = gs.estimate(scene.Y, scene.A, scene.array, **scene.options)
    oracle = error_db(oracle_lmmse(scene), scene.X[scene.active])
    assert oracle < error_db(result.channels, scene.X) < oracle + 1
    assert result.active.tolist() == scene.active.tolist() and result.calibration is None


def test_a_path_is_told_from_its_cluster():
    scene = CLUSTERS.draw(1)
    result = gs.estimate(scene.Y, scene.A, scene.array, **scene.options)
    shares = [result.multipath[user].dense_share for user in scene.active]
    assert np.median(shares) == pytest.approx(0.5, abs=0.07)
    found = (result.paths[user].angles for user in scene.active)
    gaps = [
        abs(angles - true).min(initial=np.pi)
        for angles, true in zip(found, scene.angles, strict=True)
    ]
    assert np.median(gaps) < 0.03


def test_clean_paths_have_no_dense_share_and_their_own_delay_spread(rng):
    waves = LINE.steering(np.array([1.0, 2.0])) * np.array([[2], [1]])
    H = waves.T @ np.exp(-2j * np.pi * np.outer([1e-7, 6e-7], TONES))
    result = gs.estimate(H + 0.01 * complex_normal(rng, 16, 48), None, LINE, frequencies_hz=TONES)
    own = result.multipath[0]
    assert (own.dense_share, own.scattering, result.scattering) == (0, None, None)
    np.testing.assert_allclose([own.mean_delay_s, own.delay_spread_s], [2e-7, 2e-7], rtol=0.01)


def test_noise_alone_declares_nobody(rng):
    array, noises = gs.LinearArray(np.arange(3) / 2), complex_normal(rng, 40, 3, 48)
    assert sum(gs.estimate(Y, None, array, frequencies_hz=TONES).active.size for Y in noises) <= 1


@pytest.mark.parametrize(("n_paths", "options"), [(45, {"max_paths": 32}), (6, {"max_paths": 2})])
def test_when_the_paths_run_out_it_is_no_worse_than_least_squares(rng, n_paths, options):
    array = gs.LinearArray(np.arange(256) / 2)
    h = array.channels(np.arccos(rng.uniform(-1, 1, n_paths)), complex_normal(rng, n_paths))
    y = h + 0.003 * complex_normal(rng, 256)
    result = gs.estimate(y, None, array, scattering=False, **options)
    assert error_db(result.channels[0], h) < error_db(y, h) + 0.5
    assert any("paths ran out" in note for note in result.notes)


def test_paths_that_are_ruled_out_are_not_taken_for_noise(rng):
    H = LINE.steering(np.array([0.8, 1.6, 2.3])).T @ np.exp(
        -2j * np.pi * np.outer([1e-7, 2e-7, 4e-7], TONES)
    )
    Y = H + 0.01 * complex_normal(rng, 16, 48)
    result = gs.estimate(Y, None, LINE, frequencies_hz=TONES, max_paths=0)
    assert error_db(result.channels[0], H) < error_db(Y, H) + 0.5


@pytest.mark.parametrize("sizes", [{}, {"n_users": 1, "n_active": 1, "pilot_length": 1}])
def test_exactly_enough_paths_do_not_run_out(sizes):
    for scene in map(gs.Scenario(n_paths=1, snr_db=20, **sizes).draw, range(20 if sizes else 2)):
        limited, free = (gs.estimate(scene.Y, scene.A, scene.array, max_paths=m) for m in (1, None))
        assert not limited.notes
        assert error_db(limited.channels, scene.X) < error_db(free.channels, scene.X) + 0.3
