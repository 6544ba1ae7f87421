"""The example of the page on one's own method."""

import nbformat
import pandas as pd
import pytest

from gsamp_lib.experiments.figures import runner


@pytest.mark.parametrize("figure", sorted(set(runner.FIGURES) - {"7", "phases"}))
def test_it_runs_in_every_figure(figure, root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = nbformat.read(root / "book" / "own_method.ipynb", 4).cells
    (code,) = (cell.source for cell in cells if cell.source.startswith("def strongest_beam"))
    (tmp_path / "how_to.py").write_text(f"import numpy as np\n{code}")
    given = {"trials": 1, "extra_methods": ["how_to.py:strongest_beam"], "output_dir": "."}
    source, env = runner.notebook_path(figure), {"GSAMP_STORED": "use", "GSAMP_WORKERS": "1"}
    runner.run_notebook(source, given, tmp_path, tmp_path, env | {"GSAMP_PNG": "0"})
    table = pd.read_csv(f"{source.stem}.csv").query("curve == 'strongest_beam'")
    assert len(table) and not table["failed"].any()
