"""One criterion chooses among the runs, and the data decide the paths and the users."""

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.estimators.gridless import proposals
from gsamp_lib.model.channels import complex_normal

pytestmark = pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")
BAND = {"frequencies_hz": 312.5e3 * np.arange(64), "max_delay_s": 4e-7}
SHORT = gs.Scenario(
    n_users=20, n_active=3, pilot_length=8, n_ports=4, aperture=1.5, rician_factor=0, **BAND
).replace(pilots="qpsk", distance_range_m=(30, 90))


def squared_error(result, scene):
    return np.linalg.norm(result.channels - scene.X) ** 2


@pytest.mark.parametrize("n_paths", [6, 12, 40])
def test_paths_beyond_the_first_few_make_no_false_users(n_paths):
    errors = np.zeros(2)
    for scene in map(SHORT.replace(n_paths=n_paths).draw, range(6)):
        result = gs.estimate(scene.Y, scene.A, scene.array, frequencies_hz=BAND["frequencies_hz"])
        assert result.active.tolist() == scene.active.tolist()
        errors += squared_error(result, scene), result.error_var.sum()
    assert abs(10 * np.log10(errors[0] / errors[1])) < 2


def test_forty_paths_are_found_with_no_option():
    rng, array = np.random.default_rng(0), gs.LinearArray(np.arange(256) / 2)
    cosines = np.linspace(-0.9, 0.9, 40) + rng.uniform(-0.01, 0.01, 40)
    h = array.channels(np.arccos(cosines), np.geomspace(1, 8, 40) * np.exp(6j * rng.random(40)))
    result = gs.estimate(h + 0.03 * complex_normal(rng, 4, 256), np.ones((4, 1)), array)
    assert result.paths[0].angles.size == 40 and not result.notes
    assert np.linalg.norm(result.channels[0] - h) ** 2 < 1.5 * 60 * 0.03**2 / 4  # 1.5 a path


@pytest.mark.parametrize("n_active", [500, 900])
@pytest.mark.parametrize("told", [False, True])
def test_an_overload_is_named_and_shows_in_the_error(n_active, told):
    scene = gs.Scenario(n_active=n_active, pilot_length=100, distance_range_m=(30, 90)).draw(0)
    result = gs.estimate(scene.Y, scene.A, scene.array, noise_var=scene.noise_var if told else None)
    assert any("more users than can be separated" in note for note in result.notes)
    assert 0.5 < squared_error(result, scene) / result.error_var.sum() < 2


@pytest.mark.parametrize("snr_db", [-20, -15, -10])
def test_noise_is_not_taken_for_an_overload(snr_db):
    for scene in map(gs.Scenario(snr_db=snr_db).draw, range(5)):
        assert not gs.estimate(scene.Y, scene.A, scene.array).notes


@pytest.mark.parametrize("noise_var", [1.0, None])
def test_noise_alone_yields_nobody(noise_var):
    for seed in range(400):
        rng = np.random.default_rng(seed)
        A, Y = complex_normal(rng, 20, 100), complex_normal(rng, 20, 4)
        assert not gs.estimate(
            Y, A, gs.LinearArray(np.arange(4) / 2), "gridless", noise_var
        ).active.size


@pytest.mark.parametrize(
    "scenario",
    [
        gs.Scenario(n_users=60, n_active=12, pilot_length=30, phase_error_deg=10),
        gs.Scenario(n_users=1, n_active=1, pilot_length=1, diffuse_fraction=0.3),
        SHORT.replace(n_paths=8),
    ],
)
def test_no_proposal_changes_an_outcome_and_the_best_is_returned(monkeypatch, scenario):
    seen = []

    def watched(propose):
        def proposal(runs, best):
            before = best.beliefs.copy(), runs.criterion(best)
            offered = propose(runs, best)
            assert all(map(np.array_equal, before[0], best.beliefs))
            assert runs.criterion(best) == before[1]
            seen.extend((runs.criterion(one), one) for one in (best, offered) if one)
            return offered

        return proposal

    monkeypatch.setattr(proposals, "PROPOSALS", [watched(one) for one in proposals.PROPOSALS])
    monkeypatch.setattr("gsamp_lib.estimators.gridless.solver.assumption_notes", lambda *_: [])
    scene = scenario.draw(0)
    result = gs.estimate(scene.Y, scene.A, scene.array, **scene.options)
    assert len({value for value, _ in seen}) > 1
    best = max(seen, key=lambda pair: pair[0])[1]
    returned, chosen = result.channels.reshape(best.beliefs.mean.shape), best.beliefs.mean
    scales = np.linalg.norm(returned, axis=1) / np.linalg.norm(chosen, axis=1).clip(1e-300)
    np.testing.assert_allclose(returned, scales[:, None] * chosen, rtol=1e-9, atol=1e-100)


def test_a_strong_user_is_not_taken_for_one_with_a_similar_pilot():
    scenario = gs.Scenario(n_users=200, n_active=4, pilot_length=8, n_ports=64)
    for scene in map(scenario.draw, range(100)):
        result = gs.estimate(scene.Y, scene.A, scene.array, noise_var=scene.noise_var)
        assert result.active.tolist() == scene.active.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_a_cluster_that_overruns_the_window_is_named_whichever_outcome_wins(seed):
    rng, tones = np.random.default_rng(seed), BAND["frequencies_hz"]
    delays = -3e-7 + rng.exponential(8e-8, 60)
    H = complex_normal(rng, 4, 60) @ np.exp(-2j * np.pi * np.outer(delays, tones))
    Y, array = H + complex_normal(rng, 4, 64), gs.LinearArray(np.arange(4) / 2)
    result = gs.estimate(Y, None, array, frequencies_hz=tones, max_delay_s=1.2e-6)
    assert result.min_delay_s < -3e-7 and "outside the window" in result.notes[0]
