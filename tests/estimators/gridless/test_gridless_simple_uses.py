import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gsamp_lib as gs
from gsamp_lib.estimators.ep.reduction import distinct_pilots, shorten
from gsamp_lib.estimators.gridless.shared_covariance import fit_shared_covariance
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.experiments.scores.paper import scene_bounds
from gsamp_lib.experiments.sweeps.trial import trial_seed
from gsamp_lib.model import make_pilots
from gsamp_lib.model.channels import complex_normal

pytestmark = pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")
DFT = np.fft.fft(np.eye(16))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def ports(n):
    return gs.LinearArray(np.arange(n) / 2)


def scene(rng, A, users, degrees, n_ports=16, snr_db=15):
    """Y, X and the noise variance, at an SNR per sample."""
    angles = np.broadcast_to(np.deg2rad(degrees), (len(users), np.shape(degrees)[-1]))
    gains = np.exp(2j * np.pi * rng.random(angles.shape)) * 0.7 ** np.arange(angles.shape[1])
    X = np.zeros((A.shape[1], n_ports), complex)
    X[users] = ports(n_ports).channels(angles, gains)
    noise_var = np.mean(abs(A @ X) ** 2) / 10 ** (snr_db / 10)
    return A @ X + np.sqrt(noise_var) * complex_normal(rng, len(A), n_ports), X, noise_var


@pytest.mark.parametrize(("n_ports", "snr_db"), [(64, 0), (32, 10), (64, 30)])
@pytest.mark.parametrize(
    ("A", "users", "trials"),
    [(np.ones((1, 1)), [0], 40), (DFT, [3, 9], 15), (np.eye(8), list(range(8)), 5)],
    ids=["one symbol", "orthogonal", "all at the same angles"],
)
def test_learns_the_noise_and_reaches_the_bound(rng, A, users, trials, n_ports, snr_db):
    errors, learned = [], []
    for _ in range(trials):
        Y, X, noise_var = scene(rng, A, users, [60, 100], n_ports, snr_db)
        result = gs.estimate(Y, A, ports(n_ports))
        assert set(users) <= set(result.active)
        bound = 1.5 * 2 * len(users) * noise_var / np.linalg.norm(A[:, 0]) ** 2
        errors.append(np.linalg.norm(result.channels - X) ** 2 / bound)
        learned.append(result.noise_var / noise_var)
    assert np.mean(errors) < 1.5 and np.mean(learned) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("A", [np.ones((1, 1)), DFT], ids=["one symbol", "orthogonal"])
def test_noise_alone_declares_nobody_and_asks_for_the_noise(rng, A):
    results = [gs.estimate(Y, A, ports(16)) for Y in complex_normal(rng, 100, len(A), 16)]
    assert sum(result.active.size > 0 for result in results) <= 1
    assert sum("noise_var" in " ".join(result.notes) for result in results) >= 95
    assert np.mean([result.noise_var for result in results]) == pytest.approx(1, abs=0.15)


def test_diffuse_users_among_idle_ones_are_kept_without_a_note(rng):
    X = np.zeros((16, 16), complex)
    X[[2, 5, 11]] = 30 * complex_normal(rng, 3, 16)
    result = gs.estimate(DFT / 4 @ X + complex_normal(rng, 16, 16), DFT / 4, ports(16))
    assert (result.active.tolist(), result.notes) == ([2, 5, 11], ())
    assert np.linalg.norm(result.channels - X) ** 2 < 1.5 * 3 * 16


