"""The paired comparison of two trees' `gridless`."""

from functools import partial

import numpy as np
import pytest

from benchmarks import compare
from benchmarks.scenes import drawn

# A library whose estimate is a multiple of the matched filter, and which declares the first users.
LIBRARY = """
from types import SimpleNamespace as Record
import numpy as np
LinearArray = list
Scenario = lambda **_: Record(draw=lambda: Record(Y=np.eye(2), A=np.eye(2), array=None))
def estimate(Y, A, array, *_, **options):
    return Record(channels={gain} * A.conj().T @ Y, active=np.arange({users}), notes={notes})
"""


@pytest.fixture
def library(tmp_path):
    def write(name, gain=0, users=0, notes=()):
        (tmp_path / name).mkdir()
        text = LIBRARY.format(gain=gain, users=users, notes=notes)
        (tmp_path / name / "gsamp_lib.py").write_text(text, "utf-8")
        return tmp_path / name

    return write


def test_each_tree_is_scored_on_the_same_scenes(library, small):
    trees = [library("old"), library("new", gain=1, users=80, notes=["A note."])]
    [(_, (old, new))] = compare.paired(trees, {"small": (partial(drawn, small), 3)})
    scenes = list(map(small.draw, range(3)))
    for totals, gain in ((old, 0), (new, 1)):
        errors = [np.sum(abs(gain * s.A.conj().T @ s.Y - s.X) ** 2) / s.noise_var for s in scenes]
        assert totals.error == pytest.approx(sum(errors))
    assert (old.wrong, old.noted, new.wrong, new.noted) == (3 * 6, 0, 3 * 74, 3)


@pytest.mark.parametrize(
    ("change", "worse"), [({}, []), ({"gain": -1}, ["small"]), ({"users": 80}, ["small"])]
)
def test_a_larger_error_or_more_wrong_users_fail_the_gate(library, small, change, worse):
    kinds = {"small": (partial(drawn, small), 2)}
    assert compare.report(library("old"), library("new", **change), kinds) == worse


def test_an_unknown_revision_is_named():
    with pytest.raises(ValueError, match="no-such-branch"):
        compare.export("no-such-branch")
