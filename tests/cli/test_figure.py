import json

import pandas as pd
import papermill
import pytest

from gsamp_lib.cli import main
from gsamp_lib.cli.values import parse_value
from gsamp_lib.experiments import load_results
from gsamp_lib.experiments.figures import runner
from tests.book.reading import MARKUP, RELATIVE_LINK, shown

MINE = """
def matched(Y, A, array):
    return A.conj().T @ Y

def broken(Y, A, array):
    raise RuntimeError("no luck")
"""


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("5", 5),
        ("1e-3", 0.001),
        ("false", False),
        ("None", None),
        ("[-10, 1e1, True]", [-10, 10.0, True]),
        ("(1, 2)", [1, 2]),
        ("[em-amp, 'gridless', '5', mine.py:f]", ["em-amp", "gridless", "5", "mine.py:f"]),
        ("{on: {tol: 1e-3}}", {"on": {"tol": 0.001}}),
        ("tcp://127.0.0.1:8786", "tcp://127.0.0.1:8786"),
        ("nan", "nan"),
    ],
)
def test_values_keep_their_types(text, value):
    assert repr(parse_value(text)) == repr(value)


@pytest.mark.parametrize("figure", ["1", "all"])
def test_a_misspelt_parameter_lists_the_valid_ones(figure, capsys):
    assert main(["figure", figure, "-p", "trails", "5"]) == 1
    error = capsys.readouterr().err
    assert "did you mean trials" in error and "snr_db, on_grid" in error


def test_all_gives_each_figure_the_parameters_that_it_has(monkeypatch, root, tmp_path):
    calls = {}

    def record(figure, parameters, folder):
        calls[figure] = parameters
        return root / "tests" / "formats" / "version_1" / "figure.ipynb"

    monkeypatch.setattr(runner, "run_figure", record)
    assert main(["figure", "all", "-p", "trials", "3", "--workers", "1"]) == 0
    assert calls == {n: {"trials": 3, "workers": 1} for n in "123456"} | {"7": {"trials": 3}}


def test_figure_one_with_a_method_of_ones_own(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)
    parameters = {
        "trials": "2",
        "snr_db": "[-10, 0]",
        "on_grid": "true",
        "settings": "{position_error: 1e-3, n_users: 100, n_active: 5}",
        "extra_methods": "[mine.py:matched, mine:broken]",
    }
    flags = [word for item in parameters.items() for word in ("-p", *item)]
    assert main(["figure", "1", *flags, "--workers", "2", "-o", "out/"]) == 1

    results = load_results("out/figure1.nc")
    assert f"seed={results.seed[0].item()}: RuntimeError: no luck" in capsys.readouterr().err
    assert {p.suffix for p in (tmp_path / "out").iterdir()} == {
        ".pdf",
        ".png",
        ".csv",
        ".nc",
        ".ipynb",
    }
    assert json.loads(results.attrs["settings"])["scenario"]["position_error"] == 0.001
    assert results["on_grid"].values.tolist() == [True]
    table = (
        pd.read_csv("out/figure1.csv").query("metric == 'nmse'").groupby("curve")["failed"].sum()
    )
    assert (table["matched"], table["broken"]) == (0, 4)
    text = shown(tmp_path / "out" / "figure1.ipynb")
    links = set(RELATIVE_LINK.findall(text))
    assert not MARKUP.search(text) and {"figure1.pdf", "figure1.csv"} <= links
    assert all((tmp_path / "out" / link).is_file() for link in links)
    assert main(["replot", "out/figure1.nc", "-o", "again"]) == 0
    assert (tmp_path / "again/figure1.csv").read_text() == (
        tmp_path / "out/figure1.csv"
    ).read_text()


def test_a_bad_value_is_one_line(tmp_path, capsys):
    assert main(["figure", "1", "-p", "trials", "many", "-o", str(tmp_path)]) == 1
    assert "trials: expected an integer" in capsys.readouterr().err


def test_runs_in_this_python_into_a_folder_with_braces(tmp_path, monkeypatch):
    spec = tmp_path / "kernels" / "python3"
    spec.mkdir(parents=True)
    broken = {"argv": ["false"], "display_name": "another Python", "language": "python"}
    (spec / "kernel.json").write_text(json.dumps(broken))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    folder = tmp_path / "run {trials} {0} }{"
    assert (
        main(["figure", "7", "-p", "trials", "2.0", "-p", "n_users", "100", "-o", str(folder)]) == 0
    )
    assert {"figure7.ipynb", "figure7.nc"} <= {path.name for path in folder.iterdir()}


def test_a_parameter_of_ones_own_channel_is_an_axis(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rays.py").write_text(
        "def draw(rng, count, array, rays=1):\n"
        "    angles, phases = rng.uniform(0.5, 2.5, (2, count, rays))\n"
        "    return array.channels(angles, 1j ** (2 * phases) / rays**0.5)\n"
    )
    parameters = {
        "trials": "2",
        "methods": "[gridless]",
        "settings": "{channels: rays.py:draw}",
        "axes": "{n_active: [4], rays: [1, 30]}",
    }
    flags = [word for item in parameters.items() for word in ("-p", *item)]
    assert main(["figure", "winners", *flags, "--workers", "1", "-o", "out/"]) == 0
    one, many = load_results("out/figure_winners.nc")["nmse_all"].mean("trial").values.ravel()
    assert many > 5 * one  # a ray has 1.5 unknowns, and 32 ports have 32


def test_a_rerun_keeps_the_earlier_one_and_a_failure_displaces_nothing(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)

    def run(trials, method):
        axes = ["-p", "axes", "{n_active: [4], n_paths: [1]}", "--workers", "1"]
        return main(["figure", "winners", *axes, "-p", "trials", trials, "-p", "methods", method])

    def files(folder):
        return {path.name: path.read_bytes() for path in folder.glob("figure_winners[._]*")}

    assert run("2", "[somp-ls]") == 0
    first = files(tmp_path / "out")
    assert run("3", "[mine.py:broken]") == 1
    (failed,) = (tmp_path / "out" / "failed").glob("figure_winners-*")
    assert files(tmp_path / "out") == first
    assert load_results(failed / "figure_winners.nc").sizes["trial"] == 3
    assert run("3", "[somp-ls]") == 0
    (earlier,) = (tmp_path / "out" / "earlier").iterdir()
    assert files(earlier) == first and {"figure_winners.ipynb", "figure_winners_map.pdf"} < {*first}
    said = capsys.readouterr().err
    assert failed.name in said and earlier.name in said and "every trial failed" in said


def test_two_papermill_runs_share_a_folder_and_lose_nothing(tmp_path, monkeypatch):
    monkeypatch.delenv("GSAMP_STORED")
    monkeypatch.delenv("GSAMP_OUTPUT")
    for trials in (1, 2):
        parameters = {"trials": trials, "snr_db": 10, "methods": ["somp-ls"]}
        notebook = tmp_path / f"run{trials}.ipynb"
        papermill.execute_notebook(runner.notebook_path(1), notebook, parameters, cwd=tmp_path)
    (earlier,) = tmp_path.glob("out/earlier/*/figure1.nc")
    assert load_results(earlier).sizes["trial"] == 1
    assert load_results(tmp_path / "out" / "figure1.nc").sizes["trial"] == 2
    assert earlier.parent.name in notebook.read_text("utf-8")
