import signal
import sqlite3
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest
import xarray as xr

from gsamp_lib.experiments import load_results, sweep
from gsamp_lib.experiments.sweeps import fingerprint as fingerprints
from gsamp_lib.experiments.sweeps.checkpoint import CheckpointWarning
from gsamp_lib.experiments.sweeps.fingerprint import fingerprint

SCRIPT = """
import sys, time
import gsamp_lib as gs
from gsamp_lib.experiments import save_results, sweep

def slow(Y, A, array):
    with open("calls", "a") as log:
        log.write("x")
    time.sleep(0.05)
    return A.conj().T @ Y

scenario = gs.Scenario(n_users=30, n_active=3, pilot_length=10)
results = sweep(scenario, [slow], trials=40, checkpoint=sys.argv[1], workers=int(sys.argv[2]))
save_results(results, sys.argv[1] + ".nc")
"""


@pytest.mark.parametrize(("how", "workers"), [(signal.SIGINT, "1"), (signal.SIGKILL, "2")])
def test_an_interrupted_sweep_resumes_to_the_same_result(tmp_path, how, workers):
    def start(name, workers):
        def interruptible():  # a background job inherits SIGINT ignored
            signal.signal(signal.SIGINT, signal.default_int_handler)

        command = [sys.executable, "-c", SCRIPT, name, workers]
        return subprocess.Popen(command, cwd=tmp_path, preexec_fn=interruptible)

    calls = tmp_path / "calls"
    calls.touch()
    process = start("broken", workers)
    while calls.stat().st_size < 15 and process.poll() is None:
        time.sleep(0.01)
    process.send_signal(how)
    assert process.wait() != 0
    with sqlite3.connect(tmp_path / "broken") as db:
        stored = db.execute("SELECT count(*) FROM trials").fetchone()[0]
    time.sleep(1.5)  # until orphaned workers have gone
    calls.write_text("")

    assert start("broken", "1").wait() == 0
    assert 0 < stored == 40 - calls.stat().st_size < 40
    assert start("whole", "1").wait() == 0
    xr.testing.assert_identical(*(load_results(tmp_path / f"{n}.nc") for n in ("broken", "whole")))


@pytest.fixture
def run(small, tmp_path):
    """Run a checkpointed sweep, and count the trials that it computed."""

    def method(Y, A, array):
        with open(tmp_path / "calls", "a") as log:
            log.write("x")
        return A.conj().T @ Y

    def run(scenario=small, **options):
        (tmp_path / "calls").write_text("")
        options = {"trials": 2, "checkpoint": tmp_path / "db"} | options
        results = sweep(scenario, [method], **options)
        return results, (tmp_path / "calls").stat().st_size

    return run


def test_more_trials_reuse_the_finished_ones(run):
    run()
    results, computed = run(trials=5)
    assert computed == 3
    xr.testing.assert_identical(results, run(trials=5, checkpoint=None)[0])


def test_other_settings_or_code_are_not_reused_and_lose_nothing(run, small, monkeypatch):
    run()
    for change in ({"scenario": small.replace(snr_db=1)}, {"known_noise": False}):
        with pytest.warns(CheckpointWarning):
            assert run(**change)[1] == 2
    with monkeypatch.context() as patch, pytest.warns(CheckpointWarning):
        patch.setattr(fingerprints, "library_digest", lambda: "another release")
        assert run()[1] == 2
    assert run()[1] == 0


def test_someone_elses_file_is_left_alone(run, tmp_path):
    (tmp_path / "db").write_text("my notes, long enough to look like a header")
    with pytest.raises(ValueError, match="checkpoint"):
        run()
    assert (tmp_path / "db").read_text().startswith("my notes")


@pytest.mark.parametrize(
    "source",
    [
        "def f(): return {}",
        "def f(gain={}): return gain",
        "GAIN = {}\ndef f(): return GAIN",
        "def helper(): return {}\ndef f(): return [helper() for _ in 'ab']",
        "def make(gain): return lambda: gain\nf = make({})",
        "W = np.full(5000, {})\ndef f(): return W",
        "def g(gain): return gain\nf = partial(g, {})",
        "class M:\n    def __call__(self): return {}\nf = M()",
        "class M:\n    def run(self): return self.gain\nm = M(); m.gain = {}; f = m.run",
        "import functools\n@functools.cache\ndef g(): return {}\ndef f(): return g()",
        "import functools\ndef g(): pass\n@functools.wraps(g)\ndef f(): return {}",
        "import types\nlib = types.ModuleType('lib'); lib.gain = {}\ndef f(): return lib.gain",
    ],
)
def test_the_fingerprint_follows_a_researchers_code(source):
    def digest(value, padding=""):
        names = {"np": np, "partial": partial, "__name__": "mine"}
        exec(padding + source.format(value), names)
        return fingerprint(names["f"])

    assert digest(1) == digest(1, "# a comment\n")
    assert digest(1) != digest(2)
