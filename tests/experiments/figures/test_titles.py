from gsamp_lib.experiments import sweep
from gsamp_lib.experiments.plots import replot, write_figure


def test_each_metrics_panel_has_its_own_title_and_keeps_it_when_redrawn(small, tmp_path):
    results = sweep(small, ["somp-ls"], {"on_grid": [False], "snr_db": [0, 10]}, trials=2)
    layout = {"x": "snr_db", "metrics": ["nmse", "ade"], "titles": {"nmse": "A", "ade": "B"}}
    figures = write_figure(results, "f", {"": layout}, tmp_path) + replot(tmp_path / "f.nc")
    titles = [[panel.get_title() for panel in figure.axes] for figure in figures]
    assert titles == 2 * [["A, off the grid", "B, off the grid"]]
