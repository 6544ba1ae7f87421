import os
import threading
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr

import gsamp_lib as gs
from gsamp_lib.cli import main
from gsamp_lib.experiments import load_results, sweep
from gsamp_lib.experiments.sweeps.backends import WorkersWarning
from gsamp_lib.experiments.sweeps.trial import trial_seed

pytestmark = pytest.mark.filterwarnings(
    "error::gsamp_lib.experiments.sweeps.backends.WorkersWarning"
)
AXES = {"snr_db": [0, 10]}


def deadly(small, trial, marker=None):
    """A method that kills its process on one scene: always, or until `marker` exists."""
    fatal = small.draw(trial_seed(0, trial)).A

    def method(Y, A, array):
        if np.array_equal(A, fatal) and not (marker and marker.exists()):
            Path(marker or os.devnull).touch()
            psutil.Process().kill()
        return gs.estimate(Y, A, array)

    return {"mine": method}


def expected(small):
    plain = {"mine": lambda Y, A, array: gs.estimate(Y, A, array)}
    return sweep(small, plain, AXES, trials=8, workers=1)


def test_local_workers_give_the_same_numbers_though_one_is_killed(small, tmp_path):
    results = sweep(small, deadly(small, 5, tmp_path / "died"), AXES, trials=8, workers=2)
    assert (tmp_path / "died").exists()
    xr.testing.assert_equal(results, expected(small))


def test_dask_gives_the_same_numbers_though_a_worker_is_killed(small, tmp_path, cluster):
    with cluster(2) as (address, workers):
        methods = deadly(small, 5, tmp_path / "died")
        results = sweep(small, methods, trials=8, scheduler=address)
        assert sorted(worker.poll() is None for worker in workers) == [False, True]
        xr.testing.assert_equal(results, sweep(small, methods, trials=8, workers=1))

        quick = ["-p", "trials", "2", "-p", "snr_db", "10", "-p", "methods", "[somp-ls]"]
        quick += ["-p", "on_grid", "false"]
        assert main(["figure", "3", *quick, "--scheduler", address, "-o", str(tmp_path)]) == 0
    local = sweep(gs.Scenario(), "somp-ls", {"snr_db": 10}, trials=2, history=True)
    stored = load_results(tmp_path / "figure3.nc")
    np.testing.assert_array_equal(stored["nmse"].squeeze(), local["nmse"].squeeze())


@pytest.mark.parametrize("trial", [0, 3])
def test_a_crashing_trial_is_named_and_spares_the_caller(small, trial):
    with pytest.raises(RuntimeError, match=f"seed {trial_seed(0, trial)} kills"):
        sweep(small, deadly(small, trial), trials=6, workers=2, bounds=None)


def test_dask_names_the_trial_that_took_its_last_worker_and_says_it_has_none(
    small, cluster, monkeypatch
):
    monkeypatch.setenv("GSAMP_WORKER_WAIT", "1")
    with cluster(1) as (address, _):
        with pytest.raises(ConnectionError, match=f"no workers.*{trial_seed(0, 3)}"):
            sweep(small, deadly(small, 3), trials=4, scheduler=address)
        with pytest.raises(ConnectionError, match="no workers for 1 s"):
            sweep(small, "somp-ls", trials=4, scheduler=address)


def test_a_method_that_remembers_its_calls_runs_in_the_caller(small):
    def counting():
        rng = np.random.default_rng(0)
        return {"mine": lambda Y, A, array: rng.random() * A.conj().T @ Y}

    with pytest.warns(WorkersWarning, match="mine gave other numbers"):
        results = sweep(small, counting(), AXES, trials=4, workers=2)
    xr.testing.assert_equal(results, sweep(small, counting(), AXES, trials=4, workers=1))


def test_a_method_that_cannot_be_sent_runs_in_the_caller(small):
    lock = threading.Lock()

    def method(Y, A, array):
        with lock:
            return A.conj().T @ Y

    with pytest.warns(WorkersWarning, match="cannot be sent.*lock"):
        results = sweep(small, method, trials=3, workers=2)
    xr.testing.assert_equal(results, sweep(small, method, trials=3, workers=1))


def test_a_library_constant_set_at_run_time_is_honoured(small, monkeypatch):
    monkeypatch.setattr("gsamp_lib.estimators.paper.amp._DIVERGED", 0.5)
    with pytest.warns(WorkersWarning, match="em-amp gave other numbers"):
        results = sweep(small, "em-amp", trials=3, workers=2)
    xr.testing.assert_equal(results, sweep(small, "em-amp", trials=3, workers=1))
