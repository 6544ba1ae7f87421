import numpy as np
import pandas as pd
import pytest

from gsamp_lib.experiments import sweep
from gsamp_lib.experiments.claims import Claim, Reading
from gsamp_lib.experiments.figures.display import describe
from gsamp_lib.experiments.figures.plots import plot_sweep, replot, write_figure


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


@pytest.mark.parametrize(
    ("met", "verdict"),
    [((1, 1, 0), "holds"), ((0, 0, 1), "holds if c"), ((0, 0, 0), "not reproduced")],
)
def test_verdicts(met, verdict):
    readings = [Reading(c, "", bool(m)) for c, m in zip(["", "if b", "if c"], met, strict=True)]
    assert Claim("", "", readings).verdict == verdict
