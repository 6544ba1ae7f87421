import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gsamp_lib as gs
from gsamp_lib.experiments.scores.paper import scene_bounds
from gsamp_lib.theory.large_system import counting_bound

NAMES = ("unstructured", "joint", "known_angles")


def apart_db(scenario, name, trials=6):
    scenes = list(map(scenario.draw, range(trials)))
    exact = np.mean([getattr(scene_bounds(s), name) / np.linalg.norm(s.X) ** 2 for s in scenes])
    return abs(10 * np.log10(exact / getattr(gs.large_system_bounds(scenario), name)))


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.sampled_from([6, 8, 12]),
    st.integers(1, 3),
    st.floats(0.05, 0.8),
    st.sampled_from([0.5, 2.1]),
    st.sampled_from(["gaussian", "qpsk", "real"]),
    st.sampled_from(NAMES),
)
def test_they_are_the_mean_of_the_exact_bounds(n_ports, n_paths, load, spacing, pilots, name):
    unknowns = dict(zip(NAMES, (n_ports, 1.5 * n_paths, n_paths), strict=True))[name]
    n_active = int(load * 60 * n_ports / max(unknowns, 1.5 * n_paths))
    sizes = {"n_users": n_active, "n_active": n_active, "pilot_length": 60, "n_ports": n_ports}
    scenario = gs.Scenario(
        **sizes, aperture=spacing * (n_ports - 1), n_paths=n_paths, pilots=pilots
    )
    assert apart_db(scenario, name, max(4, 400 // n_active)) < 0.4


@pytest.mark.parametrize(
    "changes",
    [
        {"angle_range_deg": (80, 90)},
        {"n_ports": 4, "aperture": 1.5, "frequencies_hz": 1e5 * np.arange(6), "max_delay_s": 4e-6},
        {"positions": [(x / 2, y / 2) for x in range(4) for y in range(4)]},
        {"rician_factor": 0, "silent_los": True},
    ],
)
def test_in_other_geometries_too(changes):
    assert apart_db(gs.Scenario(n_active=40, pilot_length=60, **changes), "joint") < 0.4


def test_the_formula_is_below_the_fixed_point_and_too_many_users_have_no_bound():
    bounds = gs.large_system_bounds(gs.Scenario(n_active=250))
    assert bounds.unstructured == np.inf
    assert 1 < bounds.joint / counting_bound(4.5, 16, 100, 250, 10) < 2
    assert gs.large_system_bounds(gs.Scenario(n_active=400)).joint == np.inf


def test_they_depend_on_the_load_alone_and_are_seeded():
    small, vast = (
        gs.large_system_bounds(gs.Scenario(n_users=1000 * m, n_active=50 * m, pilot_length=100 * m))
        for m in (1, 1000)
    )
    assert vast.joint * 1000 == pytest.approx(small.joint)


@pytest.mark.parametrize("predict", [gs.large_system_bounds, gs.state_evolution])
@pytest.mark.parametrize(
    "changes",
    [
        {"pilots": "dft"},
        {"pilots": np.ones((100, 1000))},
        {"phase_error_deg": 5},
    ],
)
def test_what_the_theory_does_not_cover_gets_no_number(predict, changes):
    with pytest.raises(
        ValueError, match=r"^(pilots|n_chains|phase_err|channels|diffuse).*expected"
    ):
        predict(gs.Scenario(**changes))


@pytest.mark.parametrize(
    "changes",
    [
        {"n_chains": 2},
        {"schedule": [[0, 1]]},
        {"covariance": np.eye(16)},
        {"diffuse_fraction": 0.5},
    ],
)
def test_the_bounds_need_paths_that_every_port_hears(changes):
    with pytest.raises(ValueError, match=r"^(n_chains|channels|diffuse).*expected"):
        gs.large_system_bounds(gs.Scenario(**changes))
