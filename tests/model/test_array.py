import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gsamp_lib import LinearArray


def test_steering_at_sixty_degrees_steps_a_quarter_turn():
    steering = LinearArray.uniform(4, 1.5).steering(np.pi / 3)
    np.testing.assert_allclose(steering, np.array([1, -1j, -1, 1j]) / 2, atol=1e-14)


@given(st.integers(2, 40), st.floats(0.1, 50), st.floats(0.01, 3.13))
def test_unit_norm_and_derivative_by_finite_differences(n_ports, aperture, angle):
    array = LinearArray.uniform(n_ports, aperture)
    assert np.linalg.norm(array.steering(angle)) == pytest.approx(1)
    difference = (array.steering(angle + 1e-7) - array.steering(angle - 1e-7)) / 2e-7
    np.testing.assert_allclose(array.steering_derivative(angle), difference, atol=1e-5)


def test_aliases_of_the_papers_array():
    aliases = LinearArray.uniform(16, 31.5).aliases(np.deg2rad(80))
    np.testing.assert_allclose(np.rad2deg(aliases), [49.47, 80, 107.61, 141.14], atol=0.005)


@pytest.mark.parametrize(
    ("positions", "period", "ambiguous"),
    [
        (np.arange(8) * 0.5, 2, False),
        (np.arange(8) * 0.1, 10, False),
        (np.arange(8) * 0.6, 1 / 0.6, True),
        ([7.3, 0.3, 2.3, 5.3], 1, True),
        ([0, 0.4, np.e / 2, np.pi], np.inf, False),
        (np.arange(8) * 2 + 1e-4 * np.sqrt(np.arange(8)), np.inf, True),
    ],
)
def test_ambiguity(positions, period, ambiguous):
    array = LinearArray(positions)
    assert array.alias_period == pytest.approx(period)
    assert array.is_ambiguous() == ambiguous


def test_a_narrow_range_removes_ambiguity():
    assert not LinearArray.uniform(16, 31.5).is_ambiguous(np.deg2rad([80, 100]))


@pytest.mark.parametrize(
    "positions", [[], [0, 0], [0, np.nan], [[0, 1], [2, 3], [0, 4]], [0, 1j], "ab", [0, 1e9]]
)
def test_bad_positions(positions):
    with pytest.raises(ValueError, match="positions: expected"):
        LinearArray(positions)


def test_degrees_are_refused():
    with pytest.raises(ValueError, match="degrees"):
        LinearArray.uniform().steering([30, 60])


@pytest.mark.parametrize("seed", range(3))
def test_the_peak_sidelobe_is_that_of_the_pattern_summed_port_by_port(seed):
    positions = np.random.default_rng(seed).uniform(0, 12, 7)
    pattern = abs(np.exp(2j * np.pi * np.outer(np.linspace(0, 2, 20001), positions)).mean(axis=1))
    inner = pattern[1:-1]
    peak = inner[(inner > pattern[:-2]) & (inner > pattern[2:])].max()
    assert LinearArray(positions).peak_sidelobe() == pytest.approx(peak, abs=0.005)


def test_a_long_even_line_is_looked_at_over_two_of_its_periods_only():
    tracemalloc.start()
    assert LinearArray(1100.0 * np.arange(64)).peak_sidelobe() == pytest.approx(1, abs=0.005)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6  # all of its four million shifts would take 70 MB
