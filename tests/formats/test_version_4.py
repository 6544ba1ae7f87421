"""Files of format 4. They must open in every later release: never regenerate them."""

from pathlib import Path

import pytest

from gsamp_lib.io import load_result

HERE = Path(__file__).parent / "version_4"
pytestmark = pytest.mark.parametrize("suffix", [".npz", ".mat", ".nc"])


def test_dense_multipath(suffix):
    specular, dense = map(load_result(HERE / f"dense{suffix}").multipath.get, (0, 2))
    assert (specular.dense_share, specular.mean_delay_s, specular.delay_spread_s) == (0, None, None)
    assert (specular.scattering, specular.delays_s, specular.delay_powers) == (None, None, None)
    assert (dense.dense_share, dense.mean_delay_s, dense.delay_spread_s) == (0.5, 1e-7, 2e-8)
    assert dense.scattering.cosines.tolist() == [[-0.5], [0.5]]
    assert dense.scattering.powers.tolist() == [0.25, 0.5]
    assert dense.delays_s.tolist() == [-1e-8, 0, 1e-8]
    assert dense.delay_powers.tolist() == [0.125, 0.5, 0.25]


def test_earlier_files_have_none(suffix):
    assert load_result(HERE.parent / "version_3" / f"surface{suffix}").multipath is None
