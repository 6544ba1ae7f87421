from pathlib import Path

import pytest

import gsamp_lib as gs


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
