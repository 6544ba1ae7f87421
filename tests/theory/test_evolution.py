import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.experiments.scores.thresholds import fewest_symbols, shortened
from gsamp_lib.theory.finite import stand_in

BUSY = gs.Scenario(n_active=150)


def db(value):
    return 10 * np.log10(value)


@pytest.mark.parametrize("changes", [{"snr_db": -10}, {"snr_db": 20}, {"diffuse_fraction": 1}])
def test_it_predicts_gridless(changes):
    scenario = gs.Scenario(**changes)
    errors = [
        np.linalg.norm(gs.estimate(s.Y, s.A, s.array).channels - s.X) / np.linalg.norm(s.X)
        for s in map(scenario.draw, range(10))
    ]
    predicted = gs.state_evolution(scenario)
    assert db(predicted.nmse) == pytest.approx(db(np.mean(np.square(errors))), abs=0.7)


def test_at_a_high_snr_it_ends_at_the_counting_formula():
    found = gs.state_evolution(gs.Scenario(snr_db=40))
    assert db(found.nmse) == pytest.approx(db(4.5 / (1e4 * (1600 - 4.5 * 50))), abs=0.3)
    assert not found.close_to_threshold and np.all(np.diff(found.taus) < 0)
    assert found.next_tau(found.taus[:-1]) == pytest.approx(found.taus[1:])


def test_it_stops_above_a_bottleneck_that_the_bound_does_not_see():
    short = BUSY.replace(pilot_length=50)
    found = gs.state_evolution(short)
    assert db(found.nmse) > -6 and db(gs.large_system_bounds(short).joint) < -20
    assert found.close_to_threshold


@pytest.mark.parametrize("target", [0.01, 1e-4])
def test_a_large_system_reaches_the_target_on_its_symbols_and_not_on_one_fewer(target):
    G = gs.state_evolution(BUSY).large_system_symbols(target)
    fewer, enough = (gs.state_evolution(BUSY.replace(pilot_length=n)).nmse for n in (G - 1, G))
    assert enough <= target < fewer


def test_a_large_system_reaches_the_target_with_its_users_and_not_with_a_few_more():
    most = gs.state_evolution(BUSY).large_system_users(0.01)
    enough, more = (gs.state_evolution(BUSY.replace(n_active=most + n)).nmse for n in (-3, 3))
    assert enough <= 0.01 < more
    assert gs.state_evolution(BUSY).most_users(1e-9) == 0


def squares(scenario, count, **options):
    """Each scene's squared error, and its energy."""
    scenes = map(scenario.draw, range(count))
    pairs = [(gs.estimate(s.Y, s.A, s.array, **options).channels - s.X, s.X) for s in scenes]
    return np.sum(np.abs(pairs) ** 2, axis=(2, 3)).T


def errors(scenario, count):
    return np.divide(*squares(scenario, count))


@pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")
def test_a_finite_system_meets_the_advice_and_fails_at_the_limit():
    scenario = gs.Scenario(n_users=200, n_active=5, pilot_length=16)
    found = gs.state_evolution(scenario)
    safe = {"pilot_length": found.fewest_symbols(0.01)}, {"n_active": found.most_users(0.01)}
    for changes in safe:
        assert np.mean(errors(scenario.replace(**changes), 40) <= 0.01) >= 0.9
    limit = scenario.replace(pilot_length=found.large_system_symbols(0.01))
    assert np.mean(errors(limit, 10) <= 0.01) < 0.5


def test_a_vast_system_is_tried_as_a_small_one_with_the_same_noise_in_a_row():
    vast = gs.Scenario(n_users=100_000, n_active=25_000, pilot_length=15_000)
    small = stand_in(vast)
    assert (small.n_users, small.n_active, small.pilot_length) == (800, 200, 120)
    assert gs.large_system_bounds(small).joint == pytest.approx(gs.large_system_bounds(vast).joint)
    assert stand_in(gs.Scenario()) == gs.Scenario()


@pytest.mark.parametrize(("users", "ports", "symbols"), [(50, 64, 19), (100, 64, 32), (5, 16, 8)])
def test_sizes_that_fall_far_short_are_marked(users, ports, symbols):
    scenario = gs.Scenario(n_active=users, n_ports=ports, pilot_length=symbols)
    assert gs.state_evolution(scenario).close_to_threshold


def test_a_white_prior_ends_at_the_fixed_point_of_tse_and_hanly():
    white = gs.Scenario(n_users=60, n_active=60, pilot_length=80, covariance=np.eye(16), snr_db=0)
    noise = 1 / 80  # (78)
    tau = max(np.roots([1, 1 - noise - 60 / 80, -noise]))  # τ = ψ + (K / G) τ / (1 + τ)
    found = gs.state_evolution(white, prior=gs.GaussianPrior(np.eye(16)))
    assert db(found.nmse) == pytest.approx(db(tau / (1 + tau)), abs=0.25)


SMALL = gs.Scenario(n_users=60, n_active=12, pilot_length=48, distance_range_m=(1, 1))
JAKES = {"aperture": 2, "diffuse_fraction": 1, "diffuse_kernel": "jakes"}


def jakes(array):
    return gs.GaussianPrior.jakes(array, 1 / array.n_ports)


@pytest.mark.parametrize(
    ("changes", "prior"),
    [
        ({"aperture": 1.5}, None),
        ({"n_chains": 4, "n_active": 4}, None),
        (JAKES, jakes),
        (JAKES | {"n_chains": 1, "n_ports": 64, "n_active": 2, "n_users": 10}, jakes),
        (JAKES | {"schedule": [[0, n] for n in range(1, 13)], "n_active": 2}, jakes),
        ({"channels": np.tile(SMALL.replace(n_active=60, **JAKES).draw().X, (2, 1))}, jakes),
    ],
)
def test_it_predicts_a_fluid_antenna(changes, prior):
    scenario = SMALL.replace(**changes).replace(**({"aperture": 2} if prior else {}))
    error, energy = squares(scenario, 200 // scenario.n_active, prior=prior)
    measured = error.sum() / energy.sum()  # as in a sweep; a mean of ratios is biased for few users
    assert db(gs.state_evolution(scenario, prior=prior).nmse) == pytest.approx(db(measured), abs=1)


def test_mmv_amp_refuses_interference_that_is_not_white():
    with pytest.raises(ValueError, match="not white"):
        gs.state_evolution(gs.Scenario(aperture=1.5), "mmv-amp")


def test_a_shortened_scene_has_the_same_model_and_bisection_finds_a_step():
    scene = gs.Scenario(pilot_length=400).draw(0)
    short = shortened(scene, 100)
    assert np.mean(abs(short.Y - short.A @ short.X) ** 2) == pytest.approx(short.noise_var, rel=0.1)
    assert np.linalg.norm(short.A) ** 2 == pytest.approx(1000, rel=0.02)
    assert 77 <= fewest_symbols(scene, lambda s: float(len(s.A) < 77)) <= 79
    assert np.isnan(fewest_symbols(scene, lambda s: 1.0))
