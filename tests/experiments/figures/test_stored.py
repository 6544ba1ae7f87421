import numpy as np
import pandas as pd
import pytest
import xarray as xr

from gsamp_lib.estimators import dispatch
from gsamp_lib.estimators.baselines import somp_ls
from gsamp_lib.estimators.notes import diagnosis
from gsamp_lib.experiments import load_results, save_results, summary_table, sweep
from gsamp_lib.experiments.figures import stored
from gsamp_lib.experiments.figures.page import provenance
from gsamp_lib.experiments.figures.runner import FIGURES, figure_name
from gsamp_lib.experiments.figures.stored import StaleResultsError, figure_sweep, stored_trials
from gsamp_lib.experiments.sweeps import methods
from gsamp_lib.experiments.sweeps.plan import make_plan
from tools.forget_results import forget

AXES = {"snr_db": [0, 10]}


@pytest.fixture
def run(small, tmp_path, monkeypatch):
    """Run a figure's sweep in some mode, and count each method's calls."""
    monkeypatch.setattr(stored, "FOLDER", tmp_path)

    def run(mode, scenario=small, axes=AXES, trials=6, labels=("em-amp", "somp-ls")):
        calls = []

        def counted(Y, A, array, method, **options):
            calls.append(method)
            return dispatch.estimate(Y, A, array, method, **options)

        monkeypatch.setattr(methods, "estimate", counted)
        monkeypatch.setenv("GSAMP_STORED", mode)
        results = figure_sweep("f", scenario, labels, axes, trials=trials, history=True)
        return results, (calls.count("em-amp"), calls.count("somp-ls"))

    run("refresh")
    return run


def plant(monkeypatch, factor, above_noise=0.0):
    """Scale SOMP's channels, where the noise is above some level."""

    def changed(problem):
        solution = somp_ls.somp_ls(problem)
        solution.channels *= factor if problem.noise_var > above_noise else 1
        return solution

    monkeypatch.setitem(dispatch.SOLVERS, "somp-ls", changed)


def test_a_build_recomputes_one_trial_of_every_point_and_gets_the_whole_sweep(run, small):
    results, calls = run("require")
    assert calls == (2, 2)
    fresh = sweep(small, ["em-amp", "somp-ls"], AXES, trials=6, history=True)
    xr.testing.assert_allclose(results, fresh.drop_vars("notes"), rtol=1e-6)
    assert "6 stored trials. This build recomputed 1" in provenance([results])
    ignoring, calls = run("ignore")
    assert calls == (12, 12) and "all computed" in provenance([ignoring])


@pytest.mark.parametrize("above_noise", [0, 0.05], ids=["everywhere", "at one point"])
def test_a_planted_change_fails_the_build_and_only_its_method_is_refreshed(
    run, monkeypatch, above_noise
):
    plant(monkeypatch, 1.001, above_noise)
    with pytest.raises(
        StaleResultsError, match=r"f: the stored trials of somp-ls do.*make results"
    ):
        run("require")
    untouched, moved = run("refresh")[1]
    assert untouched == 2 and moved > 12  # all of its trials, after its recheck
    assert run("require")[1] == (2, 2)


def test_a_build_rechecks_each_row_of_a_table_and_a_refresh_each_cell(run, small, monkeypatch):
    seen, axes = [], {"n_ports": [4, 8], "snr_db": [0, 10], "n_active": [2, 3, 4]}

    def score(scene, result):
        seen.append((result.method, scene.array.n_ports, scene.active.size))
        return {"power": float(np.linalg.norm(result.channels))}

    plan = make_plan(small, ["em-amp", "somp-ls"], axes, trials=2, score=score, bounds=None)

    def rechecked(mode):
        seen.clear()
        monkeypatch.setenv("GSAMP_STORED", mode)
        stored_trials("table", plan, workers=1, columns=["n_ports", "snr_db"])
        return list(seen)

    rechecked("refresh")
    assert len(rechecked("refresh")) == 2 * 12
    cells = rechecked("require")
    rows = sorted((method, n_active) for method, _, n_active in cells)
    assert rows == [(method, n) for method in plan.methods for n in axes["n_active"]]
    assert len({(method, n_ports) for method, n_ports, _ in cells}) == 2 * 2
    plant(monkeypatch, 1.001)
    with pytest.raises(StaleResultsError, match="somp-ls do not"):
        rechecked("require")


