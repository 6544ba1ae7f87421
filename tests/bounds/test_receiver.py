"""The bounds with unknown offsets and coloured noise, against finite differences."""

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.model.channels import complex_normal

ARRAY, RNG = gs.LinearArray([0.0, 0.4, 1.1, 1.5, 2.3]), np.random.default_rng(0)
PILOTS, GAINS, ROOT = (complex_normal(RNG, *shape) for shape in [(7, 2), (2, 2), (5, 5)])
ANGLES, COLOUR = np.array([[0.9, 1.9], [1.2, 2.4]]), 0.1 * (np.eye(5) + ROOT @ ROOT.conj().T)
TRUTH = PILOTS, ARRAY, ANGLES, GAINS, 0.1


def by_differences(covariance, observed, offset_std):
    def model(point):
        re, im, angles = point[:12].reshape(3, 2, 2)
        X = ARRAY.channels(angles, re + 1j * im)
        Y = PILOTS * np.exp(2j * np.pi * np.outer(np.arange(7) - 3, point[12:])) @ X
        return np.append(X, Y @ np.linalg.inv(np.linalg.cholesky(covariance)).T * observed)

    point = np.concatenate([GAINS.real, GAINS.imag, ANGLES, [0, 0]], axis=None)
    slopes = np.array([model(point + h) - model(point - h) for h in 1e-6 * np.eye(14)]) / 2e-6
    information = 2 * (slopes[:, 10:].conj() @ slopes[:, 10:].T).real
    information[12:, 12:] += np.eye(2) / offset_std**2
    return np.trace(slopes[:, :10].conj().T @ np.linalg.solve(information, slopes[:, :10])).real


@pytest.mark.parametrize("offset_std", [1e-9, 0.003, None])
@pytest.mark.parametrize(
    ("covariance", "observed"),
    [
        (0.1 * np.eye(5), True),
        (COLOUR, True),
        (np.diag([0.1, 0.1, 3, 0.1, 0.2]), np.random.default_rng(1).random((7, 5)) < 0.7),
    ],
)
def test_bound_two(covariance, observed, offset_std):
    options = {"noise_covariance": covariance, "observed": observed}
    if offset_std != 1e-9:
        options |= {"unknown": "offsets", "offset_std": offset_std}
    expected = by_differences(covariance, observed, offset_std or np.inf)
    assert gs.cramer_rao(*TRUTH, **options).joint == pytest.approx(expected, rel=1e-5)


def test_bound_one_is_that_of_least_squares():
    expected = np.trace(np.linalg.inv(PILOTS.conj().T @ PILOTS)) * np.trace(COLOUR)
    assert gs.cramer_rao(*TRUTH, noise_covariance=COLOUR).unstructured == pytest.approx(expected)


def test_even_ports_heard_once_cannot_tell_an_offset_from_an_angle():
    truth = np.ones((8, 1)), gs.LinearArray(np.arange(8) / 2), [[1.0]], [[1.0]], 0.1
    options = {"observed": np.eye(8, dtype=bool), "unknown": "offsets"}
    assert gs.cramer_rao(*truth, **options).joint == np.inf
    assert gs.cramer_rao(*truth, **options, offset_std=0.01).joint < np.inf


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"noise_covariance": np.eye(4)}, "expected shape"),
        ({"noise_covariance": -np.eye(5)}, "positive definite"),
        ({"noise_covariance": 1e-12 * (ROOT + 9 * np.eye(5)), "noise_var": 1e-3}, "Hermitian"),
        ({"noise_covariance": COLOUR, "unknown": "gains"}, "unknown port errors"),
        ({"noise_covariance": COLOUR, "observed": ~np.eye(7, 5, dtype=bool)}, "a diagonal one"),
        ({"unknown": ["offsets", "gains"]}, "either offsets or port errors"),
        ({"offset_std": 0.1}, "offset_std: expected None"),
    ],
)
def test_what_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        gs.cramer_rao(*TRUTH[:4], **{"noise_var": 0.1} | options)
