"""Sweeps count notes, and print none."""

import pytest

import gsamp_lib as gs
from gsamp_lib.experiments import sweep
from gsamp_lib.experiments.figures.stored import figure_sweep

pytestmark = pytest.mark.filterwarnings("error")
QUICK = {"trials": 2, "bounds": None, "workers": 1}


def hasty(Y, A, array, notes=None):
    return gs.estimate(Y, A, array, "em-amp", max_iter=1).channels


def test_notes_are_counted_in_silence(small):
    methods = {"sound": "somp-ls", "hasty": {"method": "em-amp", "max_iter": 1}, "own": hasty}
    results = sweep(small, methods, **QUICK)
    assert (results["notes"] > 0).values.tolist() == [[False] * 2, [True] * 2, [True] * 2]
    scene = small.draw(int(results["seed"][0]))
    with pytest.warns(gs.FitWarning) as caught:
        hasty(scene.Y, scene.A, scene.array)
    assert len(caught) == results["notes"].sel(estimator="own", trial=0)


def test_an_axis_may_be_called_notes(small):
    assert sweep(small, hasty, {"notes": [3, 4]}, **QUICK)["notes"].values.tolist() == [3, 4]


def test_figures_leave_them_out(small, monkeypatch):
    monkeypatch.setenv("GSAMP_STORED", "use")
    assert "notes" not in figure_sweep("not-stored", small, hasty, **QUICK)
