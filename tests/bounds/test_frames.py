import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.bounds import cramer_rao_frames, stochastic_bound
from gsamp_lib.experiments.scores import frames_bounds
from gsamp_lib.model.channels import complex_normal

SMALL = gs.Scenario(n_users=20, n_active=3, pilot_length=8, n_ports=8, aperture=3.5, n_paths=2)


@pytest.mark.parametrize(
    "changes", [{}, {"n_chains": 3}, {"frequencies_hz": 1e6 * np.arange(5), "max_delay_s": 5e-7}]
)
def test_it_is_bound_two_for_one_frame_and_tends_to_bound_three(changes):
    def bounds(count):
        scene = SMALL.replace(n_frames=count, **changes).draw(0)
        return {name[6:]: own["nmse"].error for name, own in frames_bounds(scene).items()}

    one, many = bounds(1), bounds(200)
    assert one["frames"] == pytest.approx(one["2"])
    assert many["3"] < many["frames"] < 1.01 * many["3"]


def test_against_finite_differences_with_a_user_who_is_silent_once():
    rng, array = np.random.default_rng(0), gs.LinearArray([0, 0.4, 1.1, 1.5, 2.3])
    A, angles = complex_normal(rng, 3, 4, 2) * [1, 3], rng.uniform(0.5, 2.5, (2, 2))
    gains, noise = complex_normal(rng, 3, 2, 2), np.array([0.1, 0.2, 0.4])
    gains[1, 0] = 0
    sent = gains != 0

    def channels(unknowns):
        own = np.zeros(gains.shape, complex)
        own[sent] = unknowns[4:].view(complex)
        return np.array([array.channels(unknowns[:4].reshape(2, 2), g) for g in own])

    start = np.r_[angles.ravel(), gains[sent].view(float)]
    steps = 1e-6 * np.eye(start.size)
    slopes = np.array([channels(start + step) - channels(start - step) for step in steps]) / 2e-6
    heard = (A @ slopes / np.sqrt(noise)[:, None, None]).reshape(start.size, -1)
    inverse = np.linalg.inv(2 * (heard.conj() @ heard.T).real)
    expected = np.einsum("atkn,ab,btkn->t", slopes.conj(), inverse, slopes).real
    assert cramer_rao_frames(A, array, angles, gains, noise).shared == pytest.approx(expected, 1e-5)


def test_the_stochastic_bound_of_one_source_is_stoica_and_nehorais():
    N, T, snr, angle = 8, 50, 0.7, 1.1
    in_phase = 6 / (T * N * (N**2 - 1) * snr) * (1 + 1 / (N * snr))
    bound = stochastic_bound(gs.LinearArray.uniform(N, 3.5), [angle], [N * snr], 1, T)
    assert bound.item() == pytest.approx(in_phase / (np.pi * np.sin(angle)) ** 2)


def test_the_stochastic_bound_of_correlated_sources_is_that_of_doatools():
    """The values are from the tests of Mianzhi Wang's doatools.py, with angles from broadside."""
    upper = np.array([[5, 1 + 0.3j, 0.5 - 0.1j], [0, 5.5, 0.9 - 0.2j], [0, 0, 4.5]])
    angles = np.pi / 2 + np.linspace(-np.pi / 3, np.pi / 4, 3)
    array = gs.LinearArray.uniform(10, 4.5)
    bound = stochastic_bound(array, angles, 10 * (upper + upper.conj().T), 1, 100)
    assert bound.diagonal() == pytest.approx([2.663109e-06, 5.922466e-07, 1.512018e-06], rel=1e-5)
