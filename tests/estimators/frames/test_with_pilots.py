"""Frames with pilots, against the estimate that knows the paths and against a frame at a time."""

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.bounds import oracle_estimate
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.channels import complex_normal

pytestmark = pytest.mark.filterwarnings("error")
CELL = gs.Scenario(n_users=100, n_active=8, pilot_length=30, aperture=7.5, snr_db=5, n_frames=8)
BAND = {"frequencies_hz": 1e6 * np.arange(24), "max_delay_s": 4e-7, "n_ports": 4, "aperture": 1.5}
BAND |= {"n_active": 4, "pilot_length": 16}
SURFACE = 0.5 * np.array([(x, y) for x in range(5) for y in range(4)])


def stacked(scene):
    return np.ma.stack([f.Y for f in scene.frames]), np.array([f.X for f in scene.frames])


def error(channels, X):
    return np.sum(abs(channels - X) ** 2)


def in_turn(Y, scene, **options):
    return np.array([gs.estimate(y, scene.A, scene.array, **options).channels for y in Y])


@pytest.mark.parametrize(("snr_db", "limit"), [(10, 0.7), (-15, 1.4)])
def test_table_two_is_near_the_estimate_that_knows_the_paths(snr_db, limit):
    scene = gs.Scenario(n_ports=32, snr_db=snr_db, n_frames=9).draw(0)
    Y, X = (values[:-1] for values in stacked(scene))  # those whose gains are Gaussian
    told = scene.A[:, scene.active], scene.array, scene.angles, abs(scene.gains) ** 2
    least = error([oracle_estimate(y.data, *told, scene.noise_var) for y in Y], X[:, scene.active])
    assert 0 < db(error(gs.estimate_frames(Y, scene.A, scene.array).channels, X) / least) < limit


@pytest.mark.parametrize(
    "changes",
    [
        {"n_senders": 16, "n_frames": 16},
        {"n_chains": 4, "dwell": 2, "n_ports": 32, "snr_db": 10},
        {"positions": SURFACE},
        {"carrier_hz": 3e9, "n_ports": 32, "aperture": 15.5, "distance_range_m": (5, 20)},
        {"carrier_offset": 0.3},
        {"dc_offset_db": 15, "burst_db": 20},
        {"noisy_port_db": 15},
        {"gain_error_db": 1, "phase_error_deg": 10, "n_active": 15, "snr_db": 15},
        {"snr_db": 100},
        BAND,
        BAND | {"timing_spread_s": 3e-8, "max_delay_s": 1e-6},
    ],
    ids=lambda changes: list(changes)[-1],
)
def test_sharing_gains_on_a_frame_at_a_time_and_knows_its_error(changes):
    scene = CELL.replace(**changes).draw(1)
    (Y, X), options = stacked(scene), scene.options
    frames = gs.estimate_frames(Y, scene.A, scene.array, **options)
    assert db(error(in_turn(Y, scene, **options), X) / error(frames.channels, X)) > 1
    assert abs(db(error(frames.channels, X) / frames.error_var.sum())) < 2
    assert all(
        np.array_equal(a.active, b.active) for a, b in zip(frames, scene.frames, strict=True)
    )


def test_one_frame_gives_the_answer_of_estimate():
    scene = CELL.replace(n_frames=1).draw(0)
    frames = gs.estimate_frames([scene.Y], scene.A, scene.array)
    alone = gs.estimate(scene.Y, scene.A, scene.array)
    assert np.array_equal(frames.channels[0], alone.channels)
    assert all(np.array_equal(frames.paths[k].angles, alone.paths[k].angles) for k in alone.active)
    assert np.array_equal(frames.prior.users, scene.active)


def test_the_shared_paths_are_the_true_ones_within_their_errors():
    sizes = []
    for scene in map(CELL.replace(snr_db=20).draw, range(4)):
        frames = gs.estimate_frames(stacked(scene)[0], scene.A, scene.array)
        for user, angles in zip(scene.active, scene.angles, strict=True):
            paths, own = frames.paths[user], frames[0].paths[user]
            assert np.all(np.diff(abs(paths.gains)) <= 0)
            assert np.allclose(np.sort(own.angles), np.sort(paths.angles))
            assert np.allclose(np.sort(own.angle_std), np.sort(paths.angle_std))
            sizes += list(abs(paths.angles[:, None] - angles).min(axis=1) / paths.angle_std)
    assert np.mean(np.less(sizes, 2)) > 0.88 and 0.5 < np.median(sizes) < 0.9


