"""Each planted fault is named, and clean scenes are left alone."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import scipy.signal

import gsamp_lib as gs
from gsamp_lib.estimators import dispatch
from gsamp_lib.estimators.problem import Solution
from gsamp_lib.model.channels import complex_normal

pytestmark = pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")

BASE = gs.Scenario(n_users=200, n_active=12, pilot_length=50, aperture=7.5)
SCENE = BASE.draw(0)
NOISE = np.sqrt(SCENE.noise_var) * complex_normal(np.random.default_rng(0), 50, 16)


def said(scene=SCENE, method="somp-ls", n_active=None, noise_var=None, **options):
    result = gs.estimate(scene.Y, scene.A, scene.array, method, noise_var, n_active, **options)
    return " ".join(result.notes)


@pytest.mark.parametrize("method", gs.METHODS)
def test_clean_scenes_have_none(method):
    for seed, snr_db in enumerate([-10, 0, 10, 30]):
        scene = BASE.replace(snr_db=snr_db).draw(seed)
        assert said(scene, method, noise_var=scene.noise_var) == ""


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"n_active": 1},
        {"n_ports": 2},
        {"aperture": 2.0},
        {"aperture": 2.0, "diffuse_fraction": 1.0},
        {"angle_range_deg": (80, 80.1), "n_paths": 2},
        {"n_users": 1, "n_active": 1, "pilot_length": 1},
    ],
)
def test_false_alarms_are_rare(changes):
    scenes = [BASE.replace(snr_db=10 * (i % 5 - 1), **changes).draw(i) for i in range(50)]
    notes = [
        said(s, "angle-codebook", noise_var=s.noise_var if i % 2 else None)
        for i, s in enumerate(scenes)
    ]
    assert sum(map(bool, notes)) <= 1, set(notes)


@pytest.mark.parametrize("method", gs.METHODS)
def test_wrong_pilots(method):
    assert said(replace(SCENE, A=SCENE.A.conj()), method)


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (np.full((50, 16), 3 * np.sqrt(SCENE.noise_var)), "DC offset"),
        (3 * NOISE * (np.arange(16) == 3), "port 3 "),
        (3 * NOISE * (np.arange(50) == 7)[:, None], "symbol 7 "),
        (2 * NOISE[:, :1] * np.exp(1j * np.arange(16)), "1 of 16 directions"),
    ],
)
def test_noise_that_is_not_white(extra, words):
    assert words in said(replace(SCENE, Y=SCENE.Y + extra), n_active=12)


def test_noise_that_is_correlated_in_time_is_not_corrected_and_is_named():
    Y = SCENE.Y + scipy.signal.lfilter([1], [1, -0.9], NOISE, axis=0)
    assert "one symbol to the next" in said(replace(SCENE, Y=Y), "gridless")


@pytest.mark.parametrize(("source", "words"), [(1, "DC offset"), (NOISE[:, :1], "interference")])
def test_interference_that_false_users_absorb(source, words):
    extra = source / np.sqrt(np.mean(abs(source) ** 2) / np.mean(abs(SCENE.Y) ** 2) * 5)
    assert words in said(replace(SCENE, Y=SCENE.Y + extra), noise_var=SCENE.noise_var)


def test_a_wrong_noise_variance():
    assert "down to noise_var" in said(n_active=12, noise_var=SCENE.noise_var / 10)
    assert "times the noise" in said(n_active=12, noise_var=SCENE.noise_var * 10)
    assert said(n_active=12, noise_var=SCENE.noise_var * 1.5) == ""


def test_a_user_left_out_is_named():
    result = gs.estimate(SCENE.Y, SCENE.A, SCENE.array, "somp-ls", n_active=11)
    (missing,) = np.setdiff1d(SCENE.active, result.active)
    assert f"user {missing} " in result.notes[0]


@pytest.mark.parametrize("noise", [0, 1])
def test_a_dead_port(noise):
    Y = SCENE.Y.copy()
    Y[:, 5] = noise * NOISE[:, 5]
    assert "Port 5 looks dead" in said(replace(SCENE, Y=Y))


@pytest.mark.parametrize("positions", [None, (0, 0.4, 1.3, 1.9, 3, 3.3, 4.6, 5, 6.1, 7, 8.4, 9)])
def test_positions_in_metres(positions):
    scene = gs.Scenario(n_users=200, n_active=12, pilot_length=50, positions=positions).draw(0)
    scene = replace(scene, array=gs.LinearArray(scene.array.positions * 0.05))
    assert "wavelengths" in said(scene, "angle-codebook")
    assert said(scene, "somp-ls") == ""  # which never reads them


@pytest.mark.parametrize(("apart", "shared"), [(0, True), (0.05, True), (0.5, False)])
def test_a_shared_pilot_names_both_users(apart, shared):
    A, user = SCENE.A.copy(), SCENE.active[0]
    A[:, 199] = 3j * (A[:, user] + apart * A[:, 198])
    assert (f"{user} and 199" in said(replace(SCENE, A=A))) == shared


def test_too_many_users():
    assert "more users than" in said(BASE.replace(n_active=60).draw(0), n_active=60)


def test_only_a_large_last_step_is_noted():
    assert "did not converge" in said(method="em-amp", max_iter=2)
    settled = gs.estimate(SCENE.Y, SCENE.A, SCENE.array, "em-amp", SCENE.noise_var, tol=0)
    assert (settled.converged, settled.notes) == (False, ())


@pytest.mark.parametrize("scale", [1e-6, 1e3])
def test_power_range(scale):
    scene = replace(SCENE, Y=SCENE.Y * scale)
    assert "power_range" in said(scene, "amp-geographic")
    fitting = (1e-4 * scale**2, 25e-4 * scale**2)
    assert said(scene, "amp-geographic", power_range=fitting) == ""


def test_each_note_warns_the_caller_and_a_method_may_add_its_own(monkeypatch):
    answer = Solution(np.zeros((200, 16), complex), np.zeros(200), 1.0, notes=("Mine.",))
    monkeypatch.setitem(dispatch.SOLVERS, "somp-ls", lambda problem: answer)
    with pytest.warns(gs.FitWarning) as caught:
        notes = gs.estimate(SCENE.Y, SCENE.A, SCENE.array, "somp-ls").notes
    assert (len(notes), notes[-1]) == (2, "Mine.")
    assert [(str(w.message), w.filename) for w in caught] == [(note, __file__) for note in notes]


@pytest.mark.parametrize("method", ["angle-codebook", "amp-geographic"])
def test_no_size_or_scale_raises(method):
    rng = np.random.default_rng(0)
    for _ in range(150):
        G, K, N = rng.choice([1, 2, 3, 7, 12], 3)
        Y = complex_normal(rng, G, N) if rng.random() < 0.5 else np.ones((G, N))
        A = complex_normal(rng, G, K) if rng.random() < 0.5 else np.ones((G, K))
        array = gs.LinearArray(np.arange(N) * rng.choice([1e-9, 0.1, 0.5]))
        noise_var, n_active = rng.choice([None, 0, 1]), rng.choice([None, 0, K])
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            gs.estimate(Y * rng.choice([1e-120, 1, 1e120]), A, array, method, noise_var, n_active)