@pytest.mark.parametrize("noise", [0.32, 0.1, 0.03])
@pytest.mark.parametrize("told", [True, False])
def test_users_with_nearly_one_diffuse_channel_beat_least_squares(rng, told, noise):
    A, X = make_pilots(rng, 100, 1000), np.zeros((1000, 64), complex)
    X[:50] = complex_normal(rng, 50, 1) * complex_normal(rng, 64) + 0.3 * complex_normal(
        rng, 50, 64
    )
    Y = A @ X + noise * complex_normal(rng, 100, 64)
    result = gs.estimate(Y, A, ports(64), noise_var=noise**2 if told else None)
    assert set(range(50)) <= set(result.active)
    oracle = np.linalg.lstsq(A[:, :50], Y)[0] - X[:50]
    slack = 1.01 if noise < 0.1 else 1  # least squares is then all but the best there is
    assert np.linalg.norm(result.channels - X) < slack * np.linalg.norm(oracle)


def test_users_with_a_faint_part_of_their_own_are_found_or_get_a_note(rng):
    for own, found in [(0.03, True), (0.0, False)]:
        A, X = make_pilots(rng, 100, 1000), np.zeros((1000, 16), complex)
        count = 50 if found else 65
        X[:count] = complex_normal(rng, count, 1) * complex_normal(rng, 16)
        X[:count] += own * complex_normal(rng, count, 16)
        Y = A @ X + 0.03 * complex_normal(rng, 100, 16)
        result = gs.estimate(Y, A, ports(16))
        oracle = np.linalg.lstsq(A[:, :count], Y)[0] - X[:count]
        assert (np.linalg.norm(result.channels - X) < np.linalg.norm(oracle)) == found
        assert any("act as one" in note for note in result.notes) != found


def test_two_users_on_short_pilots_are_declared(rng):
    A = make_pilots(rng, 8, 16)
    for _ in range(40):
        Y, _, _ = scene(rng, A, [3, 12], rng.uniform(30, 150, (2, 2)), snr_db=10)
        assert {3, 12} <= set(gs.estimate(Y, A, ports(16)).active)


@pytest.mark.parametrize(("length", "n_users", "n_ports"), [(8, 16, 16), (4, 8, 32)])
def test_short_random_pilots_need_not_be_told_the_noise(rng, length, n_users, n_ports):
    A, errors = make_pilots(rng, length, n_users), np.zeros(2)
    for _ in range(60):
        Y, X, noise_var = scene(rng, A, [3, 6], rng.uniform(30, 150, (2, 2)), n_ports, 0)
        results = (gs.estimate(Y, A, ports(n_ports), noise_var=v) for v in (noise_var, None))
        errors += [np.linalg.norm(result.channels - X) ** 2 / noise_var for result in results]
    assert errors[1] < 1.12 * errors[0]


def test_a_lone_user_pays_little_for_paths_that_noise_made(rng):
    errors = []
    for _ in range(300):
        Y, X, noise_var = scene(rng, np.ones((1, 1)), [0], [60, 100], 32, 30)
        errors.append(np.linalg.norm(gs.estimate(Y[0], None, ports(32)).channels - X) ** 2)
        errors[-1] /= 3 * noise_var
    assert 0.9 < np.mean(errors) < 1.12


def test_a_band_of_pure_noise_does_not_underflow(rng):
    A, Y = make_pilots(rng, 12, 40), complex_normal(rng, 12, 16)
    Y[:, 0] += 100 * A[:, 3]
    fit = fit_shared_covariance(Y, A, 50.0, None, lambda: PathBeliefs.with_room(40, 16, 1))
    assert fit.beliefs.mean[3, 0] == pytest.approx(100, rel=0.1)


def test_a_shared_pilot_keeps_its_signal_and_is_named(rng):
    A = complex_normal(rng, 40, 100)
    A[:, 7] = np.round(2j * A[:, 3], 4)
    Y, X, noise_var = scene(rng, A, [7, 20], [[50, 95], [70, 130]])
    result = gs.estimate(Y, A, ports(16))
    assert result.active.tolist() == [3, 20]
    assert np.linalg.norm(A @ (result.channels - X)) ** 2 < 20 * noise_var
    assert any("3" in note and "7" in note for note in result.notes)
    assert gs.estimate(Y, A, ports(16), n_active=100).paths[7].angles.size == 0


