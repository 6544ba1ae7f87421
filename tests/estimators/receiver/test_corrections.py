"""What a receiver did is found, undone and reported, and an ideal one is left alone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gsamp_lib as gs
from gsamp_lib.experiments.scores import receiver_bounds

pytestmark = pytest.mark.filterwarnings("error::gsamp_lib.FitWarning")

SMALL = gs.Scenario(n_users=200, n_active=12, pilot_length=50, aperture=7.5)
SWITCHED = SMALL.replace(n_users=100, n_active=5, pilot_length=128, n_chains=4, snr_db=15)
BAND = {"frequencies_hz": 312.5e3 * np.arange(-16, 16), "max_delay_s": 4e-7}
OFDM = gs.Scenario(n_users=20, n_active=3, pilot_length=16, n_ports=4, aperture=1.5, **BAND)
FAULTS = [
    ({"carrier_offset": 0.05}, "offsets"),
    ({"carrier_offset": 0.3}, "offsets"),
    ({"carrier_offset": 2}, "offsets"),
    ({"phase_noise": 0.05}, "phases"),
    ({"dc_offset_db": -5}, "dc_offset"),
    ({"dc_offset_db": 20}, "dc_offset"),
    ({"burst_db": 20}, "symbol_noise"),
    ({"noisy_port_db": 20}, "noise_covariance"),
    ({"interferer_db": 0}, "noise_covariance"),
]


def run(scene, **options):
    return gs.estimate(scene.Y, scene.A, scene.array, **scene.options, **options)


def loss_db(scenario, faults, seeds, **options):
    """Against the same scenes on an ideal receiver, less the rise in the bound; and the results."""
    errors, results = np.zeros((2, 2)), []
    for seed in range(seeds):
        for row, scene in enumerate((scenario.draw(seed), scenario.replace(**faults).draw(seed))):
            result = run(scene, **options)
            errors[row, 0] += np.sum(np.abs(result.channels - scene.X) ** 2)
        results.append((scene, result))
        bounds = receiver_bounds(scene) if scene.angles.size else {}
        errors[:, 1] += [float(one["nmse"]) for one in bounds.values()] or 1
    found, hidden = 10 * np.log10(errors[1] / errors[0])
    return found - hidden, results


@pytest.mark.parametrize(("faults", "field"), FAULTS)
def test_each_fault_is_undone_and_named(faults, field):
    loss, results = loss_db(SMALL, faults, 6)
    assert loss < 1
    for scene, result in results:
        assert result.active.tolist() == scene.active.tolist()
        found = {name for name, value in vars(result.corrections).items() if value is not None}
        assert found - {"offset_std"} == {field}
    errors = [np.sum(np.abs(r.channels - s.X) ** 2) / r.error_var.sum() for s, r in results]
    assert 0.6 < np.median(errors) < 1.6


@pytest.mark.parametrize(
    ("scenario", "faults"),
    [
        (SMALL, {"carrier_offset": 0.3, "dc_offset_db": 20, "burst_db": 20}),
        (SMALL, {"phase_noise": 0.04, "dc_offset_db": 10, "noisy_port_db": 20}),
        (SMALL.replace(aperture=15 / 8, snr_db=20), {"ambient_noise_db": 0}),
        (SMALL.replace(n_active=45, n_ports=32, aperture=15.5), {"carrier_offset": 0.3}),
        (SMALL.replace(n_users=1, n_active=1, pilots="qpsk"), {"carrier_offset": 3}),
        (SWITCHED, {"dc_offset_db": 20}),
        (SWITCHED, {"carrier_offset": 0.3, "noisy_port_db": 10}),
        (SWITCHED.replace(schedule="round-robin"), {"dc_offset_db": 0}),
        (SWITCHED.replace(schedule="round-robin", n_chains=8), {"burst_db": 20}),
        (OFDM, {"carrier_offset": 0.3, "burst_db": 20}),
    ],
)
def test_several_at_once_and_with_masks_and_subcarriers(scenario, faults):
    loss, results = loss_db(scenario, faults, 10)
    assert loss < 1
    assert sum(np.setxor1d(scene.active, result.active).size for scene, result in results) <= 1


@pytest.mark.parametrize("how", ["holes", "round-robin"])
def test_an_interferer_under_a_mask_makes_no_false_users(how):
    scenario = SMALL if how == "holes" else SWITCHED.replace(schedule=how)
    for scene in map(scenario.replace(interferer_db=10).draw, range(4)):
        holes = np.random.default_rng(0).random(scene.Y.shape) < 0.2 * (how == "holes")
        result = gs.estimate(np.ma.array(scene.Y, mask=holes), scene.A, scene.array)
        assert result.active.tolist() == scene.active.tolist()
        assert result.corrections.noise_covariance is not None


@pytest.mark.parametrize("faults", [{"carrier_offset": 0.3, "dc_offset_db": 20}, {"burst_db": 20}])
def test_a_prior_of_your_own_gets_them_too(faults):
    prior = gs.GaussianPrior(np.eye(16))
    assert loss_db(SMALL.replace(covariance=np.eye(16)), faults, 3, prior=prior)[0] < 1


@pytest.mark.parametrize("kind", ["interferer_db", "noisy_port_db"])
def test_a_gaussian_prior_in_coloured_noise_is_the_lmmse_estimate(kind):
    kernel = 0.7 ** np.abs(np.subtract.outer(*[np.arange(16)] * 2))
    scene = SMALL.replace(covariance=kernel, snr_db=0, **{kind: 10}).draw(0)
    result, A = run(scene, prior=gs.GaussianPrior(kernel)), scene.A[:, scene.active]
    inverse = np.linalg.inv(scene.corrections.noise_covariance)
    normal = np.kron(A.conj().T @ A, inverse) + np.kron(np.eye(12), np.linalg.inv(kernel))
    best = np.linalg.solve(normal, (A.conj().T @ scene.Y @ inverse.T).ravel())
    errors = [
        np.linalg.norm(x.ravel() - scene.X[scene.active].ravel())
        for x in (result.channels[scene.active], best)
    ]
    assert errors[0] < 1.1 * errors[1]


def test_what_is_reported_is_what_was_drawn():
    faults = {"carrier_offset": 0.3, "dc_offset_db": 10, "burst_db": 20, "noisy_port_db": 15}
    scene = SMALL.replace(**faults).draw(0)
    found, truth = run(scene).corrections, scene.corrections
    errors = (found.offsets - truth.offsets)[scene.active] / found.offset_std[scene.active]
    assert 0.4 < np.sqrt(np.mean(errors**2)) < 1.8
    assert np.linalg.norm(found.dc_offset - truth.dc_offset) < 0.25 * np.linalg.norm(
        truth.dc_offset
    )
    np.testing.assert_allclose(found.symbol_noise, truth.symbol_noise, rtol=0.75)
    np.testing.assert_allclose(found.noise_covariance, truth.noise_covariance, rtol=0.5)


def test_phase_noise_and_each_chains_dc_offset_are_reported():
    scene = SMALL.replace(phase_noise=0.1).draw(0)
    error = run(scene).corrections.phases - scene.corrections.phases
    assert error.std() < 0.25 * scene.corrections.phases.std()
    scene = SWITCHED.replace(dc_offset_db=10, schedule="round-robin").draw(0)
    found, truth = (
        c.dc_offset[c.dc_chains][~scene.Y.mask] for c in (run(scene).corrections, scene.corrections)
    )
    assert np.linalg.norm(found - truth) < 0.1 * np.linalg.norm(truth)


def test_the_channel_is_that_at_the_middle_of_the_pilot_even_if_its_end_is_masked():
    scene = SMALL.replace(carrier_offset=0.3, snr_db=30).draw(0)
    Y = np.ma.array(scene.Y, mask=np.broadcast_to(np.arange(50)[:, None] >= 35, (50, 16)))
    error = gs.estimate(Y, scene.A, scene.array).channels - scene.X
    assert np.linalg.norm(error) < 0.01 * np.linalg.norm(scene.X)


@pytest.mark.parametrize("scenario", [SMALL, SMALL.replace(snr_db=-10), SWITCHED])
def test_an_ideal_receiver_gets_the_same_answer_as_with_the_switch_off(scenario):
    for scene in map(scenario.draw, range(15)):
        result = run(scene)
        assert result.corrections is None
        np.testing.assert_array_equal(result.channels, run(scene, corrections=False).channels)


def test_with_the_switch_off_a_note_says_what_was_ignored():
    scene = SMALL.replace(dc_offset_db=10).draw(0)
    with pytest.warns(gs.FitWarning, match="a DC offset.*gridless"):
        assert run(scene, corrections=False).corrections is None
    with pytest.raises(ValueError, match="corrections: expected"):
        run(scene, corrections="no")


def test_an_offset_is_not_taken_for_another_cyclic_shift():
    root = np.exp(-1j * np.pi * np.arange(61) * np.arange(1, 62) / 61) / np.sqrt(61)
    shifts = np.stack([np.roll(root, k) for k in range(61)], axis=1)
    scenario = SMALL.replace(n_users=61, n_active=6, pilot_length=61, pilots=shifts)
    for offset in (0, 0.3):
        for scene in map(scenario.replace(carrier_offset=offset).draw, range(5)):
            result = run(scene)
            assert result.active.tolist() == scene.active.tolist()
            assert (result.corrections is not None) == bool(offset)


def test_ports_heard_once_in_order_keep_the_plain_reading_and_say_so():
    once = SWITCHED.replace(n_chains=1, dwell=8, schedule="round-robin")
    with pytest.warns(gs.FitWarning, match="heard once, in order"):
        assert run(once.replace(carrier_offset=0.1).draw(0)).corrections is None
    run(once.draw(0), corrections=False)
    for again in (once.replace(dwell=4, n_active=2), once.replace(schedule="random")):
        assert loss_db(again, {"carrier_offset": 0.1}, 3)[0] < 1.5


def test_interference_alone_yields_nobody_and_a_note():
    scene = SMALL.replace(interferer_db=10).draw(0)
    with pytest.warns(gs.FitWarning, match="do not explain Y"):
        assert not gs.estimate(scene.Y - scene.A @ scene.X, scene.A, scene.array).active.size


@settings(max_examples=8)
@given(st.integers(-100, 100), st.integers(-20, 20))
def test_units_do_not_matter(y_power, a_power):
    scene = SMALL.replace(dc_offset_db=10, interferer_db=5).draw(1)
    plain, y_scale, a_scale = run(scene), 10.0**y_power, 10.0**a_power
    scaled = gs.estimate(scene.Y * y_scale, scene.A * a_scale, scene.array)
    size = np.abs(plain.channels).max()
    np.testing.assert_allclose(
        scaled.channels * (a_scale / y_scale), plain.channels, atol=1e-3 * size
    )
    for name, power in (("dc_offset", 1), ("noise_covariance", 2)):
        ours, theirs = (getattr(one.corrections, name) for one in (scaled, plain))
        np.testing.assert_allclose(ours / y_scale**power, theirs, atol=1e-3 * abs(theirs).max())
