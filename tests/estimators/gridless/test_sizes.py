"""Large inputs: each short cut agrees with the plain way, and each limit is stated truly."""

import re
from importlib import import_module

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.estimators.priors.multipath.geometry import (
    make_geometry,
    spectra,
    waves,
    with_tone_response,
)
from gsamp_lib.estimators.priors.multipath.ports import with_ports
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.sampling import Sampling

LINE = gs.LinearArray(np.arange(4) / 2)
GAPPED = 30e3 * np.r_[-200:0, 1:201][::-1]


@pytest.mark.parametrize(
    ("array", "tones", "window"),
    [
        (LINE, GAPPED, (-1e-6, 2e-5)),
        (gs.PlanarArray.uniform((24, 20), (11.5, 9.5)), None, None),
        (gs.PlanarArray.uniform((30, 24), (14.5, 11.5)), [0, 1e5], (0, 1e-5)),
    ],
)
def test_ffts_and_factors_give_the_correlation_with_each_wave(array, tones, window):
    rng = np.random.default_rng(0)
    geometry = make_geometry(Sampling.checked(array, False, tones), (0, np.pi), None, window)
    assert geometry.delay_scan.roots.size or len(geometry.port_scan.across) > 1
    geometry = with_ports(geometry, complex_normal(rng, array.n_ports), np.zeros((1, 1)))
    if tones is not None:
        geometry = with_tone_response(geometry, 0.5 + rng.random(len(tones)))
    rows = complex_normal(rng, 3, geometry.slopes.shape[1])
    some = rng.choice(len(geometry.points), 50)
    plain = np.abs(waves(geometry, geometry.points[some]).conj() @ rows.T)
    np.testing.assert_allclose(np.hstack(list(spectra(geometry, rows)))[some], plain, atol=1e-4)


@pytest.mark.parametrize("tones", [30e3 * np.arange(3276), GAPPED])
def test_paths_are_found_on_thousands_of_subcarriers(tones):
    delays, cosines = np.array([4e-7, 2.71e-5]), np.array([0.3, -0.6])
    H = np.exp(-1j * np.pi * np.outer(np.arange(4), cosines)) * [1, 0.3]
    H = H @ np.exp(-2j * np.pi * np.outer(delays, tones))
    Y = H + 0.1 * complex_normal(np.random.default_rng(0), *H.shape)
    result = gs.estimate(Y, None, LINE, frequencies_hz=tones)
    np.testing.assert_allclose(result.paths[0].delays_s, delays, atol=2e-9)
    assert not result.notes


def test_a_surface_of_64_by_64_ports():
    array = gs.PlanarArray.uniform(64, 31.5)
    h = np.exp(-2j * np.pi * array.positions @ [[0.2, -0.7], [0.4, 0.1]]) @ [1, 0.5]
    h += 0.1 * complex_normal(np.random.default_rng(0), h.size)
    paths = gs.estimate(h, None, array).paths[0]
    np.testing.assert_allclose(
        np.cos([paths.angles, paths.angles_y]), [[0.2, -0.7], [0.4, 0.1]], atol=1e-3
    )


@pytest.mark.parametrize(
    ("array", "options"),
    [
        (gs.LinearArray(np.arange(300) ** 1.9), {}),
        (gs.PlanarArray(9e3 * np.random.default_rng(0).random((9, 2))), {}),
        (LINE, {"frequencies_hz": 3e4 * np.arange(4000) ** 1.001, "max_delay_s": 3e-5}),
        (gs.LinearArray([0, 0.5, 1e3]), {"frequencies_hz": 3e4 * np.arange(4000)}),
    ],
)
def test_a_search_that_is_too_large_is_refused_with_true_numbers(array, options):
    shape = Sampling.checked(array, False, options.get("frequencies_hz")).shape
    with pytest.raises(ValueError, match="expected a search of at most") as caught:
        gs.estimate(np.ones(shape), None, array, **options)
    numbers = re.findall(r"\d[\d,]*", str(caught.value))
    limit, first, second, product = (int(n.replace(",", "")) for n in numbers)
    assert first * second == product > limit


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"diffuse_fraction": 0.5},
        {"frequencies_hz": 1e5 * np.arange(6), "max_delay_s": 2e-6, "n_ports": 4, "aperture": 1.5},
        {"angle_range_deg": (80, 81), "aperture": 1.0},
    ],
)
@pytest.mark.filterwarnings("ignore::gsamp_lib.estimators.FitWarning")
def test_holding_only_the_candidates_rows_changes_nothing(monkeypatch, changes):
    scenario = gs.Scenario(n_users=200, n_active=10, pilot_length=40).replace(**changes)
    scene = scenario.draw(0)
    plain = gs.estimate(scene.Y, scene.A, scene.array, **scene.options)
    for module in ("rows", "linear"):
        monkeypatch.setattr(
            import_module(f"gsamp_lib.estimators.ep.{module}"), "LARGEST_STATE", 500
        )
    sparse = gs.estimate(scene.Y, scene.A, scene.array, **scene.options)
    np.testing.assert_allclose(sparse.channels, plain.channels, atol=1e-6)
    assert plain.active.size


def test_an_answer_that_no_memory_holds_is_refused_at_once():
    with pytest.raises(ValueError, match=r"4,000,000 users × 1,048,576 samples.* 67,108.9 GB"):
        gs.estimate(
            np.ones((1, 256, 4096)),
            np.ones((1, 4_000_000)),
            gs.LinearArray(np.arange(256) / 2),
            frequencies_hz=3e4 * np.arange(4096),
        )


@pytest.mark.parametrize("snr_db", [0, 20, 35])
def test_dense_multipath_on_a_long_band_is_near_the_lmmse_that_knows_its_profile(snr_db):
    rng, tones, spread = np.random.default_rng(0), 3e4 * np.r_[-300:0, 1:301], 3e-7
    H = (
        complex_normal(rng, 4, 900)
        @ np.exp(-2j * np.pi * np.outer(rng.exponential(spread, 900), tones))
        / 30
    )
    noise_var = 10 ** (-snr_db / 10)
    Y = H + noise_var**0.5 * complex_normal(rng, *H.shape)
    result = gs.estimate(Y, None, LINE, frequencies_hz=tones, max_paths=8)
    covariance = 1 / (1 + 2j * np.pi * spread * (tones[:, None] - tones))
    best = covariance @ np.linalg.solve(covariance + noise_var * np.eye(600), Y.T)
    assert np.linalg.norm(result.channels[0] - H) < 10 ** (1.5 / 20) * np.linalg.norm(best.T - H)
    own = result.multipath[0]
    assert (own.mean_delay_s, own.delay_spread_s) == pytest.approx((spread, spread), rel=0.3)
    assert result.noise_var == pytest.approx(noise_var, rel=0.15) and not result.notes
