"""Arguments as they come from MATLAB give what their plain forms give."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gsamp_lib as gs
from gsamp_lib.estimators import jakes_interpolate
from gsamp_lib.model import checks

PORTS = np.array([0, 0.4, 1.1, 1.5, 2.3, 3.0])


@pytest.mark.parametrize("shape", [(1, -1), (-1, 1)], ids=["row", "column"])
def test_rows_and_columns(small, shape):
    scene = small.replace(positions=PORTS).draw()
    array, active = scene.array, scene.active
    result = gs.estimate(scene.Y, scene.A, array, "angle-codebook")
    bounds = gs.cramer_rao(scene.A[:, active], array, scene.angles, scene.gains, scene.noise_var)
    for call, values in [
        (lambda p: gs.LinearArray(p).positions, PORTS),
        (lambda p: small.replace(positions=p).draw().Y, PORTS),
        (lambda p: array.steering([1.0], p), PORTS),
        (scene.channels_at, PORTS + 0.1),
        (result.channels_at, PORTS + 0.1),
        (bounds.joint_at, PORTS + 0.1),
        (lambda p: gs.choose_ports(p, 3).positions, PORTS),
        (lambda p: jakes_interpolate(scene.X, array, p), PORTS + 0.1),
        (lambda v: jakes_interpolate(scene.X[active], array, [1], v), PORTS * 1e-6),
        (lambda r: gs.choose_ports(PORTS, 3, r).positions, [0.5, 2]),
        (lambda r: small.replace(angle_range_deg=r).draw().Y, [40, 90]),
        (array.peak_sidelobe, [0.5, 2]),
    ]:
        assert_array_equal(call(np.reshape(values, shape)), call(values), strict=True)
    assert_array_equal(array.aliases(np.ones((1, 1))), array.aliases(1.0), strict=True)


@pytest.mark.parametrize("kind", [float, np.float32, lambda n: np.full((1, 1), float(n))])
def test_whole_floats(kind):
    counts = {"n_users": 40, "n_active": 3, "pilot_length": 20, "n_ports": 8, "n_paths": 2}
    counts["random_ports_from"] = 30
    scenario = gs.Scenario(**{name: kind(count) for name, count in counts.items()})
    assert repr(scenario) == repr(gs.Scenario(**counts))
    scene = scenario.draw(kind(2))
    assert_array_equal(scene.Y, gs.Scenario(**counts).draw(2).Y)
    given, plain = (
        gs.estimate(scene.Y, scene.A, scene.array, "gs-em-amp", n_active=k(3), max_iter=k(4))
        for k in (kind, int)
    )
    assert_array_equal(given.channels, plain.channels)
    assert gs.choose_ports(PORTS, kind(3), restarts=kind(2), seed=kind(1)).n_ports == 3


@pytest.mark.parametrize(
    "value", [2.5, 3 + 1e-12, np.nan, np.inf, 1e20, True, np.array([True]), np.ones(2), "3", 3j]
)
def test_other_values_are_not_rounded(value):
    with pytest.raises(ValueError, match="count: expected an integer"):
        checks.integer("count", value)


@pytest.mark.parametrize(
    ("angles", "hints"),
    [([-0.5, 0.5], {"broadside"}), ([30, 60], {"degrees"}), ([-60, 60], {"broadside", "degrees"})],
)
def test_angle_hints_fit_the_values(angles, hints):
    with pytest.raises(ValueError) as caught:
        gs.LinearArray(PORTS).steering(angles)
    assert {word for word in ("broadside", "degrees") if word in str(caught.value)} == hints


def test_negative_degrees_hint_at_broadside():
    with pytest.raises(ValueError, match="broadside, use 90 - angle"):
        gs.Scenario(angle_range_deg=(-60, 60))
