"""A resource grid in the order of MATLAB's 5G Toolbox: subcarriers, symbols, ports."""

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.io import load_result
from gsamp_lib.model.channels import complex_normal

TONES, ARRAY = 30e3 * np.arange(72), gs.LinearArray.uniform(4, 1.5)
ORDER = "symbols, ports, subcarriers for Y"
FLAGS = "nr.npz --spacing 0.5 --subcarrier-spacing-hz 30e3 -o found.npz"


def grids(kind):
    sent = 1j ** np.random.default_rng(0).integers(4, size=(72, 14, 1))
    if "sparse" in kind:
        sent *= np.isin(np.arange(14), [2, 11])[:, None]
    channel = np.outer(np.exp(-2j * np.pi * TONES * 2e-7), ARRAY.steering(np.radians(60)))
    received = sent * channel[:, None] + 0.01 * complex_normal(np.random.default_rng(1), 72, 14, 4)
    return received, sent if "layer" in kind else sent[..., 0]


@pytest.mark.parametrize("one_port", [False, True])
@pytest.mark.parametrize("kind", ["sparse", "full", "sparse layer", "full layer"])
def test_it_is_refused_with_our_order(kind, one_port, gsamp):
    (Y, A), array = grids(kind), gs.LinearArray([0]) if one_port else ARRAY
    Y = Y[..., 0] if one_port else Y  # MATLAB drops a last axis of length one
    with pytest.raises(ValueError, match=ORDER):
        gs.estimate(Y, A, array, frequencies_hz=TONES)
    np.savez("nr.npz", Y=Y, A=A)
    status, _, error = gsamp(FLAGS)
    assert status == 1 and ORDER in error


@pytest.mark.parametrize("kind", ["sparse layer", "full layer"])
def test_the_advice_gives_the_path(kind, gsamp):
    Y, A = (grid.transpose(1, 2, 0) for grid in grids(kind))
    np.savez("nr.npz", Y=Y, A=A)
    assert gsamp(FLAGS)[0] == 0
    assert np.degrees(load_result("found.npz").paths[0].angles[0]) == pytest.approx(60, abs=0.1)
