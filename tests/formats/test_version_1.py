"""Files written by the first release. They must open in every later one: never regenerate them."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.experiments import load_results
from gsamp_lib.experiments.plots import replot
from gsamp_lib.experiments.sweeps.checkpoint import Checkpoint
from gsamp_lib.io import load_result

HERE = Path(__file__).parent / "version_1"


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".nc"])
def test_estimate(suffix):
    result = load_result(HERE / f"estimate{suffix}")
    assert result.active.tolist() == [7, 12, 45, 52, 54]
    assert (result.method, result.noise_var, result.channels.shape) == ("gridless", 1e-4, (60, 16))
    np.testing.assert_allclose(np.rad2deg(result.paths[7].angles), [66.5, 37.7], atol=0.05)


def test_sweep_and_its_checkpoint(tmp_path):
    results = load_results(HERE / "figure.nc")
    assert results["nmse"].sizes == {"snr_db": 2, "estimator": 1, "trial": 2}
    assert len(replot(HERE / "figure.nc", tmp_path)) == 1

    path = shutil.copy(HERE / "checkpoint.db", tmp_path)
    with closing(sqlite3.connect(path)) as db:
        keys = [key for (key,) in db.execute("SELECT key FROM trials")]
    with closing(Checkpoint(path, "snr_db")) as store:
        ratios = [np.divide(*r["estimator"]["somp-ls"]["nmse"]) for r in store.load(keys).values()]
    np.testing.assert_allclose(sorted(ratios), np.sort(results["nmse"].values, axis=None))


def test_path_set():
    paths = gs.PathSet.load(HERE / "paths.npz")
    np.testing.assert_allclose([paths.gains, paths.angles], [[[1, 2j]], [[0.5, 2.0]]])
