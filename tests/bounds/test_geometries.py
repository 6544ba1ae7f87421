"""Every geometry, with and without unknown port errors, against a plain numerical Jacobian."""

import tracemalloc

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib import bounds as library

RNG = np.random.default_rng(3)
LINE, SURFACE = gs.LinearArray(RNG.uniform(1, 7, 7)), gs.PlanarArray(RNG.uniform(0, 3, (7, 2)))
TONES = np.array([-2e6, 0.5e6, 3e6])
PILOTS = RNG.normal(size=(5, 3, 2)) @ [1, 1j] * [1, 3, 0.4]
GAINS = RNG.normal(size=(3, 2, 2)) @ [1, 1j]
TRUTH = {
    "angles": np.array([[0.9, 1.9], [1.2, 2.2], [1.0, 1.7]]),
    "angles_y": RNG.uniform(1.0, 2.1, (3, 2)),
    "distances": RNG.uniform(10, 20, (3, 2)),
    "delays_s": RNG.uniform(0, 2e-7, (3, 2)),
}
UNITS = {"angles": 1, "angles_y": 1, "distances": 100, "delays_s": 1e-7}
VARIANCES = {
    "angles": "angle_variance",
    "angles_y": "angle_y_variance",
    "distances": "distance_variance",
    "delays_s": "delay_variance",
}
GEOMETRIES = {
    "line": (LINE, []),
    "surface": (SURFACE, ["angles_y"]),
    "near": (LINE, ["distances"]),
    "wideband": (LINE, ["delays_s"]),
    "near wideband": (LINE, ["distances", "delays_s"]),
    "surface wideband": (SURFACE, ["angles_y", "delays_s"]),
}
NOISE = 0.3


def options(names):
    tones = {"frequencies_hz": TONES} if "delays_s" in names else {}
    return {name: TRUTH[name] for name in names} | tones


def port_errors(array):
    rng = np.random.default_rng(4)
    gains = 2 + rng.normal(size=(array.n_ports, 2)) @ [0.5, 0.5j]
    return gs.Calibration(gains, 0.05 * rng.normal(size=array.positions.shape))


def channels(values, array, tones=TONES):
    """X of shape (K_a, ports, subcarriers), written without the library."""
    ports = values["ports"].reshape(len(values["ports"]), -1)
    angles = values["angles"][..., None]
    turns = ports[:, 0] * np.cos(angles)
    if "angles_y" in values:
        turns = turns + ports[:, 1] * np.cos(values["angles_y"][..., None])
    if "distances" in values:
        bend = np.sin(angles) ** 2 / (2 * values["distances"][..., None])
        turns = turns + (ports[:, 0] - array.positions.mean()) ** 2 * bend
    turns = turns[..., None]
    if "delays_s" in values:
        turns = turns + tones * values["delays_s"][..., None, None]
    gains = (values["re"] + 1j * values["im"])[..., None, None]
    ideal = np.sum(gains * np.exp(-2j * np.pi * turns), axis=1) / np.sqrt(array.n_ports)
    return ideal * np.reshape(values["port re"] + 1j * values["port im"], (-1, 1))


def jacobian(function, values, free, step=1e-4):
    """By the entries of each of `free`, in `UNITS`, with a stencil of fourth order."""
    columns = []
    for name in free:
        for change in step * UNITS.get(name, 1) * np.eye(values[name].size):
            change = change.reshape(values[name].shape)
            a, b, c, d = (
                function(values | {name: values[name] + n * change}) for n in (-2, -1, 1, 2)
            )
            columns.append((a - 8 * b + 8 * c - d).ravel() / (12 * step))
    return np.array(columns).T


