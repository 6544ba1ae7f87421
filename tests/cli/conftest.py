import shutil

import pytest

from gsamp_lib.cli import main


@pytest.fixture
def gsamp(samples, tmp_path, monkeypatch, capsys):
    shutil.copytree(samples, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main(["estimate", *line.split()])
        return status, *capsys.readouterr()

    return run
