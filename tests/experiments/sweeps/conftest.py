import importlib
import json
import subprocess
import sys
import sysconfig
import time
from contextlib import contextmanager
from pathlib import Path

import pytest


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Writes a researcher's files into the current folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), str(tmp_path / "site-packages"), *sys.path])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, "utf-8")
        importlib.invalidate_caches()

    return write


@contextmanager
def start_cluster(folder, n_workers, nanny):
    """A real scheduler and its workers, on loopback, started in a folder of their own."""
    from distributed import Client

    dask, record = Path(sysconfig.get_path("scripts"), "dask"), folder / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", record]
    worker = ["worker", "--nthreads", "1", "--nanny" if nanny else "--no-nanny"]
    commands = [["scheduler", "--port", "0"], *[[*worker, "--local-directory", folder]] * n_workers]
    processes = [
        subprocess.Popen([dask, *c, *shared], cwd=folder, stderr=subprocess.DEVNULL)
        for c in commands
    ]
    try:
        for _ in range(600):
            if record.exists() and record.read_text().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(record.read_text())["address"]
        if n_workers:
            with Client(address) as client:
                client.wait_for_workers(n_workers, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def cluster(tmp_path_factory):
    return lambda n, nanny=False: start_cluster(tmp_path_factory.mktemp("dask"), n, nanny)


@pytest.fixture(scope="module")
def lasting_cluster(tmp_path_factory):
    with start_cluster(tmp_path_factory.mktemp("dask"), 2, False) as (address, _):
        yield address
