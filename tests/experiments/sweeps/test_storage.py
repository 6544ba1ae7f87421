import numpy as np
import pytest
import xarray as xr

from gsamp_lib.experiments import load_results, save_results, summary_table, sweep
from gsamp_lib.experiments.plots import write_figure

LOW, HIGH = {"snr_db": 0}, {"snr_db": 10}


@pytest.mark.parametrize(
    "arguments",
    [
        {"axes": {"K/G": {2: {"pilot_length": 40}, 4: {"pilot_length": 20}}}},
        {"axes": {" SNR (dB) ": {"a/b": LOW, "θ": HIGH}, "": {"x": {}}}},
        {"axes": {"case": {None: LOW, "high": HIGH}}},
        {"axes": {"case": {1: LOW, "1": HIGH}}},
        {"axes": {"case": {(0, 1): LOW, (2, np.float64(3.5)): HIGH}}},
        {"axes": {"case": {2**70: LOW, 1: HIGH}}},
        {"axes": {"n_ports": np.array([[4.0, 8.0]])}},
        {"seed": 2**127 + 1},
        {"seed": 2**63},
        {"score": lambda scene, result: {"bits/s": 1.0, "nmse": 2.0}},
    ],
    ids=lambda arguments: str(arguments)[:40].partition("<")[0],
)
def test_whatever_can_be_swept_comes_back_whole(small, tmp_path, arguments):
    results = sweep(small, {"a/b": "somp-ls"}, trials=2, **arguments)
    save_results(results, tmp_path / "r.nc")
    loaded = load_results(tmp_path / "r.nc")
    xr.testing.assert_identical(loaded, results)
    assert loaded.attrs["seed"] == arguments.get("seed", 0)
    assert summary_table(loaded).equals(summary_table(results))
    for name, values in arguments.get("axes", {}).items():
        if isinstance(values, dict):
            assert loaded[name].values.tolist() == list(values)


def test_an_escaped_axis_can_be_drawn(small, tmp_path):
    results = sweep(small, "somp-ls", {"K/G": {2: LOW, 4: HIGH}}, trials=2)
    (figure,) = write_figure(results, "f", {"": {"x": "K/G", "metrics": "nmse"}}, tmp_path)
    assert figure.axes[0].get_xlabel() == "K/G"


@pytest.mark.parametrize("name", ["nmse", "nmse_weight", "nmse_bound", "error", 3])
def test_an_axis_with_a_taken_name_is_refused_by_the_first_trial(small, name):
    calls = []

    def method(Y, A, array):
        calls.append(1)
        return A.conj().T @ Y

    with pytest.raises(ValueError, match="expected"):
        sweep(small, method, {name: {"low": LOW}}, trials=5)
    assert len(calls) <= 1
