import numpy as np
import pandas as pd
import pytest

import gsamp_lib as gs
from gsamp_lib.experiments import sweep
from gsamp_lib.experiments.display import describe
from gsamp_lib.experiments.figures.surface import surface_map
from gsamp_lib.experiments.plots import plot_sweep, replot, write_figure


@pytest.fixture
def results(small):
    return sweep(small, ["em-amp"], {"snr_db": [10, 0]}, trials=3)


def test_the_plot_and_the_csv_hold_summed_error_over_summed_energy(results, tmp_path):
    errors = (results["nmse"] * results["nmse_weight"]).sum("trial")
    expected = 10 * np.log10(errors / results["nmse_weight"].sum("trial")).values.ravel()
    (figure,) = write_figure(results, "f", {"": {"x": "snr_db", "metrics": "nmse"}}, tmp_path)
    np.testing.assert_allclose(
        figure.axes[0].lines[0].get_xydata(), [[0, expected[1]], [10, expected[0]]]
    )
    table = pd.read_csv(tmp_path / "f.csv").query("metric == 'nmse' and curve == 'em-amp'")
    np.testing.assert_allclose(table["mean"], expected, rtol=1e-5)

    (again,) = replot(tmp_path / "f.nc", tmp_path / "again")
    assert describe(again) == describe(figure)
    assert (tmp_path / "again" / "f.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(("shift_db", "passes"), [(1e-3, True), (0.3, False), (1, False)])
def test_nbval_sees_a_moved_curve(results, same_text, shift_db, passes):
    figure = plot_sweep(results, "snr_db")
    stored, line = describe(figure), figure.axes[0].lines[0]
    line.set_ydata(line.get_ydata() + shift_db)
    assert same_text(describe(figure), stored) == passes


def test_the_gap_view_has_the_band_of_paired_trials(small):
    results = sweep(small, ["somp-ls"], {"snr_db": [0, 10]}, trials=60)
    (panel,) = plot_sweep(results, "snr_db", above="bound-1").axes
    at = results.sel(snr_db=0, estimator="somp-ls", bound="bound-1")
    errors, bounds = ((at[n] * at[f"{n}_weight"]).values for n in ("nmse", "nmse_bound"))
    picks = np.random.default_rng(0).integers(60, size=(4000, 60))
    gaps = 10 * np.log10(errors[picks].sum(1) / bounds[picks].sum(1))
    band = panel.collections[0].get_paths()[0].vertices
    edges = band[band[:, 0] == 0, 1]
    assert panel.lines[0].get_ydata()[0] == pytest.approx(gaps.mean(), abs=0.01)
    assert np.ptp(edges) == pytest.approx(np.ptp(np.quantile(gaps, [0.025, 0.975])), rel=0.15)


def test_ade_is_logarithmic_and_leaves_out_zeros(small):
    results = sweep(small, ["somp-ls"], {"snr_db": [-25, 30]}, trials=3)
    (panel,) = plot_sweep(results, "snr_db", "ade").axes
    assert panel.get_yscale() == "log"
    assert np.isnan(panel.lines[0].get_ydata()).tolist() == [False, True]


def test_the_surface_map_puts_x_across_and_y_up():
    candidates = gs.PlanarArray.uniform((9, 5), (4, 2))
    scene = gs.Scenario(n_users=1, n_active=1, positions=candidates.positions, snr_db=30).draw()
    figure, nmse = surface_map(scene, gs.estimate(scene.Y, scene.A, scene.array), candidates)
    power = np.abs(scene.X[0]) ** 2
    x, y = (2 * candidates.positions.T).round().astype(int)
    for panel in figure.axes[:2]:
        drawn = panel.collections[0].get_array()[y, x]
        np.testing.assert_allclose(10 ** (drawn / 10), power / power.mean(), atol=0.01)
    assert nmse < -45


def test_a_layout_may_draw_only_the_first_value_of_an_axis(small, tmp_path):
    results = sweep(small, ["em-amp"], {"on_grid": [True, False], "snr_db": [0, 10]}, trials=2)
    layout = {"x": "snr_db", "metrics": "nmse", "first": ["on_grid", "no_such_axis"]}
    (figure,) = write_figure(results, "f", {"": layout}, tmp_path)
    assert [panel.get_title() for panel in figure.axes] == ["on the grid"]
    assert describe(figure) == describe(plot_sweep(results.isel(on_grid=[0]), "snr_db"))


def test_a_folder_that_cannot_be_made_says_what_to_do(results, tmp_path):
    (tmp_path / "out").write_text("a file of that name")
    with pytest.raises(OSError, match="set output_dir"):
        write_figure(results, "f", {}, tmp_path / "out")
