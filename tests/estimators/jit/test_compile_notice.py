"""The line that explains the wait for the compiler."""

import sys

import numba
import pytest

from gsamp_lib.estimators.jit import kernel, notice


def double(x):
    return 2 * x


@pytest.mark.parametrize(
    ("terminal", "progress", "lines"), [(True, "1", 1), (False, "1", 0), (True, "0", 0)]
)
def test_said_once_and_only_on_a_miss(terminal, progress, lines, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("GSAMP_PROGRESS", progress)
    for expected in (lines, 0):
        monkeypatch.setattr(notice, "_announced", [])
        compiled = kernel(double)
        assert compiled(1) == compiled(1.0) == 2
        assert capsys.readouterr().err.count("compiling") == expected
