import sys
from pathlib import Path

import pytest

import gsamp_lib as gs


@pytest.fixture(autouse=True)
def forget_own_modules(request, monkeypatch):
    """Many tests write a `mine.py`. None may find another's, whichever process ran that one."""
    if "tmp_path" not in request.fixturenames:
        yield
        return
    folder, before = str(request.getfixturevalue("tmp_path")), set(sys.modules)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name in set(sys.modules) - before:
        if str(getattr(sys.modules[name], "__dict__", {}).get("__file__")).startswith(folder):
            del sys.modules[name]


@pytest.fixture
def small():
    """A scenario that every method solves in milliseconds."""
    return gs.Scenario(n_users=80, n_active=6, pilot_length=30, snr_db=15)


@pytest.fixture
def root():
    return Path(__file__).parent.parent


@pytest.fixture
def samples(root):
    return root / "tests" / "io" / "data"
