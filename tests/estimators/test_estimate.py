"""What every method promises."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gsamp_lib as gs
from gsamp_lib.model import PILOT_KINDS

every_method = pytest.mark.parametrize("method", gs.METHODS)


@every_method
@pytest.mark.parametrize("told", [True, False])
def test_finds_the_users_and_does_as_well_as_least_squares(small, method, told):
    scene = small.draw(1)
    Y, A = scene.Y.copy(), scene.A.copy()
    result = gs.estimate(Y, A, scene.array, method, *((scene.noise_var, 6) if told else ()))
    reference = np.linalg.lstsq(A[:, scene.active], Y)[0] - scene.X[scene.active]
    np.testing.assert_array_equal(result.active, scene.active)
    assert np.linalg.norm(result.channels - scene.X) < 1.15 * np.linalg.norm(reference)
    assert result.noise_var == pytest.approx(scene.noise_var, rel=0.5)
    assert result.converged
    assert result.history["change"].size == result.n_iter
    assert (Y == scene.Y).all() and (A == scene.A).all()


@every_method
@pytest.mark.parametrize("known_noise", [True, False])
@pytest.mark.parametrize(("y_scale", "a_scale"), [(1e-9, 1), (1e9, 1), (1, 1e6)])
def test_scale_changes_nothing_else(small, method, known_noise, y_scale, a_scale):
    scene = small.draw(2)

    def run(y, a):
        ranged = method in ("amp-geographic", "amp-angular")
        options = {"power_range": np.array([1e-4, 25e-4]) * (y / a) ** 2} if ranged else {}
        noise_var = scene.noise_var * y**2 if known_noise else None
        return gs.estimate(scene.Y * y, scene.A * a, scene.array, method, noise_var, **options)

    plain, scaled = run(1, 1), run(y_scale, a_scale)
    np.testing.assert_allclose(scaled.channels * a_scale / y_scale, plain.channels, atol=1e-10)
    np.testing.assert_allclose(scaled.activity, plain.activity, atol=1e-8)
    assert scaled.noise_var == pytest.approx(plain.noise_var * y_scale**2, rel=1e-6, abs=0)
    assert scaled.n_iter == plain.n_iter
    for user, paths in (plain.paths or {}).items():
        np.testing.assert_allclose(scaled.paths[user].angles, paths.angles)


@every_method
def test_silence(small, method):
    scene = small.draw()
    result = gs.estimate(np.zeros_like(scene.Y), scene.A, scene.array, method)
    assert result.active.size == 0
    assert not result.channels.any()


@every_method
@pytest.mark.parametrize("n_active", [0, 3, 50, 80])
def test_exactly_n_active_are_declared(small, method, n_active):
    scene = small.draw()
    result = gs.estimate(scene.Y, scene.A, scene.array, method, n_active=n_active)
    assert result.active.tolist() == sorted(set(result.active))
    assert result.active.size == n_active
    assert result.paths is None or list(result.paths) == result.active.tolist()


@every_method
def test_no_noise_at_all(small, method):
    scene = small.draw()
    result = gs.estimate(scene.A @ scene.X, scene.A, scene.array, method, noise_var=0)
    assert np.linalg.norm(result.channels - scene.X) < 0.02 * np.linalg.norm(scene.X)


@every_method
@given(
    sizes=st.tuples(st.integers(1, 40), st.integers(1, 20), st.integers(1, 12), st.integers(1, 40)),
    snr_db=st.floats(-30, 80),
    aperture=st.floats(0.01, 40),
    pilots=st.sampled_from(PILOT_KINDS),
    known_noise=st.booleans(),
)
def test_always_finite(method, sizes, snr_db, aperture, pilots, known_noise):
    K, G, N, K_a = sizes
    shape = {"n_users": K, "pilot_length": G, "n_ports": N, "n_active": min(K_a, K)}
    scene = gs.Scenario(**shape, snr_db=snr_db, aperture=aperture, pilots=pilots).draw()
    result = gs.estimate(
        scene.Y, scene.A, scene.array, method, scene.noise_var if known_noise else None
    )
    assert np.isfinite(result.channels).all() and np.isfinite(result.noise_var)
    assert ((result.activity >= 0) & (result.activity <= 1)).all()


@pytest.mark.parametrize("method", ["gridless", "em-amp", "gs-em-amp"])
def test_a_cut_short_run_says_so_and_returns_one_of_its_iterates(small, method):
    scene, seen = small.draw(), []
    result = gs.estimate(
        scene.Y, scene.A, scene.array, method, max_iter=2, callback=lambda _, X: seen.append(X)
    )
    assert (result.converged, result.n_iter, len(seen)) == (False, 2, 2)
    assert any(np.allclose(result.channels, X, atol=1e-14) for X in seen)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: {"Y": s.Y * np.nan}, "Y: expected finite"),
        (lambda s: {"Y": s.Y[:0]}, "Y: .* empty"),
        (lambda s: {"Y": s.Y[0]}, "Y: expected a 2-D"),
        (lambda s: {"Y": s.Y.T}, "Y looks transposed"),
        (lambda s: {"A": s.A.T}, "A looks transposed"),
        (lambda s: {"Y": s.Y[1:]}, "same number of rows"),
        (lambda s: {"Y": s.Y[:, 1:]}, "one port per column"),
        (lambda s: {"A": s.A * (np.arange(80) != 7)}, "column 7"),
        (lambda s: {"array": s.array.positions}, "LinearArray"),
        (lambda s: {"noise_var": -1}, "noise_var"),
        (lambda s: {"n_active": 81}, "n_active"),
        (lambda s: {"method": "gridles"}, "did you mean 'gridless'"),
        (lambda s: {"max_path": 2}, "did you mean 'max_paths'"),
        (lambda s: {"angle_range": (30, 150)}, "degrees"),
        (lambda s: {"method": "gs-em-amp", "angle_grid": range(30, 151)}, "degrees"),
    ],
)
def test_bad_input(small, change, words):
    scene = small.draw()
    with pytest.raises(ValueError, match=words):
        gs.estimate(**{"Y": scene.Y, "A": scene.A, "array": scene.array} | change(scene))
