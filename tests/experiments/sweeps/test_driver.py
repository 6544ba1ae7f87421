import json
import os

import numpy as np
import pytest
import xarray as xr

import gsamp_lib as gs
from gsamp_lib.experiments import TrialFailedWarning, load_results, save_results, summarize, sweep


def test_a_trial_can_be_repeated_by_hand(small):
    results = sweep(small, ["em-amp"], {"snr_db": [0, 10]}, trials=3, seed=5)
    cell = results.sel(snr_db=0, trial=2, estimator="em-amp")
    scene = small.replace(snr_db=0).draw(int(cell.seed))
    found = gs.estimate(scene.Y, scene.A, scene.array, "em-amp", scene.noise_var, 6)
    nmse = np.sum(abs(found.channels - scene.X) ** 2) / np.sum(abs(scene.X) ** 2)
    assert cell["nmse_all"].item() == pytest.approx(nmse)


def test_a_callable_sees_the_same_scene_and_cannot_spoil_it(small):
    def vandal(Y, A, array, n_active):
        channels = gs.estimate(Y, A, array, "somp-ls", n_active=n_active).channels
        Y[:] = A[:] = 0
        return channels

    results = sweep(small, [vandal, "somp-ls"], trials=3)
    np.testing.assert_array_equal(*results["nmse"].values)
    assert not results["ade"].any()


def test_option_axes_labelled_axes_and_skip(small):
    axes = {"ports": {"few": {"n_ports": 4}, "many": {"n_ports": 32}}, "max_iter": [1, 2]}
    results = sweep(
        small, ["em-amp", "gridless"], axes, trials=1, skip={"em-amp": {"ports": "few"}}
    )
    counts = results["n_iter"].sel(estimator="em-amp", trial=0)
    np.testing.assert_array_equal(counts, [[np.nan, np.nan], [1, 2]])


def test_history_ends_at_the_returned_error(small):
    results = sweep(small, ["em-amp", "gridless", "somp-ls"], trials=2, history=True)
    np.testing.assert_allclose(results["nmse_history"].isel(iteration=-1), results["nmse_all"])


@pytest.mark.parametrize("fault", [lambda: 1 / 0, lambda: np.full((80, 16), np.nan), lambda: [[1]]])
def test_a_failure_is_reported_with_its_seed_and_blanks_the_mean(small, fault):
    seed = int(sweep(small, [], trials=3).seed[1])

    def fragile(Y, A, array):
        return fault() if np.array_equal(Y, small.draw(seed).Y) else A.conj().T @ Y

    with pytest.warns(TrialFailedWarning, match=f"fragile failed at trial=1, seed={seed}"):
        results = sweep(small, [fragile, "somp-ls"], trials=3)
    summary = summarize(results, "nmse").sel(curve=["fragile", "somp-ls"])
    assert np.isnan(summary["mean"]).values.tolist() == [True, False]
    assert summary["failed"].values.tolist() == [1, 0]
    assert np.isfinite(summarize(results, "nmse", skip_failed=True)["mean"]).all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"methods": ["nope"]}, "expected one of"),
        ({"methods": ["em-amp", "em-amp"]}, "distinct labels"),
        ({"methods": ["no.such:thing"]}, "module:function"),
        ({"axes": {"snr": [0]}}, "snr_db"),
        ({"axes": {"snr_db": []}}, "at least one"),
        ({"axes": {"snr_db": [0, 0]}}, "distinct"),
        ({"trials": 0}, "trials"),
        ({"workers": 0}, "workers"),
    ],
)
def test_mistakes_are_caught_before_any_trial(small, arguments, words):
    with pytest.raises(ValueError, match=words):
        sweep(small, **{"methods": ["em-amp"]} | arguments)


def test_saved_results_come_back_whole(small, tmp_path):
    results = sweep(
        small, ["gridless"], {"on_grid": [False, True], "n_active": [2, 40]}, trials=2, seed=9
    )
    save_results(results, tmp_path / "r.nc")
    loaded = load_results(tmp_path / "r.nc")
    xr.testing.assert_identical(loaded, results)
    assert (loaded.attrs["seed"], loaded.attrs["format_version"]) == (9, 1)
    assert json.loads(loaded.attrs["settings"])["scenario"]["n_users"] == 80
    assert json.loads(loaded.attrs["versions"])["numpy"] == np.__version__
    with pytest.raises(FileExistsError):
        save_results(results, tmp_path / "r.nc")
    assert os.listdir(tmp_path) == ["r.nc"]
