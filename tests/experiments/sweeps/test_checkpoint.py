import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time

import psutil
import pytest
import xarray as xr

from gsamp_lib.experiments import load_results, sweep
from gsamp_lib.experiments.sweeps import resume
from gsamp_lib.experiments.sweeps.checkpoint import CheckpointWarning

SCRIPT = """
import signal, sys, time
import gsamp_lib as gs
from gsamp_lib.experiments import save_results, sweep

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored

def slow(Y, A, array):
    with open("calls", "a") as log:
        log.write("x")
    time.sleep(0.05)
    return A.conj().T @ Y

scenario = gs.Scenario(n_users=30, n_active=3, pilot_length=10)
file, workers = sys.argv[1], int(sys.argv[2])
results = sweep(scenario, [slow], trials=40, bounds=None, checkpoint=file, workers=workers)
save_results(results, sys.argv[1] + ".nc")
"""


NOT_ON_WINDOWS = pytest.mark.skipif(
    sys.platform == "win32", reason="it has no such signal or limit"
)


@pytest.mark.parametrize(
    ("how", "workers"), [pytest.param("interrupt", "1", marks=NOT_ON_WINDOWS), ("kill", "2")]
)
def test_an_interrupted_sweep_resumes_to_the_same_result(tmp_path, how, workers):
    def start(name, workers):
        command = [sys.executable, "-c", SCRIPT, name, workers]
        return subprocess.Popen(command, cwd=tmp_path)

    calls = tmp_path / "calls"
    calls.touch()
    process = start("broken", workers)
    while calls.stat().st_size < 15 and process.poll() is None:
        time.sleep(0.01)
    children = psutil.Process(process.pid).children(recursive=True)
    process.kill() if how == "kill" else process.send_signal(signal.SIGINT)
    assert process.wait() != 0
    with sqlite3.connect(tmp_path / "broken") as db:
        stored = db.execute("SELECT count(*) FROM trials").fetchone()[0]
    _, left = psutil.wait_procs(children, timeout=5)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in left)  # no worker outlives it
    calls.write_text("")

    assert start("broken", "1").wait() == 0
    assert 0 < stored == 41 - calls.stat().st_size < 40  # one is recomputed, as a check
    assert start("whole", "1").wait() == 0
    xr.testing.assert_identical(*(load_results(tmp_path / f"{n}.nc") for n in ("broken", "whole")))


@pytest.fixture
def run(small, tmp_path):
    """Run a checkpointed sweep, and count the trials that it computed."""

    def method(Y, A, array):
        with open(tmp_path / "calls", "a") as log:
            log.write("x")
        return float(os.environ.get("GAIN", 1)) * A.conj().T @ Y

    def run(scenario=small, **options):
        (tmp_path / "calls").write_text("")
        options = {"trials": 2, "checkpoint": tmp_path / "db"} | options
        results = sweep(scenario, [method], **options)
        return results, (tmp_path / "calls").stat().st_size

    return run


def test_more_trials_reuse_the_finished_ones(run):
    run()
    results, computed = run(trials=5)
    assert computed == 3 + 1
    xr.testing.assert_identical(results, run(trials=5, checkpoint=None)[0])


def test_other_settings_or_code_are_not_reused_and_lose_nothing(run, small, monkeypatch):
    run()
    for change in ({"scenario": small.replace(snr_db=1)}, {"known_noise": False}):
        with pytest.warns(CheckpointWarning):
            assert run(**change)[1] == 2
    with monkeypatch.context() as patch, pytest.warns(CheckpointWarning):
        patch.setattr(resume, "library_digest", lambda: "another release")
        assert run()[1] == 2
    assert run()[1] == 1


def test_someone_elses_file_is_left_alone(run, tmp_path):
    (tmp_path / "db").write_text("my notes, long enough to look like a header")
    with pytest.raises(ValueError, match="checkpoint"):
        run()
    assert (tmp_path / "db").read_text().startswith("my notes")


def test_a_change_that_no_fingerprint_sees_is_caught_and_never_mixed_in(run, monkeypatch):
    before = run(trials=6)[0]
    with monkeypatch.context() as patch:
        patch.setenv("GAIN", "0.5")
        with pytest.warns(CheckpointWarning, match="method that do not come out the same"):
            run(trials=2)
        xr.testing.assert_identical(run(trials=6)[0], run(trials=6, checkpoint=None)[0])
    again, computed = run(trials=6)
    xr.testing.assert_identical(again, before)
    assert computed == 1


def test_trials_of_other_seeds_do_not_join_a_stale_set(run, monkeypatch):
    run(seed=1)
    with monkeypatch.context() as patch, pytest.warns(CheckpointWarning):
        patch.setenv("GAIN", "0.5")
        run(seed=2)
    for seed in (1, 2):
        xr.testing.assert_identical(run(seed=seed)[0], run(seed=seed, checkpoint=None)[0])


def test_a_new_method_leaves_the_others_alone(run):
    run(trials=5)
    results, computed = run(trials=5, extra_methods=["somp-ls"])
    assert computed == 1
    fresh = run(trials=5, extra_methods=["somp-ls"], checkpoint=None)[0]
    xr.testing.assert_identical(results, fresh)


@NOT_ON_WINDOWS
def test_a_failed_write_names_the_file_and_the_cause(tmp_path):
    limit = "import resource, signal; signal.signal(signal.SIGXFSZ, signal.SIG_IGN)\n"
    limit += "resource.setrlimit(resource.RLIMIT_FSIZE, (16384, 16384))\n"
    command = [sys.executable, "-B", "-c", limit + SCRIPT, "full.db", "1"]
    outcome = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "OSError: cannot write to the checkpoint full.db: disk" in outcome.stderr


def test_an_editors_backups_do_not_change_the_library_digest(root, tmp_path):
    library = tmp_path / "gsamp_lib"
    shutil.copytree(root / "gsamp_lib", library, ignore=shutil.ignore_patterns("__pycache__"))

    def digest():
        code = "import gsamp_lib.experiments.sweeps.library as m; print(m.library_digest())"
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)

    before = digest()
    (library / "model" / ".ipynb_checkpoints").mkdir()
    (library / "model" / ".ipynb_checkpoints" / "array-checkpoint.py").write_text("x = 1")
    assert digest() == before
    (library / "model" / "extra.py").write_text("x = 1")
    assert digest() != before
