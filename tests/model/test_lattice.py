"""Even spacing is judged against the values' own precision."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gsamp_lib as gs
from gsamp_lib.model.lattice import lattice, unrounded

BINS = np.r_[-26:0, 1:27]


@pytest.mark.parametrize(
    ("values", "step"),
    [
        (30e3 * np.arange(3276), 30e3),
        (np.linspace(28e9, 28.1e9, 256), 1e8 / 255),
        ((5.18e9 + 312.5e3 * BINS).astype("f4"), 312.5e3),
        ((28e9 + 120e3 * np.arange(792)).astype("f4"), 120e3),
        (np.fft.fftfreq(100, 1 / 15.36e6), 153.6e3),
        (np.array([0.0, 2e5, 5e5, 7e5]), 1e5),
    ],
)
def test_even_grids_as_people_type_them(values, step):
    assert lattice(values.astype(float)).step == pytest.approx(step, rel=1e-4)


@given(st.integers(0, 2**32), st.sampled_from(["f4", "f8"]), st.sampled_from([0, 2.4e9]))
def test_random_frequencies_lie_on_no_grid(seed, kind, carrier):
    values = carrier + 1e6 * (np.arange(12) + 0.7 * np.random.default_rng(seed).random(12))
    assert lattice(values.astype(kind).astype(float)) is None


def test_only_rounding_that_matters_is_undone():
    exact = 5.18e9 + 312.5e3 * BINS
    assert unrounded(exact) is exact
    rounded = exact.astype("f4").astype(float)
    assert np.abs(rounded - exact).max() > 200 > 4 * np.abs(unrounded(rounded) - exact).max()


def test_uneven_subcarriers_still_need_a_window():
    with pytest.raises(ValueError, match="uneven"):
        gs.estimate(
            np.ones((1, 3)), None, gs.LinearArray([0]), frequencies_hz=[0, 1e5, np.pi * 1e5]
        )
