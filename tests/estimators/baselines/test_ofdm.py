import numpy as np
import pytest

from gsamp_lib.estimators import dft_truncation, window_lmmse
from gsamp_lib.model.channels import complex_normal

OFFSETS = 1e6 * np.arange(16)
TONES, TAP = 3.5e9 + OFFSETS, 1 / 16e6
UNEVEN = 1e6 * np.array([3, -2, 0.5, 1, 7, 4.2])


def noise(*shape, seed=0):
    return complex_normal(np.random.default_rng(seed), *shape)


@pytest.mark.parametrize(("first", "last"), [(0, 0), (0, 3), (-2, 4), (1, 5.9), (0, 40)])
def test_truncation_is_the_fft_with_taps_set_to_zero(first, last):
    rows, kept = noise(2, 3, 16), np.zeros(16)
    kept[np.arange(first, int(last) + 1) % 16] = 1
    expected = np.fft.fft(np.fft.ifft(rows) * kept)
    found = dft_truncation(rows, TONES, (first * TAP, last * TAP))
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_a_path_between_taps_keeps_the_dirichlet_share_of_its_energy():
    row, gaps = np.exp(-2j * np.pi * TONES * 1.5 * TAP), np.arange(4) - 1.5
    share = np.sum((np.sin(np.pi * gaps) / (16 * np.sin(np.pi * gaps / 16))) ** 2)
    assert np.mean(abs(dft_truncation(row, TONES, (0, 3 * TAP))) ** 2) == pytest.approx(share)


def test_truncation_keeps_its_taps_when_a_subcarrier_is_missing():
    tones = np.delete(TONES, 8)[::-1]
    row = noise(3) @ np.exp(-2j * np.pi * np.outer((0.3 + np.arange(3)) * TAP, tones))
    np.testing.assert_allclose(dft_truncation(row, tones, (0.3 * TAP, 2.5 * TAP)), row, atol=1e-9)


def test_the_lmmse_is_that_of_many_equal_paths_across_the_window():
    delays = -5e-8 + 2e-7 * (np.arange(20_000) + 0.5) / 20_000
    waves = np.exp(-2j * np.pi * np.outer(UNEVEN, delays))
    R = waves @ waves.conj().T / delays.size
    rows, error_var, power = noise(2, 3, 6), np.array([[0.1], [2]]), np.array([[1], [5]])
    found = window_lmmse(rows, UNEVEN, (-5e-8, 1.5e-7), error_var, power)
    for k in range(2):
        expected = R @ np.linalg.solve(R + error_var[k] / power[k] * np.eye(6), rows[k].T)
        np.testing.assert_allclose(found[k], expected.T, atol=1e-6)


def test_a_window_of_no_width_averages_and_a_full_one_only_shrinks():
    row = noise(16)
    np.testing.assert_allclose(window_lmmse(row, TONES, (0, 0), 2, 1), row.sum() / (16 + 2))
    np.testing.assert_allclose(window_lmmse(row, TONES, (0, 0), 0, 1), row.mean())
    np.testing.assert_allclose(window_lmmse(row, TONES, (0, 1e-6), 2, 1), row / 3)


def test_the_default_power_is_each_users_excess_over_the_error():
    rows = np.array([2, 0.5])[:, None, None] * np.exp(1j * noise(2, 3, 16).real)
    found = window_lmmse(rows, TONES, (0, 1e-6), 1)
    np.testing.assert_allclose(found, rows * np.array([3 / 4, 0])[:, None, None])
    np.testing.assert_allclose(window_lmmse(rows[0, 0], TONES, (0, 1e-6), 1), found[0, 0])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rows": np.ones((16, 3))}, r"rows: expected shape \(..., 16\).* got \(16, 3\)"),
        ({"rows": np.full(16, np.nan)}, "rows: expected finite"),
        ({"frequencies_hz": np.ones(16)}, "frequencies_hz: expected two or more"),
        ({"window_s": (1e-7, 0)}, r"window_s: expected \(smallest, largest\)"),
        ({"error_var": -1}, "error_var: expected .* >= 0, got -1"),
        ({"power": [1, 2]}, r"power: expected .* broadcasts to \(3,\), got \(2,\)"),
    ],
)
def test_bad_input(changes, message):
    good = {"rows": noise(3, 16), "frequencies_hz": TONES, "window_s": (0, 1e-7), "error_var": 1}
    with pytest.raises(ValueError, match=message):
        window_lmmse(**good | changes)