def test_notes_are_looked_for_only_where_somebody_could_read_them(run, small, monkeypatch):
    monkeypatch.setattr(diagnosis, "convergence_note", lambda *_: looked.append(1) or "Planted.")
    looked = []
    run("require")
    assert not looked

    def own_score(scene, result):
        return {"noted": "Planted." in result.notes}

    def own_method(Y, A, array):
        result = dispatch.estimate(Y, A, array, "somp-ls")
        assert "Planted." in result.notes
        return result

    monkeypatch.setenv("GSAMP_STORED", "ignore")
    assert (figure_sweep("g", small, "somp-ls", trials=1, score=own_score)["noted"] == 1).all()
    assert (figure_sweep("g", small, own_method, trials=1)["error"] == "").all()
    assert (sweep(small, "somp-ls", trials=1)["notes"] == 1).all()


def test_trusted_trials_are_not_computed_and_the_page_says_so(run):
    results, calls = run("trust")
    assert calls == (0, 0) and "not rechecked" in provenance([results])
    xr.testing.assert_equal(results, run("require")[0])
    with pytest.raises(StaleResultsError, match="missing"):
        run("trust", trials=8)


def test_other_code_with_the_same_numbers_recomputes_and_rewrites_nothing(run, monkeypatch):
    before = stored.stored_path("f").stat().st_mtime_ns
    plant(monkeypatch, 1.0)
    assert run("require")[1] == run("refresh")[1] == (2, 2)
    assert stored.stored_path("f").stat().st_mtime_ns == before


@pytest.mark.parametrize(
    ("change", "calls"),
    [
        ({"trials": 8}, (6, 6)),
        ({"axes": {"snr_db": [10, 20]}}, (7, 7)),
        (
            {"labels": {"em-amp": {"method": "em-amp", "max_iter": 51}, "somp-ls": "somp-ls"}},
            (12, 2),
        ),
    ],
)
def test_what_is_not_stored_fails_a_build_and_is_computed_for_a_reader(run, change, calls):
    with pytest.raises(StaleResultsError, match="missing"):
        run("require", **change)
    results, counted = run("use", **change)
    assert counted == calls
    xr.testing.assert_allclose(results, run("ignore", **change)[0], rtol=1e-6)


def test_a_setting_that_barely_matters_still_counts(run, small):
    assert run("use", small.replace(position_error=1e-12))[1] == (12, 12)


@pytest.mark.parametrize("figure", [figure for figure in FIGURES if figure != "7"])
def test_the_committed_csv_is_that_of_the_committed_trials(figure):
    path = stored.stored_path(figure_name(figure))
    results, table = load_results(path), pd.read_csv(path.with_suffix(".csv"))
    assert results.sizes["trial"] >= 100
    np.testing.assert_allclose(table["mean"], summary_table(results)["mean"], 1e-4, 1e-4)


def test_forgetting_a_method_recomputes_it_alone_and_forgetting_all_recomputes_all(run):
    forget(["somp-ls"])
    assert run("refresh")[1] == (2, 12)
    assert run("require")[1] == (2, 2)
    with pytest.raises(ValueError, match="somp-ls"):
        forget(["somp"])
    forget([])
    assert run("refresh")[1] == (12, 12)


def test_each_edit_of_the_source_rechecks_other_trials_until_a_rare_change_is_found(
    run, monkeypatch
):
    results = load_results(path := stored.stored_path("f"))
    results["nmse"].loc[{"snr_db": 10, "estimator": "somp-ls", "trial": 4}] *= 1.01
    save_results(results, path, overwrite=True)

    def found(edit):
        monkeypatch.setattr(stored, "source_digest", lambda: f"{edit:x}")
        try:
            run("require")
        except StaleResultsError:
            return True
        return False

    outcomes = [found(edit) for edit in range(24)]
    assert 0 < sum(outcomes) < 12
    assert [found(edit) for edit in range(8)] == outcomes[:8]