@pytest.mark.parametrize("unknown", [(), ("gains",), ("positions",), ("gains", "positions")])
@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_against_finite_differences(geometry, unknown):
    array, names = GEOMETRIES[geometry]
    errors = port_errors(array)
    values = {name: TRUTH[name] for name in ["angles", *names]}
    free = [*values, "re", "im"]
    free += ["port re", "port im"] * ("gains" in unknown) + ["ports"] * ("positions" in unknown)
    values |= {"re": GAINS.real, "im": GAINS.imag, "ports": array.positions + errors.displacements}
    values |= {"port re": errors.gains.real, "port im": errors.gains.imag}

    def inverse_root(free):
        mean = jacobian(lambda v: np.tensordot(PILOTS, channels(v, array), 1), values, free)
        _, singular, right = np.linalg.svd(np.vstack([mean.real, mean.imag]), full_matrices=False)
        seen = singular > 1e-9 * singular[0]
        return right[seen].T / singular[seen] * np.sqrt(NOISE / 2), right[~seen].T

    def spread(function, free):
        return np.sum(abs(jacobian(function, values, free) @ inverse_root(free)[0]) ** 2, axis=1)

    known = PILOTS, array, TRUTH["angles"], GAINS, NOISE
    bounds = gs.cramer_rao(*known, **options(names), calibration=errors, unknown=unknown)
    total = spread(lambda v: channels(v, array), free)
    assert bounds.joint == pytest.approx(total.sum(), rel=1e-6)
    gains_only = spread(lambda v: channels(v, array), ["re", "im"]).sum()
    assert bounds.known_angles == pytest.approx(gains_only, rel=1e-6)
    per_sample = NOISE * np.linalg.norm(np.linalg.pinv(PILOTS)) ** 2
    assert bounds.unstructured == pytest.approx(per_sample * total.size / 3)

    root, null = inverse_root(free)
    variances = np.where(np.linalg.norm(null, axis=1) > 1e-6, np.inf, np.sum(root**2, axis=1))
    for name, attribute in VARIANCES.items():
        if name not in free:
            assert getattr(bounds, attribute) is None
            continue
        expected = variances[6 * free.index(name) :][:6] * UNITS[name] ** 2
        np.testing.assert_allclose(getattr(bounds, attribute).ravel(), expected, 1e-5)
        assert np.isinf(expected).all() == (bool(unknown) and name != "delays_s")

    elsewhere, tones = array.positions[:4] + 0.3, np.array([1e6, 4e6])
    wanted = (elsewhere, tones) if "delays_s" in names else (elsewhere,)
    if unknown:
        with pytest.raises(ValueError, match="unknown: expected none for joint_at"):
            bounds.joint_at(*wanted)
        return
    ideal = {"ports": elsewhere, "port re": 1, "port im": 0}
    expected = spread(lambda v: channels(v | ideal, array, tones), free)
    expected = expected.reshape(3, *map(len, wanted))
    np.testing.assert_allclose(bounds.joint_at(*wanted), expected, 1e-6)


@pytest.mark.parametrize(
    ("geometry", "hidden_gains", "hidden_positions"),
    [("line", 3, 2), ("surface", 4, 6), ("near", 4, 2), ("wideband", 3, 2)],
)
def test_orthogonal_pilots_pay_half_a_noise_variance_per_identifiable_unknown(
    geometry, hidden_gains, hidden_positions
):
    array, names = GEOMETRIES[geometry]
    paths = GAINS.size * (3 + len(names))
    gains, positions = 2 * array.n_ports - hidden_gains, array.positions.size - hidden_positions
    counts = {
        (): 0,
        "gains": gains,
        "positions": positions,
        ("positions", "gains"): gains + positions,
    }
    for unknown, count in counts.items():
        known = np.eye(3), array, TRUTH["angles"], GAINS, NOISE
        bounds = gs.cramer_rao(*known, **options(names), unknown=unknown)
        assert bounds.joint == pytest.approx(NOISE * (paths + count) / 2)


def test_one_user_on_unknown_ports_has_no_geometry_to_use():
    bounds = gs.cramer_rao([[1]], LINE, [[1, 2]], [[1, 1j]], 1, unknown=["gains", "positions"])
    assert bounds.joint == pytest.approx(bounds.unstructured)


def test_a_lone_delay_is_untouched_by_unknown_port_gains():
    known = {"delays_s": [[1e-7]], "frequencies_hz": TONES}
    bounds = gs.cramer_rao([[1]], LINE, [[1]], [[2]], 1, **known, unknown="gains")
    assert bounds.delay_variance.item() * 8 * np.var(2 * np.pi * TONES) * 3 == pytest.approx(1)


def test_a_dead_port_adds_no_position_to_find():
    errors = gs.Calibration([0, 1, 1, 1, 1, 1, 1])
    known = np.eye(3), LINE, TRUTH["angles"], GAINS, 2
    bounds = gs.cramer_rao(*known, calibration=errors, unknown="positions")
    assert bounds.joint == pytest.approx(18 + 6 - 2)


def test_users_that_cannot_be_separated_stay_so_on_unknown_ports():
    bounds = gs.cramer_rao([[1, 1]], LINE, [[1], [1]], [[1], [2]], 1, unknown="gains")
    assert bounds.joint == np.inf


def test_no_angle_of_a_crowded_scene_is_identifiable_on_unknown_ports():
    scene = gs.Scenario(gain_error_db=1, phase_error_deg=10).draw(0)
    known = np.eye(50), scene.array, scene.angles, scene.gains, 2
    bounds = gs.cramer_rao(*known, calibration=scene.calibration, unknown="gains")
    assert np.isinf(bounds.angle_variance).all()
    assert bounds.joint == pytest.approx(450 + 2 * 16 - 3)


