import itertools
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

import gsamp_lib as gs
from gsamp_lib.estimators.amended import refit
from gsamp_lib.estimators.amended.step import jump
from gsamp_lib.estimators.dispatch import SOLVERS, defaults_of
from gsamp_lib.experiments.scores.metrics import channel_nmse
from gsamp_lib.experiments.scores.paper import scene_bounds

AMENDED = "gs-em-amp-amended"
SWITCHES = ("variance_jump", "joint_refit", "off_grid")
OFF = dict.fromkeys(SWITCHES, False)
LINE = gs.LinearArray.uniform(16, 7.5)


def run(scene, method=AMENDED, **options):
    told = {"noise_var": scene.noise_var, "n_active": scene.active.size} | options
    return gs.estimate(scene.Y, scene.A, scene.array, method, **told)


def above_bound(scene, result):
    return 10 * np.log10(channel_nmse(scene, result).error / scene_bounds(scene).joint)


def noisy_rows(seed, cosines, array=LINE, noise=0.02):
    rng = np.random.default_rng(seed)
    gains = np.exp(2j * np.pi * rng.random(np.shape(cosines)))
    rows = array.channels(np.arccos(cosines), gains)
    return rows + noise * rng.standard_normal((*rows.shape, 2)) @ [1, 1j]


@pytest.mark.parametrize(
    "options",
    [{}, {"noise_var": None, "n_active": None}, {"max_paths": 5, "kappa": 0.3, "max_refined": 60}],
)
def test_with_the_switches_off_it_is_algorithm_2_bit_for_bit(options):
    scene = gs.Scenario().draw(0)
    ours, paper = run(scene, **OFF, **options), run(scene, "gs-em-amp", **options)
    assert np.array_equal(ours.channels, paper.channels)
    assert np.array_equal(ours.activity, paper.activity)
    assert (ours.n_iter, ours.noise_var) == (paper.n_iter, paper.noise_var)
    for user, paths in paper.paths.items():
        assert np.array_equal(ours.paths[user].angles, paths.angles)
        assert np.array_equal(ours.paths[user].gains, paths.gains)


def test_it_has_the_papers_defaults():
    ours, paper = (defaults_of(SOLVERS[method]) for method in (AMENDED, "gs-em-amp"))
    assert ours.keys() ^ paper.keys() == {*SWITCHES, "printed_a1", "absolute_tol"}
    assert all(ours[name] == paper[name] for name in ours.keys() & paper.keys())


@pytest.mark.parametrize(("n_ports", "snr_db"), [(16, 0), (16, 20), (64, 10), (8, 30)])
def test_it_comes_near_bound_two(n_ports, snr_db):
    scenes = [gs.Scenario(n_ports=n_ports, snr_db=snr_db).draw(seed) for seed in range(3)]
    assert np.mean([above_bound(scene, run(scene)) for scene in scenes]) < 1.3


def test_a_scene_that_rings_unless_the_fit_is_counted_in_full():
    scene = gs.Scenario(snr_db=20).draw(1098)
    result = run(scene)
    assert result.converged and above_bound(scene, result) < 2


@pytest.mark.parametrize(
    "settings",
    [{"aperture": 3.75}, {"aperture": 1.5}, {"aperture": 7.5, "angle_range_deg": (70, 110)}],
)
def test_it_settles_when_the_users_share_few_directions(settings):
    for seed in range(3):
        scene = gs.Scenario(snr_db=20, **settings).draw(seed)
        assert above_bound(scene, run(scene)) < 2


def test_the_angles_leave_the_grid_only_when_asked():
    scene = gs.Scenario(n_users=200, n_active=10, pilot_length=40, n_ports=64).draw(0)
    for off_grid in (False, True):
        paths = run(scene, off_grid=off_grid).paths.values()
        degrees = np.rad2deg(np.concatenate([own.angles for own in paths]))
        assert np.allclose(degrees, degrees.round()) != off_grid
        assert degrees.min() > 30 - 1e-9 and degrees.max() < 150 + 1e-9


@pytest.mark.parametrize("on", itertools.product([False, True], repeat=3))
@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({"n_ports": 1}, {}),
        ({"n_ports": 2}, {}),
        ({"n_ports": 4, "aperture": 1.5}, {"max_paths": 6}),
        ({"n_paths": 1}, {"max_paths": 1}),
        ({"n_paths": 12}, {}),
        ({"diffuse_fraction": 1.0}, {}),
        ({}, {"angle_grid": [1.0]}),
        ({}, {"max_refined": 0}),
    ],
)
def test_where_its_paths_cannot_help_it_stays_near_least_squares(on, settings, options):
    scene = gs.Scenario(n_users=60, n_active=4, pilot_length=30).replace(**settings).draw(1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.FitWarning)
        result = run(scene, **dict(zip(SWITCHES, on, strict=True)), **options)
    truth = scene.X[scene.active]
    plain = np.linalg.lstsq(scene.A[:, scene.active], scene.Y)[0]
    error = np.linalg.norm(result.channels[scene.active] - truth)
    assert error < 2 * np.linalg.norm(plain - truth)


@pytest.mark.parametrize("switch", SWITCHES)
def test_a_switch_must_be_true_or_false(switch):
    with pytest.raises(ValueError, match=switch):
        run(gs.Scenario(n_users=20, n_active=2, pilot_length=10).draw(0), **{switch: "false"})


def test_the_jump_lands_just_below_where_em_ends():
    misfit, free, noise, var = 480.0, 100.0, 1.0, 50.0
    for _ in range(200):  # (B1), (B2) and (P1), with the mean held still
        share = var / (var + noise)
        var = share**2 * misfit / free + share * noise
    assert jump(misfit, free, noise) == pytest.approx(var - noise / np.sqrt(free))


@given(st.integers(0, 10**6))
def test_replacing_a_path_finds_what_trying_every_angle_would(seed):
    rng = np.random.default_rng(seed)
    rows, weights = noisy_rows(seed, [[0.1, 0.2, -0.5]]), rng.uniform(0.3, 1, (1, 16))
    grid = np.linspace(-0.9, 0.9, 41)
    fit = refit.PathFit.at(LINE, rows, weights, np.array([[0.12, 0.7, -0.51]]))
    best = refit.replace_path(fit, 1, grid, LINE.steering(np.arccos(grid)), np.zeros((1, 4)))
    costs = [
        np.linalg.lstsq(weights.T * atoms.T, (weights * rows)[0])[1][0]
        for cosine in grid
        for atoms in [LINE.steering(np.arccos([0.12, cosine, -0.51]))]
    ]
    assert best.cost()[0] == pytest.approx(min(costs))


def test_gauss_newton_ends_where_scipy_does():
    true = np.array([[0.1, 0.19, -0.5]])
    rows = noisy_rows(0, true)

    def residual(values):
        left = rows[0] - LINE.channels(np.arccos(values[:3]), values[3:6] + 1j * values[6:])
        return left.view(float)

    fit = refit.PathFit.at(LINE, rows, np.ones((1, 16)), true + 0.015)
    start = np.r_[true[0], fit.gains[0].real, fit.gains[0].imag]
    for _ in range(15):
        fit = refit.gauss_newton(fit, (-1, 1))
    expected = least_squares(residual, start, xtol=1e-14, ftol=1e-14).x[:3]
    assert fit.cosines[0] == pytest.approx(expected, abs=1e-6)
