"""Files of format 2. They must open in every later release: never regenerate them."""

from pathlib import Path

from gsamp_lib.experiments import load_results

HERE = Path(__file__).parent / "version_2"


def test_sweep_with_escapes():
    results = load_results(HERE / "sweep.nc")
    assert results.attrs["seed"] == 2**127
    assert results["K/G"].values.tolist() == [(80, 40), None]
    assert results["bits/s"].squeeze().values.tolist() == [[40, 40], [100, 100]]
