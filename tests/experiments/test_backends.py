import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import xarray as xr

import gsamp_lib as gs
from gsamp_lib.cli import main
from gsamp_lib.experiments import load_results, sweep

AXES = {"snr_db": [0, 10]}


def dies_once(marker):
    """A method that kills its own process on its fifth call there, the first time only."""

    def method(Y, A, array):
        os.environ["CALLS"] = os.environ.get("CALLS", "") + "x"
        if len(os.environ["CALLS"]) >= 5 and not os.path.exists(marker):
            Path(marker).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return gs.estimate(Y, A, array)

    return {"mine": method}


def expected(small):
    plain = {"mine": lambda Y, A, array: gs.estimate(Y, A, array)}
    return sweep(small, plain, AXES, trials=8, workers=1)


def test_local_workers_give_the_same_numbers_though_one_is_killed(small, tmp_path):
    results = sweep(small, dies_once(tmp_path / "died"), AXES, trials=8, workers=2)
    assert (tmp_path / "died").exists()
    xr.testing.assert_equal(results, expected(small))


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers, on loopback."""
    dask, record = Path(sys.executable).with_name("dask"), tmp_path / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", record]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path]
    commands = [["scheduler", "--port", "0"], worker, worker]
    processes = [subprocess.Popen([dask, *c, *shared], stderr=subprocess.DEVNULL) for c in commands]
    try:
        from distributed import Client

        for _ in range(600):
            if record.exists() and record.read_text().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(record.read_text())["address"]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_gives_the_same_numbers_though_a_worker_is_killed(small, tmp_path, cluster):
    address, workers = cluster
    results = sweep(small, dies_once(tmp_path / "died"), AXES, trials=8, scheduler=address)
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
    xr.testing.assert_equal(results, expected(small))

    quick = ["-p", "trials", "2", "-p", "snr_db", "10", "-p", "methods", "[somp-ls]"]
    assert main(["figure", "3", *quick, "--scheduler", address, "-o", str(tmp_path)]) == 0
    local = sweep(gs.Scenario(), "somp-ls", {"snr_db": 10}, trials=2, history=True)
    xr.testing.assert_equal(load_results(tmp_path / "figure3.nc"), local)
