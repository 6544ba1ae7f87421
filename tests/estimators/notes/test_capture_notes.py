"""Notes that name what is wrong with a capture."""

import re

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.model.channels import complex_normal

pytestmark = pytest.mark.filterwarnings("ignore::gsamp_lib.estimators.FitWarning")
LINE, BINS = gs.LinearArray(np.arange(4) / 2), np.arange(-32, 32)
GUARD = (abs(BINS) > 26) | (BINS == 0)


def capture(bins, n_paths, seed=0):
    rng = np.random.default_rng(seed)
    delays = 5e-8 + rng.exponential(8e-8, n_paths)
    H = LINE.steering(rng.uniform(0.5, 2.5, n_paths)).T * complex_normal(rng, n_paths)
    H = H @ np.exp(-2j * np.pi * np.outer(delays, 312.5e3 * bins))
    return H / np.sqrt(np.mean(abs(H) ** 2)) + 0.1 * complex_normal(rng, *H.shape)


def notes(Y, bins):
    return " ".join(gs.estimate(Y, None, LINE, frequencies_hz=312.5e3 * bins).notes)


@pytest.mark.parametrize("n_paths", [2, 50])
class TestEachCauseIsNamed:
    def test_none_on_a_clean_capture(self, n_paths):
        assert not any(notes(capture(BINS, n_paths, seed) * ~GUARD, BINS) for seed in range(5))

    @pytest.mark.parametrize("guards", [False, True])
    def test_fft_order(self, n_paths, guards):
        Y = capture(BINS, n_paths)
        assert "FFT order" in notes(np.fft.ifftshift(Y * ~(GUARD & guards), 1), BINS)

    def test_frequencies_alone_in_fft_order(self, n_paths):
        Y = capture(BINS, n_paths)
        assert "FFT order" in notes(Y, np.fft.ifftshift(BINS))
        assert not notes(np.fft.ifftshift(Y, 1), np.fft.ifftshift(BINS))

    @pytest.mark.parametrize(
        ("bins", "first", "turn", "words"),
        [
            (np.r_[-58:-1, 2:59], 2, 1j, r"about (8|9)\d° between subcarriers 56 and 57"),
            (np.arange(-128, 128), -64, -1, r"about -?1[78]\d° between subcarriers 63 and 64"),
        ],
    )
    def test_a_phase_step(self, n_paths, bins, first, turn, words):
        assert re.search(
            words, notes(capture(bins, n_paths) * np.where(bins < first, 1, turn), bins)
        )

    @pytest.mark.parametrize("size", [20, 0.1])
    def test_guard_bins_that_hold_rubbish_or_noise(self, n_paths, size):
        rubbish = size * complex_normal(np.random.default_rng(1), 4, 64)
        Y = np.where(GUARD, rubbish, capture(BINS, n_paths))
        options = {"frequencies_hz": 312.5e3 * BINS}
        ignored = gs.estimate(Y, None, LINE, corrections=False, **options)
        assert "no channel in subcarriers 0 to 5, 32, 59 to 63 " in " ".join(ignored.notes)
        found, told = (gs.estimate(one, None, LINE, **options) for one in (Y, Y * ~GUARD))
        assert not found.notes
        assert found.corrections.masked_subcarriers.tolist() == np.flatnonzero(GUARD).tolist()
        np.testing.assert_allclose(found.channels, told.channels, atol=0.02)


@pytest.mark.parametrize(
    ("tones", "latest", "noted"),
    [
        (5180 + 0.3125 * BINS, None, True),
        (3.5 + 30e-6 * BINS, None, True),
        (2437 + 1.25 * BINS, 4e-7, True),
        (np.fft.rfftfreq(128, 1 / 16000)[1:], None, False),
        (440 + 2.0 * BINS, None, False),
        (440 + 0.5 * BINS, 0.1, False),
    ],
)
def test_megahertz_get_a_note_and_audio_does_not(tones, latest, noted):
    result = gs.estimate(capture(BINS * 0, 1), None, LINE, frequencies_hz=tones, max_delay_s=latest)
    assert any("do not look like hertz" in note for note in result.notes) == noted


@pytest.mark.parametrize("method", ["gridless", "somp-ls"])
@pytest.mark.parametrize(
    ("n_active", "most", "kind"),
    [(8, 0.02, "gaussian"), (1, 0.01, "qpsk"), (12, 0.005, "gaussian")],
)
def test_frequency_offsets(method, n_active, most, kind):
    settings = {"n_users": 200, "pilot_length": 64, "aperture": 7.5, "snr_db": 40}
    scene = gs.Scenario(n_active=n_active, pilots=kind, **settings).draw(0)
    turns = np.exp(
        1j * np.outer(np.arange(64), np.random.default_rng(0).choice([-most, most], 200))
    )
    Y = scene.Y + (scene.A * (turns - 1)) @ scene.X
    ignored = gs.estimate(Y, scene.A, scene.array, method, corrections=False)
    assert "carrier offsets" in " ".join(ignored.notes)
    assert not gs.estimate(scene.Y, scene.A, scene.array, method).notes


def test_guard_bins_are_left_out_even_where_noise_nearly_fills_them():
    errors, options = np.zeros(2), {"frequencies_hz": 312.5e3 * BINS}
    for seed in range(6):
        H, noise = capture(BINS, 2, seed), 0.4 * complex_normal(np.random.default_rng(seed), 4, 64)
        both = (gs.estimate(H * ~GUARD + z, None, LINE, **options) for z in (noise, noise * ~GUARD))
        errors += [np.sum(abs(one.channels[0] - H)[:, ~GUARD] ** 2) for one in both]
    assert errors[0] < 1.2 * errors[1]
