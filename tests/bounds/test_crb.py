import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gsamp_lib as gs
from gsamp_lib.bounds import fisher_information, scalar_angle_bound

HALF = gs.LinearArray.uniform(16, 7.5)


def one_user(degrees, gains, array=HALF):
    return gs.cramer_rao([[1.0]], array, np.deg2rad([degrees]), [gains], 1.0)


def jacobian(function, point, step=1e-6):
    steps = step * np.eye(point.size)
    return np.array([(function(point + d) - function(point - d)) / (2 * step) for d in steps]).T


@pytest.mark.parametrize("pilot_length", [2, 5])
def test_against_finite_differences(pilot_length):
    rng = np.random.default_rng(1)
    pilots = rng.normal(size=(pilot_length, 3, 2)) @ [1, 1j] * [1, 10, 0.1]
    array, elsewhere = gs.LinearArray(rng.uniform(1, 6, 9)), np.array([-1.0, 2.2, 7.0])
    angles, gains = rng.uniform(0.4, 2.7, (3, 2)), rng.normal(size=(3, 2, 2)) @ [1, 1j]
    point = np.concatenate([gains.real, gains.imag, angles], axis=None)

    def rows(xi, positions=array.positions):
        re, im, theta = xi.reshape(3, 3, 2, 1)
        return ((re + 1j * im) * np.exp(-2j * np.pi * positions * np.cos(theta))).sum(axis=1) / 3

    mean = jacobian(lambda xi: (pilots @ rows(xi)).ravel(), point)
    information = 2 / 0.3 * (mean.conj().T @ mean).real
    computed = fisher_information(pilots, array, angles, gains, 0.3)
    np.testing.assert_allclose(computed, information, atol=1e-7 * information.max())

    def spread(positions, unknowns):
        slope = jacobian(lambda xi: rows(xi, positions).ravel(), point)[:, :unknowns]
        inverse = np.linalg.inv(information[:unknowns, :unknowns])
        return np.einsum("ij,jk,ik->i", slope, inverse, slope.conj()).real

    bounds = gs.cramer_rao(pilots, array, angles, gains, 0.3)
    assert bounds.joint == pytest.approx(spread(array.positions, 18).sum(), rel=1e-5)
    assert bounds.known_angles == pytest.approx(spread(array.positions, 12).sum(), rel=1e-5)
    np.testing.assert_allclose(bounds.joint_at(elsewhere).ravel(), spread(elsewhere, 18), 1e-4)
    variance = np.linalg.inv(information).diagonal()[12:]
    np.testing.assert_allclose(bounds.angle_variance.ravel(), variance, 1e-4)


def test_angle_bound_matches_doatools():
    bounds = gs.cramer_rao([[1]], HALF, np.deg2rad([[50, 80, 120]]), [[1, 0.5j, -0.3 + 0.2j]], 0.01)
    expected = [[4.2973513240e-5, 1.0387360436e-4, 2.4968608075e-4]]
    np.testing.assert_allclose(bounds.angle_variance, expected, rtol=1e-9)


def test_scalar_bound_is_exact_for_a_lone_path_on_any_ports():
    array = gs.LinearArray([0.2, 0.9, 3.0, 3.3])
    exact = one_user([70], [0.4j], array).angle_variance
    np.testing.assert_allclose(scalar_angle_bound(array, np.deg2rad([[70]]), [[0.4j]], 1), exact)
    assert np.isinf(scalar_angle_bound(array, [0, np.pi, 1], [1, 1, 0], 1)).all()


@pytest.mark.parametrize(
    ("degrees", "gains", "joint", "known", "unbounded"),
    [
        ([50, 80, 120], [1, 1j, 2], 4.5, 3, [0, 0, 0]),
        ([50, 80, 120], [1e-12, 1e9j, 2], 4.5, 3, [0, 0, 0]),
        ([80, 80.001, 120], [1, 1j, 2], 4.5, 3, [0, 0, 0]),
        ([80, 80, 120], [1, 2, 2], 3, 2, [1, 1, 0]),
        ([50, 80, 120], [1, 0, 2], 4, 3, [0, 1, 0]),
        ([0, 80, 120], [1, 1j, 2], 4.5, 3, [1, 0, 0]),
        ([180, 80, 120], [1, 1j, 2], 4.5, 3, [1, 0, 0]),
    ],
)
def test_one_user_pays_half_a_noise_variance_per_real_unknown(
    degrees, gains, joint, known, unbounded
):
    bounds = one_user(degrees, gains)
    assert (bounds.unstructured, bounds.joint, bounds.known_angles) == pytest.approx(
        (16, joint, known)
    )
    assert np.isinf(bounds.angle_variance[0]).tolist() == unbounded


def test_aliased_paths_are_one_direction_here_and_unknown_elsewhere():
    array = gs.LinearArray.uniform(16, 31.5)
    bounds = one_user(np.rad2deg(array.aliases(1.4)[:2]), [1, 0.5], array)
    assert (bounds.joint, bounds.known_angles) == pytest.approx((1.5, 1))
    assert np.isinf(bounds.angle_variance).all()
    assert np.isinf(bounds.joint_at([1.0])).all()
    assert bounds.joint_at(array.positions).sum() == pytest.approx(1.5)


def test_more_paths_than_ports_cost_no_more_than_no_geometry():
    bounds = one_user([30, 60, 90, 130], [1, 1j, 2, -1], gs.LinearArray.uniform(3, 1))
    assert (bounds.joint, bounds.known_angles) == pytest.approx((3, 3))


def test_users_with_one_pilot_and_one_angle_cannot_be_separated():
    bounds = gs.cramer_rao([[1, 1, 0], [0, 0, 1]], HALF, [[1], [1], [1]], [[1], [1], [1]], 1)
    assert bounds.unstructured == bounds.joint == bounds.known_angles == np.inf
    alone = one_user([np.rad2deg(1)], [1]).angle_variance.item()
    np.testing.assert_allclose(bounds.angle_variance.ravel(), [np.inf, np.inf, alone])


@given(st.integers(0, 10_000), st.integers(1, 12))
def test_bounds_are_ordered_and_bound_one_needs_enough_pilot_symbols(seed, n_active):
    scene = gs.Scenario(n_users=20, n_active=n_active, pilot_length=8).draw(seed)
    b = gs.cramer_rao(scene.A[:, scene.active], scene.array, scene.angles, scene.gains, 1.0)
    assert 3 * n_active * (1 - 1e-9) <= b.known_angles < b.joint < b.unstructured
    assert np.isinf(b.unstructured) == (n_active > 8)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"angles": [[50.0]]}, "degrees"),
        ({"angles": [[1.0], [2.0]]}, "one row"),
        ({"gains": [[1, 2]]}, "gains"),
        ({"noise_var": -1}, "noise_var"),
        ({"A_active": [[0.0]]}, "non-zero pilot"),
    ],
)
def test_bad_arguments(change, words):
    good = {"A_active": [[1]], "array": HALF, "angles": [[1]], "gains": [[1]], "noise_var": 1}
    with pytest.raises(ValueError, match=words):
        gs.cramer_rao(**good | change)