def test_the_carrier_only_turns_the_gains():
    known = PILOTS, LINE, TRUTH["angles"]
    delays = {"delays_s": TRUTH["delays_s"]}
    low = gs.cramer_rao(*known, GAINS, 1, **delays, frequencies_hz=TONES)
    turned = GAINS * np.exp(2j * np.pi * 3.5e9 * TRUTH["delays_s"])
    high = gs.cramer_rao(*known, turned, 1, **delays, frequencies_hz=TONES + 3.5e9)
    assert high.joint == pytest.approx(low.joint, rel=1e-9)
    np.testing.assert_allclose(high.delay_variance, low.delay_variance, 1e-9)


def test_a_plane_wave_is_the_limit_of_a_distant_source():
    plane, far = (
        gs.cramer_rao([[1]], LINE, [[1, 2]], [[1, 1]], 1, distances=[[30, distance]])
        for distance in (np.inf, 1e12)
    )
    np.testing.assert_allclose(plane.angle_variance, far.angle_variance)
    assert plane.joint == pytest.approx(4)
    np.testing.assert_allclose(plane.distance_variance, [[far.distance_variance[0, 0], np.inf]])


def test_64_ports_by_64_subcarriers_fit_in_memory():
    tones = 3.5e9 + 120e3 * np.arange(64)
    scene = gs.Scenario(n_users=50, n_ports=64, frequencies_hz=tones, max_delay_s=5e-7).draw()
    known = scene.A, scene.array, scene.angles, scene.gains, scene.noise_var
    tracemalloc.start()
    try:
        bounds = gs.cramer_rao(*known, **scene.path_options)
        at_ports = bounds.joint_at(scene.array.positions)
        unknown = gs.cramer_rao(*known, **scene.path_options, unknown=("gains", "positions"))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert at_ports.sum() == pytest.approx(bounds.joint)
    assert bounds.known_angles < bounds.joint < unknown.joint < bounds.unstructured
    assert peak < 400e6


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"array": SURFACE}, "angles_y: expected one for each path"),
        ({"angles_y": [[1.5]]}, "angles_y: expected None"),
        ({"array": SURFACE, "angles_y": [[0.1]]}, "angles_y: expected directions"),
        ({"array": SURFACE, "angles_y": [[90]]}, "angles_y: .*degrees"),
        ({"array": SURFACE, "angles_y": [[1.5]], "distances": [[9]]}, "array: .*near field"),
        ({"array": [0, 1]}, "array: expected a LinearArray or a PlanarArray"),
        ({"delays_s": [[0]]}, "frequencies_hz: expected the subcarriers"),
        ({"frequencies_hz": TONES}, "delays_s: expected one for each path"),
        ({"frequencies_hz": TONES, "delays_s": [0, 0]}, "delays_s: expected the shape"),
        ({"distances": [[0]]}, "distances: expected positive"),
        ({"distances": [[np.nan]]}, "distances: expected finite"),
        ({"distances": [[1j]]}, "distances: expected real"),
        ({"calibration": True}, "calibration: expected a Calibration"),
        ({"calibration": gs.Calibration([1, 1])}, "calibration: expected one for this array"),
        ({"unknown": ["phases"]}, "unknown: expected one of gains, positions"),
        ({"unknown": True}, "unknown: expected any of"),
    ],
)
def test_bad_arguments(change, words):
    good = {"A_active": [[1]], "array": LINE, "angles": [[1]], "gains": [[1]], "noise_var": 1}
    with pytest.raises(ValueError, match=words):
        gs.cramer_rao(**good | change)


@pytest.mark.parametrize(
    "call",
    [
        lambda: library.fisher_information([[1]], SURFACE, [[1]], [[1]], 1),
        lambda: library.scalar_angle_bound(SURFACE, [[1]], [[1]], 1),
        lambda: library.oracle_mmse([[1]], SURFACE, [[1]], 1, 1),
        lambda: library.oracle_estimate(np.ones((1, 7)), [[1]], SURFACE, [[1]], 1, 1),
        lambda: library.oracle_least_squares(np.ones((1, 7)), [[1]], SURFACE, [[1]]),
    ],
)
def test_what_needs_a_line_refuses_a_surface(call):
    with pytest.raises(ValueError, match="array: expected a LinearArray, got PlanarArray"):
        call()


def test_least_squares_takes_a_surface_with_subcarriers():
    X = np.random.default_rng(0).normal(size=(3, 7, 4, 2)) @ [1, 1j]
    Y = np.tensordot(PILOTS, X, 1)
    np.testing.assert_allclose(library.oracle_least_squares(Y, PILOTS, SURFACE), X)
    with pytest.raises(ValueError, match="Y: expected shape"):
        library.oracle_least_squares(Y, PILOTS, LINE, TRUTH["angles"])