def test_each_frame_may_have_its_own_pilots_and_hear_other_ports():
    scene, rng = CELL.replace(n_ports=32, aperture=15.5).draw(0), np.random.default_rng(0)
    X, A = stacked(scene)[1], complex_normal(rng, 8, 30, 100) / np.sqrt(30)
    Y = A @ X + np.sqrt(scene.noise_var) * complex_normal(rng, 8, 30, 32)
    unheard = np.array([rng.permutation(32) >= 8 for _ in Y])[:, None].repeat(30, axis=1)
    frames = gs.estimate_frames(np.ma.masked_array(Y, unheard), A, scene.array)
    assert db(error(frames.channels, X) / error(0, X)) < -18


def test_users_too_faint_for_any_one_frame_are_found():
    scene = CELL.replace(snr_db=-21, n_frames=64, n_active=4, distance_range_m=(50, 50)).draw(0)
    frames = gs.estimate_frames(stacked(scene)[0], scene.A, scene.array)
    assert np.array_equal(frames.prior.users, scene.active)
    assert not gs.estimate(scene.Y, scene.A, scene.array).active.size


def test_noise_and_zeros_hold_nobody():
    scene = CELL.draw(0)
    noise = complex_normal(np.random.default_rng(0), 8, 30, 16)
    assert not any(gs.estimate_frames(Y, scene.A, scene.array).paths for Y in (noise, 0 * noise))
    frames = gs.estimate_frames([scene.Y, 0 * scene.Y, scene.earlier[0].Y], scene.A, scene.array)
    assert [result.active.size for result in frames] == [8, 0, 8]


def test_frames_that_share_nothing_are_estimated_alone_and_say_so():
    scene, rng = CELL.replace(n_frames=1).draw(0), np.random.default_rng(0)
    rows = [other.X[other.active] for other in map(CELL.replace(n_frames=1).draw, range(4))]
    Y = scene.A[:, :8] @ rows + np.sqrt(scene.noise_var) * complex_normal(rng, 4, 30, 16)
    with pytest.warns(gs.FitWarning, match="do not seem to share their paths"):
        frames = gs.estimate_frames(Y, scene.A, scene.array)
    assert np.array_equal(frames.channels, in_turn(Y, scene))


def test_the_callback_sees_each_pass_and_the_input_is_left_alone():
    scene, seen = CELL.draw(0), []
    Y = stacked(scene)[0].data
    before = Y.copy()
    frames = gs.estimate_frames(Y, scene.A, scene.array, callback=lambda *pair: seen.append(pair))
    assert [number for number, _ in seen] == list(range(1, len(seen) + 1))
    assert np.allclose(seen[-1][1], frames.channels) and np.array_equal(Y, before)


@pytest.mark.parametrize(
    ("y_shape", "a_shape", "options", "words"),
    [
        ((30, 16), (30, 9), {}, r"\(frames, symbols, ports\) = \(T, G, 16\).*add a first axis"),
        ((4, 16, 30), (30, 9), {}, "out of order"),
        ((4, 30, 16), (9, 30), {}, r"\(symbols, users\) = \(30, K\)"),
        ((16, 50), None, {}, r"\(frames, ports\) = \(T, 16\).*out of order"),
        ((4, 16, 5), None, {}, "give frequencies_hz"),
        ((3, 3, 16, 2), (3, 3, 2), {"frequencies_hz": [0, 1e6]}, "give all four"),
        ((4, 30, 16), (30, 9), {"method": "somp-ls"}, "method, for frames"),
        ((4, 30, 16), (30, 9), {"prior": gs.GaussianPrior(np.eye(16))}, "an earlier frames.prior"),
        ((4, 30, 16), (30, 9), {"max_path": 3}, "max_paths"),
        ((5000, 30, 16), (30, 1000), {}, "at most 50,000,000"),
    ],
)
def test_bad_input_is_named(y_shape, a_shape, options, words):
    Y, A = np.broadcast_to(1j, y_shape), a_shape and np.ones(a_shape)
    with pytest.raises(ValueError, match=words):
        gs.estimate_frames(Y, A, gs.LinearArray.uniform(16, 7.5), **options)


def test_a_bad_frame_is_named():
    Y = np.ones((3, 2, 4))
    Y[1, 0, 0] = np.nan
    with pytest.raises(ValueError, match=r"NaN.*in frame 1"):
        gs.estimate_frames(Y, np.eye(2), gs.LinearArray.uniform(4, 1.5))
