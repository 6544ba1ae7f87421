"""``prior=frames.prior``."""

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.experiments import mean_db, sweep
from gsamp_lib.experiments.scores import frames_bounds
from gsamp_lib.experiments.scores.summary import db

SHORT = gs.Scenario(
    n_users=150, n_active=15, pilot_length=8, aperture=7.5, n_frames=5, earlier_pilot_length=40
)


def remembered(scene):
    return gs.estimate_frames([f.Y for f in scene.earlier], scene.earlier[0].A, scene.array).prior


def nmse(result, X):
    return db(np.sum(abs(result.channels - X) ** 2) / np.sum(abs(X) ** 2))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("changes", [{}, {"moved_fraction": 0.2, "pilot_length": 10}])
def test_it_separates_more_users_than_symbols_and_raises_no_note(changes):
    for scene in map(SHORT.replace(**changes).draw, range(4)):
        result = gs.estimate(scene.Y, scene.A, scene.array, prior=remembered(scene))
        assert nmse(result, scene.X) < -18 and np.array_equal(result.active, scene.active)
        assert result.method == "gridless" and result.paths.keys() == set(scene.active)


@pytest.mark.parametrize("stranger", [False, True])
def test_users_who_moved_or_are_new_are_still_found(stranger):
    scenario = SHORT.replace(pilot_length=20, moved_fraction=1)
    for seed in range(3):
        scene, prior = scenario.draw(seed), remembered(scenario.draw(seed + 10 * stranger))
        plain, result = (gs.estimate(scene.Y, scene.A, scene.array, prior=p) for p in (None, prior))
        assert nmse(result, scene.X) < nmse(plain, scene.X) + 0.5
        assert np.array_equal(result.active, scene.active)


def test_it_predicts_ports_that_this_frame_did_not_hear():
    scene = SHORT.replace(pilot_length=30).draw(0)
    Y = np.ma.masked_array(scene.Y, np.tile(np.arange(16) % 3 > 0, (30, 1)))  # which alias
    result = gs.estimate(Y, scene.A, scene.array, prior=remembered(scene))
    assert nmse(result, scene.X) < -18


def test_frames_keep_the_users_of_an_older_prior():
    first, second = SHORT.draw(0), SHORT.draw(1)
    Y, A = [f.Y for f in second.earlier], second.earlier[0].A
    prior = gs.estimate_frames(Y, A, second.array, prior=remembered(first)).prior
    assert np.array_equal(prior.users, np.union1d(first.active, second.active))


def test_a_problem_that_it_cannot_describe_is_refused():
    scene = SHORT.draw(0)
    prior = remembered(scene)
    with pytest.raises(ValueError, match="the 150 users"):
        gs.estimate(scene.Y, scene.A[:, :100], scene.array, prior=prior)
    with pytest.raises(ValueError, match=r"expected a line, .* got a line with subcarriers"):
        Y = np.stack([scene.Y] * 2, axis=2)
        gs.estimate(Y, scene.A, scene.array, prior=prior, frequencies_hz=[0, 1e6])
    with pytest.raises(ValueError, match=r"method, with frames\.prior"):
        gs.estimate(scene.Y, scene.A, scene.array, "somp-ls", prior=prior)


def test_a_sweep_gives_the_earlier_frames_to_ours_and_to_the_readers():
    def mine(Y, A, array, earlier):
        prior = gs.estimate_frames([y for y, _ in earlier], earlier[0][1], array).prior
        return gs.estimate(Y, A, array, prior=prior)

    scenario = SHORT.replace(pilot_length=40, earlier_pilot_length=None, n_frames=8, n_senders=20)
    methods = ["gridless", "gridless-memory", "gridless-frames", mine]
    told = {"known_noise": False, "known_n_active": False}
    results = sweep(scenario, methods, trials=4, bounds=frames_bounds, workers=1, **told)
    errors = mean_db(results, "nmse_all").to_series()
    assert errors["mine"] == pytest.approx(errors["gridless-memory"])
    assert errors["gridless-frames"] < errors["gridless-memory"] < errors["gridless"] - 0.5
    assert errors["bound-3"] < errors["bound-frames"] < errors["bound-2"]
