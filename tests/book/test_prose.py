"""A typed comparison on a figure's page fails the build unless a check bears it out."""

import nbformat
import pytest

from gsamp_lib.experiments.figures import prose, runner
from tools.check_prose import faults


@pytest.mark.parametrize("figure", runner.FIGURES)
def test_every_comparison_is_quoted_by_a_check(figure):
    assert faults(runner.notebook_path(figure)) == []


@pytest.mark.parametrize(
    ("true", "false"),
    [
        ("They lie below Bound I", "They lie above Bound I"),
        ("up to about five", "up to about one"),
        ("**The verdicts.**", "EM-AMP beats `gridless` at 5 dB.\n\n**The verdicts.**"),
    ],
)
def test_a_falsified_or_an_added_sentence_is_found(true, false, tmp_path):
    notebook = nbformat.read(runner.notebook_path(1), 4)
    for cell in (cell for cell in notebook.cells if cell.cell_type == "markdown"):
        cell.source = cell.source.replace(true, false)
    nbformat.write(notebook, tmp_path / "figure1.ipynb")
    assert faults(tmp_path / "figure1.ipynb")


def test_trials_that_belie_a_sentence_fail_the_book_but_no_readers_rerun(monkeypatch):
    checks, results = nbformat.read(runner.notebook_path(1), 4).cells[-1], runner.figure_results(1)
    results["nmse"].loc[{"estimator": "gridless"}] *= 2
    monkeypatch.setattr(prose, "figure_results", lambda _: results)
    monkeypatch.setenv("GSAMP_STORED", "use")
    exec(checks.source, {})
    monkeypatch.setenv("GSAMP_STORED", "require")
    with pytest.raises(AssertionError, match="lies close to Bound II"):
        exec(checks.source, {})


@pytest.mark.parametrize("conditions", [(), ([],), (True, [True, False])])
def test_a_check_with_nothing_to_check_fails_too(conditions):
    with pytest.raises(AssertionError):
        prose.holds("words", *conditions)
