"""Inputs that a new user brings get a right answer or a true note, and sound ones get none."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gsamp_lib as gs
from gsamp_lib.estimators import dispatch
from gsamp_lib.estimators.gridless.two_groups import two_groups
from gsamp_lib.model.channels import complex_normal

pytestmark = pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")

FOUR, WIFI = gs.LinearArray(np.arange(4) / 2), 312.5e3 * np.arange(-32, 32)
SMALL = gs.Scenario(n_users=100, n_active=5, pilot_length=40, aperture=7.5, n_paths=2)
ORTHOGONAL = gs.Scenario(n_users=64, n_active=4, pilot_length=64, aperture=7.5, pilots="dft")


def wide(delays, gains, cosines, tones):
    ports = np.exp(-2j * np.pi * np.outer(FOUR.positions, cosines)) * gains
    return ports @ np.exp(-2j * np.pi * np.outer(delays, tones))


def noisy(H, seed, size=0.1):
    return H + size * complex_normal(np.random.default_rng(seed), *H.shape)


def run(scene, method="gridless", **options):
    return gs.estimate(scene.Y, scene.A, scene.array, method, **scene.options | options)


def nmse_db(found, truth):
    return 20 * np.log10(np.linalg.norm(found - truth) / np.linalg.norm(truth))


@pytest.mark.parametrize("delays", [(0, 1e-7), (-3e-8, 7e-8), (-3e-7, -2e-7), (2.5e-6, 2.6e-6)])
def test_paths_on_both_sides_of_zero_delay_stay_together(delays):
    paths = delays, [1, 0.5j], [0.3, -0.5]
    for seed in range(6):
        result = gs.estimate(noisy(wide(*paths, WIFI), seed), None, FOUR, frequencies_hz=WIFI)
        assert result.multipath[0].delay_spread_s == pytest.approx(4e-8, rel=0.1)
        assert result.paths[0].delays_s[:2] == pytest.approx(delays, abs=3e-9)
        between = result.channels_at(FOUR.positions, WIFI + 156.25e3)[0]
        assert nmse_db(between, wide(*paths, WIFI + 156.25e3)) < -30


def test_a_window_that_is_given_keeps_its_late_paths():
    Y = noisy(wide([1e-7, 3e-6], [1, 0.5], [0.3, -0.5], WIFI), 0)
    result = gs.estimate(Y, None, FOUR, frequencies_hz=WIFI, max_delay_s=3.2e-6)
    assert result.paths[0].delays_s == pytest.approx([1e-7, 3e-6], abs=3e-9)


@pytest.mark.parametrize("n_tones", [200, 300, 600])
def test_a_rich_channel_has_its_delay_spread(n_tones):
    rng, tones = np.random.default_rng(1), 30e3 * np.arange(n_tones)
    delays, gains = rng.exponential(2e-7, 60), complex_normal(rng, 60) / 60**0.5
    H = wide(delays, gains, rng.uniform(-1, 1, 60), tones)
    result = gs.estimate(noisy(H, 0), None, FOUR, frequencies_hz=tones)
    spread = np.sqrt(np.cov(delays, aweights=abs(gains) ** 2, bias=True))
    assert result.multipath[0].delay_spread_s == pytest.approx(spread, rel=0.3)
    assert nmse_db(result.channels[0], H) < -29


def test_two_clean_close_paths_are_paths():
    tones = 60e3 * np.arange(96)
    for seed in range(12):
        rng = np.random.default_rng(seed)
        H = wide(rng.uniform(0, 1e-7, 2), complex_normal(rng, 2), rng.uniform(-0.8, 0.8, 2), tones)
        assert (
            gs.estimate(noisy(H, seed, 0.05), None, FOUR, frequencies_hz=tones).paths[0].angles.size
        )


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize("scenario", [ORTHOGONAL, SMALL.replace(n_ports=8, aperture=3.5)])
def test_the_amended_algorithm_invents_nobody(scenario, told):
    for scene in map(scenario.draw, range(5)):
        result = run(scene, "gs-em-amp-amended", noise_var=scene.noise_var if told else None)
        assert np.array_equal(result.active, scene.active) and result.converged


def test_the_amended_algorithm_learns_a_small_noise():
    scene = SMALL.replace(snr_db=60).draw(0)
    assert run(scene, "gs-em-amp-amended").noise_var == pytest.approx(scene.noise_var, rel=0.3)


def test_the_amended_algorithm_needs_no_exact_number_of_paths():
    scene = gs.Scenario(snr_db=10).draw(0)
    exact, roomy = (run(scene, "gs-em-amp-amended", max_paths=n).channels for n in (3, 8))
    assert nmse_db(roomy, scene.X) < nmse_db(exact, scene.X) + 0.3


@pytest.mark.parametrize("method", ["em-amp", "gs-em-amp", "gs-em-amp-amended"])
def test_on_noise_alone_nobody_is_declared_or_a_note_says_so(method):
    scene = ORTHOGONAL.draw(0)
    result = run(replace(scene, Y=noisy(0 * scene.Y, 0, 1)), method, noise_var=1)
    assert not result.active.size or "taken noise for users" in " ".join(result.notes)


def test_a_collapsed_em_amp_gets_a_note():
    scenes = list(map(SMALL.replace(snr_db=-6).draw, range(12)))
    results = [run(scene, "em-amp") for scene in scenes]
    collapsed = [result for result in results if result.active.size >= 10]
    assert collapsed and all(result.notes for result in collapsed)


@pytest.mark.parametrize("fft_order", [False, True])
def test_clean_subcarriers_get_no_note(fft_order):
    tones = 120e3 * np.arange(-12, 12)
    tones = np.fft.ifftshift(tones) if fft_order else tones
    scenario = SMALL.replace(frequencies_hz=tones, max_delay_s=1e-6, snr_db=-8)
    assert [note for scene in map(scenario.draw, range(6)) for note in run(scene).notes] == []


def test_a_frame_with_guard_bins_is_right_in_either_order():
    used = (abs(np.arange(-32, 32)) <= 26) & (WIFI != 0)
    H = wide([0, 1.2e-7, 3.3e-7], [1.7, 0.8j, -0.6], [0.34, -0.34, 0.71], WIFI)
    for seed in range(4):
        A = np.tile(np.random.default_rng(seed).choice([-1, 1], 64) * used, (2, 1, 1))
        Y, A, tones = (np.fft.ifftshift(v, -1) for v in (noisy(A * H, seed), A, WIFI))
        assert not gs.estimate(Y, A, FOUR, frequencies_hz=tones).notes
        assert "out of order" in " ".join(gs.estimate(Y, A, FOUR, frequencies_hz=WIFI).notes)


@pytest.mark.parametrize("spoil", [np.reciprocal, np.flip, np.ones_like])
def test_a_calibration_that_the_data_contradict_is_named(spoil):
    for scene in map(SMALL.replace(phase_error_deg=30, snr_db=20).draw, range(3)):
        wrong = gs.Calibration(spoil(scene.calibration.gains))
        assert "contradict the calibration" in " ".join(run(scene, calibration=wrong).notes)
        assert not run(scene, calibration=scene.calibration).notes


def test_a_right_calibration_gets_no_note_on_diffuse_channels():
    for scene in map(SMALL.replace(phase_error_deg=30, diffuse_fraction=0.5).draw, range(4)):
        assert not run(scene, calibration=scene.calibration).notes


@pytest.mark.parametrize("n_ports", [32, 64])
def test_near_sources_are_found_and_clusters_are_not(n_ports):
    line = SMALL.replace(n_ports=n_ports, aperture=(n_ports - 1) / 2, snr_db=20)
    for seed in range(3):
        near = line.replace(carrier_hz=3e9, distance_range_m=(n_ports / 5, n_ports / 2)).draw(seed)
        found, told = (gs.estimate(near.Y, near.A, near.array, **o) for o in ({}, near.options))
        assert found.min_distance and not found.notes
        assert np.linalg.norm(found.channels - near.X) < 1.15 * np.linalg.norm(
            told.channels - near.X
        )
        assert gs.estimate(near.Y, near.A, near.array, corrections=False).min_distance is None
        clustered = run(line.replace(diffuse_fraction=0.9, angle_spread_deg=3).draw(seed))
        assert (clustered.notes, clustered.min_distance) == ((), None)


def test_an_overload_is_named_when_n_active_is_given():
    scene = gs.Scenario(pilot_length=30, n_active=120, n_ports=8, diffuse_fraction=1).draw(0)
    assert "more users than" in " ".join(run(scene, noise_var=scene.noise_var, n_active=120).notes)


def test_ports_are_calibrated_even_where_dense_multipath_hides_their_errors():
    faulty = SMALL.replace(n_active=10, n_paths=3, gain_error_db=1, phase_error_deg=10, snr_db=10)
    for seed in range(12):
        positions = np.sort(np.random.default_rng(seed).uniform(0, 7.5, 13))
        assert run(faulty.replace(positions=positions).draw(seed)).calibration is not None


@given(st.integers(0, 10**6))
def test_among_users_of_known_kinds_the_activity_is_about_bayes(seed):
    """A tenth are active, with an amplitude of 3.2 in noise; the idle ones have the usual tail."""
    rng, tail = np.random.default_rng(seed), 0.016
    active = rng.normal(3.2, 0.5**0.5, 300) ** 2 - 6
    idle = rng.exponential(size=rng.poisson(2700 * tail * np.exp(4))) - 4
    evidence = np.append(active[active > -4], idle)
    roots = np.sqrt(evidence + 6)
    odds = 300 * np.exp(evidence - (roots - 3.2) ** 2) / (2 * np.pi**0.5 * roots * 2700 * tail)
    unsure = (odds > 0.1) & (odds < 10)
    found = two_groups(evidence, 3000, tail)
    assert abs(np.mean((found - odds / (1 + odds))[unsure])) < 0.15


def test_what_strong_users_leave_is_not_taken_for_a_crowd_of_weak_ones():
    for scene in map(gs.Scenario(snr_db=0).draw, range(16)):
        assert np.array_equal(run(scene, noise_var=scene.noise_var).active, scene.active)


def test_running_out_of_memory_is_refused_as_a_size_is(monkeypatch):
    monkeypatch.setitem(dispatch.SOLVERS, "em-amp", lambda problem: np.empty(2**55))
    with pytest.raises(ValueError, match="fits in memory"):
        run(SMALL.draw(0), "em-amp")
