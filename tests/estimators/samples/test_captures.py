"""Captures as radios deliver them: missing samples, varying pilots and any timing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gsamp_lib as gs
from gsamp_lib.estimators import FitWarning
from gsamp_lib.model.channels import complex_normal

BINS = np.arange(-32, 32)
TONES, USED = 312.5e3 * BINS, (abs(BINS) <= 26) & (BINS != 0)
LINE = gs.LinearArray(np.arange(4) / 2)
pytestmark = pytest.mark.filterwarnings("error")


def channel(delays_ns=(60, 210), cosines=(0.3, -0.5), tones=TONES, n_ports=4):
    ports = np.exp(-1j * np.pi * np.outer(np.arange(n_ports), cosines)) * [1, 0.5j]
    return ports @ np.exp(-2e-9j * np.pi * np.outer(delays_ns, tones))


def noise(*shape, seed=0):
    return 0.1 * complex_normal(np.random.default_rng(seed), *shape)


def error_db(found, true):
    return 20 * np.log10(np.linalg.norm(found - true) / np.linalg.norm(true))


H = channel()
Y = H + noise(4, 64)


@pytest.mark.parametrize("method", ["gridless", "somp-ls"])
@pytest.mark.parametrize(
    "capture", [Y * USED, np.ma.masked_invalid(np.where(USED, Y, np.nan)), Y * USED + 1e-17]
)
def test_guard_bins_stay_out_of_the_fit(capture, method):
    options = {"method": method, "noise_var": None if method == "gridless" else 0.01}
    alone = gs.estimate(Y[:, USED], None, LINE, frequencies_hz=TONES[USED], **options)
    result = gs.estimate(capture, None, LINE, frequencies_hz=TONES, **options)
    np.testing.assert_allclose(result.channels[..., USED], alone.channels, atol=1e-9)
    assert result.noise_var == pytest.approx(alone.noise_var)
    if method == "gridless":
        assert error_db(result.channels[0][:, ~USED], H[:, ~USED]) < -30
        np.testing.assert_allclose(result.channels_at(LINE.positions), result.channels, atol=1e-9)


def test_dense_multipath_is_predicted_between_the_teeth_of_a_comb():
    rng, tones = np.random.default_rng(1), 3e4 * np.arange(600)
    H = complex_normal(rng, 4, 99) @ np.exp(
        -2j * np.pi * np.outer(rng.exponential(2e-7, 99), tones)
    )
    comb = np.arange(600) % 2 == 0
    result = gs.estimate(
        (H + 10 * noise(4, 600)) * comb, None, LINE, frequencies_hz=tones, max_delay_s=2e-6
    )
    assert result.multipath[0].dense_share > 0.3
    assert error_db(result.channels[0][:, ~comb], H[:, ~comb]) < -28  # least squares has -20


def test_a_comb_says_when_its_delays_alias():
    H, comb = channel((-3, 210)), BINS % 4 == 0
    with pytest.warns(FitWarning, match="cannot tell apart delays that differ by 8e-07"):
        result = gs.estimate((H + noise(4, 64)) * comb, None, LINE, frequencies_hz=TONES)
    assert result.ambiguous and error_db(result.channels[0], H) < -28


@pytest.mark.parametrize(
    ("changes", "method"),
    [
        ({}, "gridless"),
        ({"angle_range_deg": (60, 120)}, "gs-em-amp"),
        ({"carrier_hz": 3e8}, "gridless"),
        ({"phase_error_deg": 10}, "gridless"),
    ],
)
def test_dead_ports_are_predicted(changes, method):
    scenario = gs.Scenario(n_users=100, n_active=10, pilot_length=40, aperture=7.5, snr_db=30)
    scene, dead = scenario.replace(**changes).draw(1), np.isin(np.arange(16), [0, 1, 9])
    Y = np.ma.masked_array(scene.Y, np.tile(dead, (40, 1)))
    result = gs.estimate(Y, scene.A, scene.array, method, **scene.options)
    limit = -25 if method == "gridless" and "phase_error_deg" not in changes else -12
    assert error_db(result.channels[:, dead], scene.X[:, dead]) < limit
    assert result.array == scene.array
    if limit == -25:  # the paths belong to the whole array
        sampling = result.sampling
        for user, paths in result.paths.items():
            row = sampling.channels(
                sampling.frequencies(paths),
                paths.gains,
                sampling.coordinates(),
                result.min_distance,
            )
            assert error_db(row, scene.X[user]) < -25


def test_notes_count_ports_as_the_caller_does():
    scene = gs.Scenario(aperture=7.5).draw(0)
    Y = np.ma.masked_array(
        scene.Y * (np.arange(16) != 9), np.tile(np.arange(16) < 2, (len(scene.Y), 1))
    )
    with pytest.warns(FitWarning) as caught:
        gs.estimate(Y, scene.A, scene.array)
    assert str(caught[0].message).startswith("Port 9 looks dead")


def test_masked_ports_that_alias_are_noted():
    h = np.ma.masked_array(np.exp(-2j * np.arange(16)) + noise(16), np.arange(16) % 2)
    with pytest.warns(FitWarning, match="observed ports alias"):
        gs.estimate(h, None, gs.LinearArray(np.arange(16) / 2))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 2**32))
def test_any_phase_for_each_symbol_and_subcarrier_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    A, turns = complex_normal(rng, 6, 3), np.exp(2j * np.pi * rng.random((6, 1, 64)))
    Y = A[:, :1, None] * H + noise(6, 4, 64)
    plain = gs.estimate(Y, A, LINE, frequencies_hz=TONES)
    turned = gs.estimate(Y * turns, A[..., None] * turns, LINE, frequencies_hz=TONES)
    np.testing.assert_allclose(turned.channels, plain.channels, atol=1e-6)


@pytest.mark.parametrize(
    "sent",
    [
        [np.where(BINS % 2, 3.0, 0.1)],
        [BINS % 4 == 0, BINS % 4 == 2],
        complex_normal(np.random.default_rng(1), 3, 64),
        [USED, 2j * USED],
    ],
    ids=["boosted", "staggered combs", "data symbols", "two symbols with guards"],
)
def test_one_users_pilots_of_any_size_reach_the_bound(sent):
    A, errors = np.array(sent, complex)[:, None], []
    for seed in range(10):
        Y = A * H + noise(len(A), 4, 64, seed=seed)
        result = gs.estimate(Y, A, LINE, frequencies_hz=TONES, max_delay_s=6e-7)
        errors.append(np.sum(np.abs(A * (result.channels[0] - H)) ** 2))
        assert result.noise_var == pytest.approx(0.01, rel=0.35)
    # Two paths have four complex unknowns' worth, and each takes one sample's noise.
    assert np.mean(errors) < 1.6 * 4 * 0.01


def test_several_users_on_factors_of_uneven_size():
    rng = np.random.default_rng(0)
    A = complex_normal(rng, 12, 20)[..., None] * rng.choice([1, 3j, -1, -3j], (12, 1, 64))
    X = np.array([H, channel((400, 90), (-0.1, 0.8))])
    Y = np.einsum("gkf,knf->gnf", A[:, [3, 7]], X) + noise(12, 4, 64)
    result = gs.estimate(Y, A, LINE, frequencies_hz=TONES)
    assert result.active.tolist() == [3, 7] and error_db(result.channels[[3, 7]], X) < -45


@pytest.mark.parametrize(
    ("Y", "A", "words"),
    [
        (noise(1, 4, 64), np.ones((1, 1, 63)), r"\(G, K, F\) with F = 64"),
        (np.ma.masked_all((1, 4, 64), complex), None, "all are masked"),
        (np.ma.masked_array(Y, np.tile(BINS != 0, (4, 1))), None, "two or more observed"),
        (noise(9, 4, 64), None, "many snapshots"),
        (noise(8, 64), None, "two polarisations"),
        (np.where(USED, Y, np.nan), None, "mask any samples"),
    ],
)
def test_other_forms_are_refused_with_what_is_taken(Y, A, words):
    with pytest.raises(ValueError, match=words):
        gs.estimate(Y, A, LINE, frequencies_hz=TONES)


def test_a_negative_window():
    H = channel((-150, -10))
    result = gs.estimate(H + noise(4, 64), None, LINE, frequencies_hz=TONES, min_delay_s=-2e-7)
    np.testing.assert_allclose(result.paths[0].delays_s, [-150e-9, -10e-9], atol=1e-9)
    assert (result.min_delay_s, result.max_delay_s) == pytest.approx((-2e-7, 3e-6))
    with pytest.raises(ValueError, match=r"max_delay_s: expected .* > 1e-06"):
        gs.estimate(H, None, LINE, frequencies_hz=TONES, min_delay_s=1e-6, max_delay_s=1e-7)


@pytest.mark.parametrize("delays", [(-150, -10), (-8, 100), (-40, 200), (-900, -700), (50, 1200)])
@pytest.mark.parametrize("length", [1, 8])
def test_energy_outside_the_window_is_found_and_named(delays, length):
    H, A = channel(delays), np.ones((length, 1))
    with pytest.warns(FitWarning, match="outside the window.*min_delay_s"):
        result = gs.estimate(
            H + noise(length, 4, 64), A, LINE, frequencies_hz=TONES, max_delay_s=4e-7
        )
    np.testing.assert_allclose(result.paths[0].delays_s * 1e9, delays, atol=1)


def test_a_path_at_the_very_end_of_the_window_gets_no_note():
    for seed in range(10):
        Y = channel((0, 400)) + noise(4, 64, seed=seed)
        assert gs.estimate(Y, None, LINE, frequencies_hz=TONES, max_delay_s=4e-7).min_delay_s == 0


def test_single_precision_subcarriers_lose_nothing():
    tones = 28e9 + 120e3 * np.arange(256)
    H = channel((60, 7000), tones=tones - 28e9)
    result = gs.estimate(H + noise(4, 256) / 100, None, LINE, frequencies_hz=tones.astype("f4"))
    assert result.paths[0].angles.size == 2 and error_db(result.channels[0], H) < -75
    again = result.channels_at(LINE.positions, result.frequencies_hz)
    np.testing.assert_allclose(again, result.channels, atol=1e-6)


@pytest.mark.parametrize("n_ports", [4, 16])
@pytest.mark.parametrize("kind", ["one", "few", "half", "a port's band", "a comb for each port"])
def test_holes_anywhere_cost_only_their_own_samples(kind, n_ports):
    H, ports = channel(n_ports=n_ports), np.arange(n_ports)[:, None]
    chance, errors = np.random.default_rng(0).random(H.shape), []
    mask = {
        "one": chance == chance.max(),
        "few": chance < 0.1,
        "half": chance < 0.5,
        "a port's band": (ports == 2) & (BINS > 0),
        "a comb for each port": (BINS + ports) % 4 > 0,
    }[kind]
    for seed in range(8):
        Y = np.ma.masked_array(H + noise(*H.shape, seed=seed), mask)
        array = gs.LinearArray(ports / 2)
        result = gs.estimate(Y, None, array, frequencies_hz=TONES, max_delay_s=6e-7)
        errors.append(np.mean(np.abs(result.channels[0] - H) ** 2))
        assert result.noise_var == pytest.approx(0.01, rel=0.35)
        np.testing.assert_allclose(result.paths[0].gains / n_ports**0.5, [1, 0.5j], atol=0.1)
    assert np.mean(errors) < 1.6 * 4 * 0.01 / np.sum(~mask)


@pytest.mark.parametrize("method", ["gridless", "em-amp"])
def test_holes_with_many_users(method):
    scene = gs.Scenario(
        n_users=60,
        n_active=5,
        pilot_length=24,
        n_ports=8,
        aperture=3.5,
        snr_db=20,
        frequencies_hz=1e5 * np.arange(16),
        max_delay_s=2e-6,
    ).draw(0)
    mask = np.random.default_rng(0).random((8, 16)) < 0.3
    Y = np.ma.masked_array(scene.Y, np.broadcast_to(mask, scene.Y.shape))
    result = gs.estimate(Y, scene.A, scene.array, method, **scene.options)
    assert result.active.tolist() == scene.active.tolist()
    assert error_db(result.channels[:, mask], scene.X[:, mask]) < (
        -35 if method == "gridless" else -12
    )


def test_a_comb_for_each_port_says_when_it_aliases():
    mask = (BINS + np.arange(4)[:, None]) % 2
    with pytest.warns(FitWarning, match="differ by 1.6e-06"):
        result = gs.estimate(np.ma.masked_array(Y, mask), None, LINE, frequencies_hz=TONES)
    assert error_db(result.channels[0], H) < -30


def test_holes_in_a_silent_capture():
    Y = np.ma.masked_array(np.zeros((4, 64)), (BINS + np.arange(4)[:, None]) % 2)
    assert not gs.estimate(Y, None, LINE, frequencies_hz=TONES, max_delay_s=6e-7).channels.any()
