"""No rerun, failure or kill loses an earlier run of a figure, or mixes two of them."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from gsamp_lib.experiments import load_results, sweep
from gsamp_lib.experiments.figures.page import FigurePage
from gsamp_lib.experiments.figures.runs import publish, staging
from gsamp_lib.experiments.plots import plot_sweep, replot, write_figure
from gsamp_lib.experiments.sweeps.storage import save_results

VIEW = {"x": "n_paths", "metrics": "nmse"}
pytestmark = pytest.mark.filterwarnings("ignore::gsamp_lib.experiments.TrialFailedWarning")


@pytest.fixture
def run(small, monkeypatch):
    monkeypatch.setenv("GSAMP_PNG", "0")
    return lambda trials, method="somp-ls": sweep(small, method, {"n_paths": 2}, trials=trials)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def broken(Y, A, array):
    raise RuntimeError("typo")


def test_an_earlier_run_moves_whole_and_a_line_says_where(run, tmp_path, capsys):
    first = run(2)
    pictures = {"_map": lambda: plot_sweep(first, "n_paths")}
    FigurePage(first, "f", {"": VIEW, "-gap": VIEW}, tmp_path, pictures)
    (tmp_path / "f.ipynb").write_text(json.dumps({"metadata": {"papermill": {"end_time": "noon"}}}))
    before = files(tmp_path)
    write_figure(run(3), "f", {"": VIEW}, tmp_path)
    (kept,) = (tmp_path / "earlier").iterdir()
    assert files(kept) == before and len(before) == 6
    assert str(kept) in capsys.readouterr().err
    assert files(tmp_path).keys() == {"f.nc", "f.csv", "f.pdf"}
    assert load_results(tmp_path / "f.nc").sizes["trial"] == 3


def test_the_same_run_again_needs_no_copy_but_other_results_of_its_settings_do(run, tmp_path):
    for _ in range(2):
        write_figure(run(2), "f", {"": VIEW}, tmp_path)
        replot(tmp_path / "f.nc")
        replot(tmp_path / "f.nc", tmp_path / "again")
    assert not list(tmp_path.rglob("earlier"))
    (moved := run(2))["nmse"] *= 2
    write_figure(moved, "f", {"": VIEW}, tmp_path)
    assert len(list(tmp_path.glob("earlier/*/f.nc"))) == 1


def test_other_figures_and_the_running_notebook_stay(run, tmp_path):
    for name in ("f_more", "f1"):
        write_figure(run(2), name, {"": VIEW, "_gap": VIEW}, tmp_path)
    (tmp_path / "f.ipynb").write_text(json.dumps({"metadata": {}}))
    (tmp_path / "f_notes.txt").write_text("mine")
    before = files(tmp_path)
    for trials in (2, 3):
        write_figure(run(trials), "f", {"": VIEW}, tmp_path)
    assert before.items() <= files(tmp_path).items()


def test_a_file_that_cannot_be_read_is_kept_too(run, tmp_path):
    (tmp_path / "f.nc").write_bytes(b"\x89HDF, of a later release")
    write_figure(run(2), "f", {}, tmp_path)
    assert files(*(tmp_path / "earlier").iterdir()) == {"f.nc": b"\x89HDF, of a later release"}


def test_replotting_into_another_runs_folder_leaves_no_new_picture_beside_old_data(run, tmp_path):
    for name, trials in (("a", 2), ("b", 3)):
        write_figure(run(trials), "f", {"": VIEW}, tmp_path / name)
    before = files(tmp_path / "b")
    replot(tmp_path / "a" / "f.nc", tmp_path / "b")
    assert files(tmp_path / "b").keys() == {"f.csv", "f.pdf"}
    assert files(*(tmp_path / "b" / "earlier").iterdir()) == before


def test_a_run_that_fails_leaves_the_good_one_and_keeps_its_own_trials(run, tmp_path):
    FigurePage(run(2), "f", {"": VIEW}, tmp_path)
    before = files(tmp_path)
    FigurePage(run(3, broken), "f", {"": VIEW}, tmp_path)
    with pytest.raises(ValueError, match="x: expected"):
        FigurePage(run(4), "f", {"": VIEW, "_bad": VIEW | {"x": "no such axis"}}, tmp_path)
    with pytest.raises(ZeroDivisionError):
        FigurePage(run(5), "f", {"": VIEW}, tmp_path, {"_map": lambda: 1 / 0})
    assert files(tmp_path) == before
    assert [path.name for path in tmp_path.iterdir() if path.is_dir()] == ["failed"]
    kept = [load_results(path).sizes["trial"] for path in tmp_path.glob("failed/*/f.nc")]
    assert sorted(kept) == [3, 4, 5]


def test_runs_that_end_at_the_same_moment_are_all_kept(run, tmp_path):
    def finish(results):
        with staging(tmp_path, "f") as stage:
            save_results(results, stage / "f.nc")
            publish(stage, "f", results)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(finish, [run(trials) for trials in range(1, 7)]))
    kept = [load_results(path).sizes["trial"] for path in tmp_path.rglob("f.nc")]
    assert sorted(kept) == [1, 2, 3, 4, 5, 6]


# Notes what the folder holds before each change to the disk, which is what a kill would leave.
WATCHED = """
import shutil, sys
from gsamp_lib.experiments import load_results
from gsamp_lib.experiments.plots import write_figure

results, moments, busy = load_results("new.nc"), [], []

def note(event, arguments):
    if event in ("os.rename", "os.remove", "os.mkdir", "shutil.copyfile") and not busy:
        busy.append(1)
        moments.append(shutil.copytree("out", f"moments/{len(moments)}"))
        busy.clear()

sys.addaudithook(note)
write_figure(results, "f", {"": {"x": "n_paths", "metrics": "nmse"}}, "out")
"""


def test_a_kill_at_any_moment_leaves_the_earlier_run_whole_and_unmixed(run, tmp_path):
    write_figure(run(2), "f", {"": VIEW, "_gap": VIEW}, tmp_path / "out")
    save_results(run(3), tmp_path / "new.nc")
    old = files(tmp_path / "out")
    subprocess.run([sys.executable, "-B", "-c", WATCHED], cwd=tmp_path, check=True)
    new, moments = files(tmp_path / "out"), list(Path(tmp_path, "moments").iterdir())
    assert len(moments) > len(old) + len(new) and not old.items() & new.items()
    for moment in moments:
        assert old in map(files, [moment, *moment.glob("earlier/*")])
        assert files(moment).items() <= old.items() or files(moment).items() <= new.items()
