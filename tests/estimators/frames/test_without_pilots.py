"""Snapshots, packets and polarisations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gsamp_lib as gs
from gsamp_lib.bounds import stochastic_bound
from gsamp_lib.estimators import esprit, root_music
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.channels import complex_normal

pytestmark = pytest.mark.filterwarnings("error::gsamp_lib.FitWarning")
ARRAY = gs.LinearArray.uniform(8, 3.5)
WIFI = np.r_[-28:0, 1:29] * 312.5e3


def sources(seed, degrees=(70, 100), count=300, coherent=False):
    """Each has the power 1 at a port. With noise of the variance 1, to be scaled."""
    rng, waves = np.random.default_rng(seed), np.sqrt(8) * ARRAY.steering(np.radians(degrees))
    if coherent:
        waves = np.exp(2j * np.pi * rng.random((1, len(degrees)))) @ waves
    return complex_normal(rng, count, len(waves)) @ waves, complex_normal(rng, count, 8)


def angles(frames):
    return np.sort(np.degrees(frames.paths[0].angles))


def nmse(frames, X):
    return db(np.sum(abs(frames.channels[:, 0] - X) ** 2) / np.sum(abs(X) ** 2))


@pytest.mark.parametrize(
    ("degrees", "count", "snr_db", "coherent"),
    [
        ((70, 80), 200, -5, False),
        ((70, 80), 100, 5, True),
        ((70, 80), 100, 60, True),
        ((50, 70, 90, 110, 130), 10, 10, False),
    ],
)
def test_the_count_is_found_and_the_angles_are_at_their_bound(degrees, count, snr_db, coherent):
    noise_var, errors, sizes = 10 ** (-snr_db / 10), [], []
    for seed in range(20):
        X, Z = sources(seed, degrees, count, coherent)
        frames = gs.estimate_frames(X + np.sqrt(noise_var) * Z, None, ARRAY)
        if (paths := frames.paths[0]).angles.size == len(degrees):
            gains = np.linalg.lstsq(ARRAY.steering(np.radians(degrees)).T, X.T)[0]
            covariance = gains @ gains.conj().T / count
            bound = stochastic_bound(ARRAY, np.radians(degrees), covariance, noise_var, count)
            errors.append(abs(np.radians(angles(frames) - degrees)))
            sizes.append([np.sqrt(bound.diagonal()), paths.angle_std[np.argsort(paths.angles)]])
    over_bound, over_own = np.array(errors) / np.swapaxes(sizes, 0, 1)
    assert len(errors) >= 18 and np.mean(over_bound**2) < 1.5 and np.mean(over_own < 2) > 0.85


def test_noise_alone_has_no_source():
    found = [gs.estimate_frames(sources(seed)[1], None, ARRAY).paths for seed in range(30)]
    assert sum(map(bool, found)) <= 1


@pytest.mark.parametrize("seed", range(4))
def test_packets_with_their_own_timing(seed):
    rng, array = np.random.default_rng(seed), gs.LinearArray.uniform(3, 1)
    delays = np.array([60e-9, 160e-9]) + rng.uniform(-50e-9, 50e-9, (50, 1))
    turns = np.exp(2j * np.pi * (rng.random((50, 1, 1)) - delays[..., None] * WIFI))
    X = array.steering(np.radians([60, 110])).T * [1.7, 1j] @ turns
    Y = X + 0.3 * complex_normal(rng, *X.shape)
    frames = gs.estimate_frames(Y, None, array, frequencies_hz=WIFI)
    assert angles(frames) == pytest.approx([60, 110], abs=0.5) and nmse(frames, X) < -30
    assert frames.paths[0].delays_s == pytest.approx(delays.mean(axis=0), abs=1e-9)
    assert frames[7].paths[0].delays_s == pytest.approx(delays[7], abs=2e-9)
    assert frames[7].paths[0].gains == pytest.approx(
        turns[7, :, 27:29].mean(1) * [1.7, 1j], abs=0.2
    )

    again = gs.estimate(Y[7], None, array, frequencies_hz=WIFI, prior=frames.prior)
    assert again.paths[0].delays_s == pytest.approx(delays[7], abs=2e-9)


def test_two_polarisations_are_pointed_here_and_share_their_paths():
    with pytest.raises(ValueError, match="two polarisations to estimate_frames"):
        gs.LinearArray(np.tile(ARRAY.positions, 2))
    for X, Z in (sources(seed, (60, 100), 2) for seed in range(5)):
        frames = gs.estimate_frames(X + 0.1 * Z, None, ARRAY)
        assert angles(frames) == pytest.approx([60, 100], abs=1.5) and nmse(frames, X) < -22


def loud_in(*frames):
    return np.where(np.isin(np.arange(300), frames), 20, 1)[:, None]


@pytest.mark.parametrize(
    ("spoil", "found"),
    [
        (lambda Z: Z * np.r_[1, 1, 10, 1, 1, 1, 1, 1], "more noise in port 2"),
        (lambda Z: Z * loud_in(5, 77), "more noise in symbols 5, 77"),
        (lambda Z: Z + np.exp(1j * np.arange(8) ** 2.5), "a DC offset of up to 1"),
    ],
)
def test_the_receiver_is_corrected(spoil, found):
    X, Z = sources(0)
    frames = gs.estimate_frames(X + spoil(0.3 * Z), None, ARRAY)
    assert angles(frames) == pytest.approx([70, 100], abs=0.2) and nmse(frames, X) < -16.5
    (words,) = frames[0].corrections.describe()
    assert found in words


@pytest.mark.parametrize(
    "change",
    [
        lambda X: X * loud_in(5, 77),
        lambda X: X + 3 * ARRAY.steering(np.radians(130)),
        lambda X: X * (np.arange(300) < 100)[:, None],
    ],
    ids=["a strong frame", "a source that never changes", "silence"],
)
def test_the_signal_is_not_taken_for_a_fault(change):
    X, Z = sources(0)
    frames = gs.estimate_frames((X := change(X)) + 0.3 * Z, None, ARRAY)
    assert frames[0].corrections is None and nmse(frames, X) < -17
    assert np.mean((frames.activity[:, 0] > 0.5) == X.any(axis=1)) > 0.98


def test_masked_samples_ports_and_snapshots_are_predicted():
    X, Z = sources(0)
    unheard = np.random.default_rng(0).random(X.shape) < 0.2
    unheard[:, 2] = unheard[7] = True
    frames = gs.estimate_frames(np.ma.masked_array(X + 0.3 * Z, unheard), None, ARRAY)
    assert angles(frames) == pytest.approx([70, 100], abs=0.3) and nmse(frames, X) < -14
    assert abs(db(frames.error_var.sum() / np.sum(abs(X) ** 2)) - nmse(frames, X)) < 1


def test_port_errors_get_a_note_and_a_calibration_mends_them():
    (X, Z), gains = sources(0), np.exp(0.3j * np.random.default_rng(0).normal(size=8))
    with pytest.warns(gs.FitWarning, match="may not be real"):
        gs.estimate_frames(X * gains + 0.1 * Z, None, ARRAY)
    frames = gs.estimate_frames(X * gains + 0.1 * Z, None, ARRAY, calibration=gs.Calibration(gains))
    assert angles(frames) == pytest.approx([70, 100], abs=0.1)


def test_a_surface():
    rng = np.random.default_rng(0)
    places, cosines = 0.5 * np.indices((4, 3)).reshape(2, -1).T, [[0.3, -0.5], [-0.4, 0.2]]
    X = complex_normal(rng, 100, 2) * [2, 1] @ np.exp(-2j * np.pi * (cosines @ places.T))
    Y = X + 0.3 * complex_normal(rng, *X.shape)
    paths = gs.estimate_frames(Y, None, gs.PlanarArray(places)).paths[0]
    assert np.allclose(np.cos([paths.angles, paths.angles_y]).T, cosines, atol=0.01)


@settings(max_examples=10, deadline=None)
@given(st.floats(-12, 12), st.permutations(range(20)))
def test_neither_the_scale_nor_the_order_matters(exponent, order):
    X, Z = sources(1, count=20)
    plain, scale = gs.estimate_frames(X + 0.3 * Z, None, ARRAY), 10.0**exponent
    other = gs.estimate_frames(scale * (X + 0.3 * Z)[order], None, ARRAY)
    assert np.allclose(other.channels / scale, plain.channels[order], atol=1e-4)


@pytest.mark.parametrize("rival", [root_music, esprit])
def test_the_baselines_are_exact_without_noise_and_need_smoothing_if_coherent(rival):
    assert np.degrees(rival(sources(0)[0], ARRAY, 2)) == pytest.approx([70, 100], abs=1e-3)
    X = sources(0, coherent=True)[0]
    assert np.degrees(rival(X, ARRAY, 2, subarray=6)) == pytest.approx([70, 100], abs=1e-3)
    assert np.degrees(rival(X, ARRAY, 2)) != pytest.approx([70, 100], abs=1)
    with pytest.raises(ValueError, match="evenly spaced"):
        rival(X[:, :3], gs.LinearArray([0, 0.5, 1.5]), 1)