@given(st.integers(2, 9), st.lists(st.integers(0, 5), min_size=1, max_size=12))
def test_the_first_of_each_pilot_is_kept(length, picks):
    rng = np.random.default_rng(length)
    pilots = complex_normal(rng, length, 6)[:, picks] * complex_normal(rng, len(picks))
    assert distinct_pilots(pilots).tolist() == sorted({picks.index(pick) for pick in picks})


def test_long_pilots_shrink_to_the_users_and_lose_nothing(rng):
    A, Y = complex_normal(rng, 2000, 3), complex_normal(rng, 2000, 8)
    short, noise_var, _ = shorten(Observation(Y, A), None)
    solution, residuals = np.linalg.lstsq(A, Y)[:2]
    np.testing.assert_allclose(np.linalg.solve(short.A, short.Y), solution)
    assert noise_var == pytest.approx(residuals.sum() / (1997 * 8))


def test_too_many_users_get_a_note():
    scene = gs.Scenario(n_users=300, pilot_length=30, n_active=130, n_ports=32).draw()
    result = gs.estimate(scene.Y, scene.A, scene.array, noise_var=scene.noise_var)
    assert any("more users than can be separated" in note for note in result.notes)


@pytest.mark.parametrize(("n_active", "told"), [(45, False), (60, False), (60, True), (100, True)])
def test_a_heavy_load_ends_right_or_with_a_note(n_active, told):
    scenario = gs.Scenario(n_users=300, pilot_length=30, n_active=n_active)
    silent_failures = 0
    for scene in map(scenario.draw, range(8)):
        noise_var = scene.noise_var if told else None
        result = gs.estimate(scene.Y, scene.A, scene.array, noise_var=noise_var)
        wrong = np.linalg.norm(result.channels - scene.X) ** 2 > 30 * n_active * scene.noise_var
        silent_failures += wrong and not result.notes
    assert silent_failures <= 1


def test_intervals_cover_nine_in_ten_true_angles():
    covered = []
    for scene in map(gs.Scenario(aperture=7.5).draw, range(6)):
        found = gs.estimate(scene.Y, scene.A, scene.array).paths
        for user, angles in zip(scene.active, scene.angles, strict=True):
            gaps = abs(angles[:, None] - found[user].angles)
            covered += list(gaps.min(axis=1) < 1.96 * found[user].angle_std[gaps.argmin(axis=1)])
    assert 0.9 < np.mean(covered) < 0.98


@pytest.mark.parametrize(("degrees", "mirrored"), [(1, True), (179, True), (25, False)])
def test_a_mirror_at_the_other_endfire_is_marked(rng, degrees, mirrored):
    Y, _, noise_var = scene(rng, np.ones((1, 1)), [0], [degrees], snr_db=20)
    paths = gs.estimate(Y, [[1]], ports(16), noise_var=noise_var).paths[0]
    assert paths.mirrored.tolist() == [mirrored]
    assert abs(paths.angles[0] - np.deg2rad(degrees)) < 2.5 * paths.angle_std[0]


@pytest.mark.parametrize(("degrees", "two"), [([80, 82], True), ([80, 80], False)])
def test_a_path_that_is_two_is_marked(degrees, two):
    row = ports(16).channels(np.deg2rad(degrees), [1, 0.7j])
    paths = gs.estimate([row], [[1]], ports(16), noise_var=1e-3, max_paths=1).paths[0]
    assert paths.maybe_two.tolist() == [two]
    assert (np.abs(paths.angles - np.deg2rad(degrees)) < 1.96 * paths.angle_std).all()


def test_paths_prove_nothing_on_ports_that_act_as_one():
    scene = gs.Scenario(aperture=0.15).draw(trial_seed(0, 33))  # paths alone settle on 82 users
    result = gs.estimate(scene.Y, scene.A, scene.array, noise_var=scene.noise_var)
    error = np.linalg.norm(result.channels - scene.X) ** 2
    assert error < 2 * scene_bounds(scene).joint
