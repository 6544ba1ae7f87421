import numpy as np
import pytest

import gsamp_lib as gs

CANDIDATES = np.linspace(0, 31.5, 256)


def test_chosen_ports_have_lower_sidelobes_than_any_of_many_random_choices():
    rng, chosen = np.random.default_rng(0), gs.choose_ports(CANDIDATES, 16)
    drawn = [gs.LinearArray(rng.choice(CANDIDATES, 16, replace=False)) for _ in range(100)]
    assert chosen.n_ports == 16
    assert np.isin(chosen.positions, CANDIDATES).all()
    assert chosen.peak_sidelobe() < min(array.peak_sidelobe() for array in drawn)
    assert chosen.aperture > 0.9 * 31.5


def test_choosing_every_candidate():
    assert gs.choose_ports([2, 0, 1], 3) == gs.LinearArray([0, 1, 2])
    with pytest.raises(ValueError, match="n_ports"):
        gs.choose_ports([0, 1, 2], 4)
