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


def test_ports_chosen_on_a_surface_have_lower_sidelobes_than_random_ones():
    candidates = gs.PlanarArray.uniform(16, 3.5).positions
    rng, chosen = np.random.default_rng(0), gs.choose_ports(candidates, 16, restarts=2)
    drawn = [gs.PlanarArray(rng.choice(candidates, 16, replace=False)) for _ in range(50)]
    assert chosen.n_ports == 16
    assert set(map(tuple, chosen.positions)) <= set(map(tuple, candidates))
    assert chosen.peak_sidelobe() < min(array.peak_sidelobe() for array in drawn)
    assert chosen == gs.choose_ports(rng.permutation(candidates), 16, restarts=2)


@pytest.mark.parametrize("aperture", [0.1, 2.0])
def test_three_ports_span_the_surface(aperture):
    candidates = gs.PlanarArray.uniform((6, 2), aperture).positions
    assert isinstance(gs.choose_ports(candidates, 3), gs.PlanarArray)
    with pytest.raises(ValueError, match="n_ports"):
        gs.choose_ports(candidates, 2)
