"""Each column of X heard through its own pilots: switched ports, masks and sounding signals."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

import gsamp_lib as gs
from benchmarks.switching import SOUNDINGS, sounding_scene, textbook
from gsamp_lib.estimators.ep.covariance import covariance_of
from gsamp_lib.estimators.ep.reduction import fold_repeats, shorten
from gsamp_lib.estimators.samples.directions import strongest_direction
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.experiments.scores.paper import scene_bounds
from gsamp_lib.model.channels import complex_normal

ANTENNA = gs.Scenario(n_users=60, n_active=6, pilot_length=96, n_ports=128, pilots="qpsk")
SMALL = gs.Scenario(n_users=100, n_active=8, pilot_length=48, aperture=7.5, snr_db=15)

pytestmark = pytest.mark.filterwarnings("error::gsamp_lib.FitWarning")


def db(ratio):
    return 10 * np.log10(ratio)


def pooled(scenes, method="gridless", **options):
    """The squared error, `error_var` and Bound II of every entry or scene, over the noise."""
    for scene in scenes:
        result = gs.estimate(scene.Y, scene.A, scene.array, method, **scene.options | options)
        errors = np.abs(result.channels - scene.X) ** 2
        yield (
            np.array([errors.sum(), result.error_var.sum(), scene_bounds(scene).joint])
            / scene.noise_var
        )


def masked(scene, share):
    mask = np.random.default_rng(1).random(scene.Y.shape) < share
    return replace(scene, Y=np.ma.masked_array(scene.Y, mask))


def random_observation(seed, length=4, n_users=3, size=6):
    """With the one matrix that takes X to the observed samples, both column by column."""
    rng = np.random.default_rng(seed)
    A, seen = complex_normal(rng, 2, length, n_users), rng.random((length, size)) < 0.7
    A, seen[0, 0] = A if seed % 2 else A[0], True
    matrices = [(A[n % 2] if A.ndim == 3 else A)[seen[:, n]] for n in range(size)]
    return Observation(complex_normal(rng, length, size) * seen, A, seen), block_diag(*matrices)


@given(st.integers(0, 10**6), st.sampled_from([4, 20]))
def test_the_observation_and_its_covariance_are_those_of_one_large_matrix(seed, length):
    seen, whole = random_observation(seed, length)
    X, y = complex_normal(np.random.default_rng(seed), 3, 6), seen.Y.T[seen.seen.T]
    np.testing.assert_allclose(seen.forward(X).T[seen.seen.T], whole @ X.T.ravel())
    np.testing.assert_allclose(seen.adjoint(seen.Y).T.ravel(), whole.conj().T @ y)
    rows, _, rank = seen.least_squares()
    np.testing.assert_allclose(rows.T.ravel(), np.linalg.pinv(whole) @ y, atol=1e-9)
    assert rank == np.linalg.matrix_rank(whole)

    variances, covariance = np.array([0.5, 1, 2]), covariance_of(seen)
    covariance.factorise(np.arange(3), variances, 0.0, 0.1)
    inverse = np.linalg.inv((whole * np.tile(variances, 6)) @ whole.conj().T + 0.1 * np.eye(y.size))
    np.testing.assert_allclose(
        covariance.back(covariance.whiten(seen.Y)).T[seen.seen.T], inverse @ y
    )
    assert covariance.log_determinant() == pytest.approx(-np.linalg.slogdet(inverse)[1])
    assert covariance.trace() == pytest.approx(inverse.trace().real)
    precisions = (whole.conj().T @ inverse @ whole).diagonal().real.reshape(6, 3).T
    np.testing.assert_allclose(covariance.whitened_pilots(np.arange(3))[1], precisions)
    np.testing.assert_allclose(covariance.rough_precisions(1.0), precisions.mean(axis=1))


@given(st.integers(0, 10**6))
def test_the_reductions_lose_nothing(seed):
    seen = random_observation(2 * seed, length=9)[0]
    seen.A[3:] = seen.A[[0, 1, 2, 0, 1, 2]]
    for reduced in (fold_repeats(seen), shorten(seen, 1.0)[0]):
        assert len(reduced.Y) <= len(seen.Y)
        np.testing.assert_allclose(reduced.adjoint(reduced.Y), seen.adjoint(seen.Y), atol=1e-12)
        np.testing.assert_allclose(reduced.energies(), seen.energies(), atol=1e-12)


@pytest.mark.parametrize(
    "switching",
    [
        {"n_chains": 1, "n_active": 4},
        {"n_chains": 4, "dwell": 3},
        {"n_chains": 4, "dwell": 3, "schedule": "round-robin"},
        {"n_chains": 4, "dwell": 16, "repeat_pilots": True},
        {"schedule": [[0, port] for port in range(1, 97)]},  # one port is always heard
    ],
    ids=str,
)
def test_told_nothing_it_reaches_the_bound_and_knows_its_error(switching):
    error, expected, bound = sum(
        pooled(map(ANTENNA.replace(snr_db=20, **switching).draw, range(8)))
    )
    assert db(error / bound) < 1.5 and 1 / 1.5 < expected / error < 1.5


@pytest.mark.parametrize(
    "channel", [{}, {"diffuse_fraction": 1.0}, {"diffuse_fraction": 1.0, "diffuse_kernel": "jakes"}]
)
def test_error_var_holds_at_heard_and_unheard_ports(channel):
    aperture = 4 if "diffuse_kernel" in channel else 11.5
    unheard, sums = np.isin(np.arange(24), [1, 5, 6, 12, 17, 21]), np.zeros((2, 24))
    for scene in map(SMALL.replace(n_ports=24, aperture=aperture, **channel).draw, range(6)):
        Y = np.ma.masked_array(scene.Y, np.broadcast_to(unheard, scene.Y.shape))
        result = gs.estimate(Y, scene.A, scene.array)
        both = result.error_var, np.abs(result.channels - scene.X) ** 2
        sums += np.sum(both, axis=1) / scene.noise_var
    for ports in (unheard, ~unheard):
        assert 1 / 1.5 < sums[0, ports].sum() / sums[1, ports].sum() < 1.5


def test_the_covariance_detector_refuses_a_mask_and_names_the_methods_that_take_it():
    scene = masked(SMALL.draw(0), 0.1)
    with pytest.raises(ValueError, match="expected gridless or mmv-amp"):
        gs.estimate(scene.Y, scene.A, scene.array, "covariance-ml")


@pytest.mark.parametrize("method", [m for m in gs.METHODS if m != "covariance-ml"])
def test_a_mask_costs_each_method_only_its_samples(method):
    scenes = [SMALL.draw(seed) for seed in range(3)]
    with warnings.catch_warnings(action="ignore"):
        whole, less = (sum(pooled([masked(s, x) for s in scenes], method))[0] for x in (0, 0.1))
    assert 0.1 < db(less / whole) < 1.3  # least squares loses 10 log10(40 / 35.2), or 0.55 dB


@pytest.mark.parametrize("method", ["em-amp", "gs-em-amp", "gs-em-amp-amended", "somp-ls"])
def test_the_papers_methods_take_a_switched_capture_or_say_that_it_is_too_sparse(method):
    scene = SMALL.replace(pilot_length=96, n_chains=8, dwell=4).draw(0)
    result = gs.estimate(scene.Y, scene.A, scene.array, method)
    assert result.active.tolist() == scene.active.tolist()
    assert np.sum(np.abs(result.channels - scene.X) ** 2) < 1.3 * scene_bounds(scene).unstructured
    scene = ANTENNA.replace(n_chains=4, dwell=4).draw(0)
    with warnings.catch_warnings(action="ignore"):
        assert gs.estimate(scene.Y, scene.A, scene.array, method).notes


def test_port_errors_and_dense_multipath_are_learned_under_a_mask():
    switched = SMALL.replace(pilot_length=96, n_ports=24, n_chains=8, dwell=4)
    scene = switched.replace(aperture=11.5, gain_error_db=1, phase_error_deg=10).draw(0)
    learned = gs.estimate(scene.Y, scene.A, scene.array).calibration.gains
    assert np.std(np.abs(learned / scene.calibration.gains)) < 0.02
    scene = switched.replace(aperture=3, diffuse_fraction=1, diffuse_kernel="jakes").draw(0)
    result = gs.estimate(scene.Y, scene.A, scene.array)
    error = np.sum(np.abs(result.channels - scene.X) ** 2)
    assert result.scattering and error < scene_bounds(scene).unstructured / 2


@pytest.mark.parametrize("pilots", SOUNDINGS)
def test_sounding_signals_reach_the_bound_and_beat_a_dft_window(pilots):
    scenes = [sounding_scene(seed, pilots) for seed in range(3)]
    error, _, bound = sum(pooled(scenes))
    window = sum(textbook(s)["dft"]["nmse"][0] / s.noise_var for s in scenes)
    assert db(error / bound) < 1.2 and error < window / 4


def test_cyclic_shifts_set_the_window_of_delays_if_none_is_given():
    scene = sounding_scene(0, "Cyclic shifts")
    with pytest.warns(gs.FitWarning, match=r"differ by 4\.1\de-06 s"):
        result = gs.estimate(
            scene.Y, scene.A, scene.array, frequencies_hz=scene.options["frequencies_hz"]
        )
    assert np.sum(np.abs(result.channels - scene.X) ** 2) < 2 * scene_bounds(scene).joint


@pytest.mark.parametrize("told", [False, True])
def test_a_run_that_stalls_gets_a_note(told):
    for scene in map(ANTENNA.replace(n_chains=2, dwell=2, n_active=30, snr_db=15).draw, range(4)):
        with pytest.warns(gs.FitWarning, match="more users than"):
            gs.estimate(scene.Y, scene.A, scene.array, noise_var=scene.noise_var if told else None)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda s: (s.Y, s.A.conj(), s.noise_var), "does not explain Y"),
        (lambda s: (s.Y + 0.1 * (np.arange(96) == 7)[:, None], s.A, s.noise_var), "symbol 7"),
        (lambda s: (s.Y * np.exp(0.004j * np.arange(96))[:, None], s.A, None), "offsets"),
        (lambda s: (s.Y * np.exp(0.3j * np.arange(96))[:, None], s.A, None), "offsets"),
    ],
)
def test_a_fault_in_a_switched_capture_is_named(fault, words):
    scene = ANTENNA.replace(n_chains=8, n_active=3, snr_db=20).draw(0)
    Y, A, noise_var = fault(scene)
    with warnings.catch_warnings(action="ignore"):
        result = gs.estimate(Y, A, scene.array, noise_var=noise_var)
    assert words in " ".join(result.notes or result.corrections.describe())


def test_a_known_offset_goes_into_the_pilots_and_an_unknown_one_is_learned():
    ports, turning = gs.LinearArray(0.4 * np.arange(4)), np.exp(0.377j * np.arange(68))[:, None]
    Y = turning * ports.channels([1.0], [1]) + 0.1 * complex_normal(np.random.default_rng(0), 68, 4)
    Y = np.ma.masked_array(Y, np.arange(68)[:, None] % 4 != np.arange(4))
    assert gs.estimate(Y, turning, ports).paths[0].angles == pytest.approx([1], abs=0.03)
    unknown = gs.estimate(Y, np.ones((68, 1)), ports)
    assert unknown.paths[0].angles == pytest.approx([1], abs=0.03)
    assert 2 * np.pi * unknown.corrections.offsets == pytest.approx([0.377], abs=0.003)


def test_doppler_between_two_symbols_is_named():
    rng, tones = np.random.default_rng(0), 60e3 * np.arange(36)
    paths = np.exp(-2j * np.pi * np.outer([5e-8, 3e-7], tones))
    noise, port = 0.05 * complex_normal(rng, 2, 1, 36), gs.LinearArray([0])
    gs.estimate(paths.sum(axis=0) + noise, np.ones((2, 1)), port, frequencies_hz=tones)
    moving = np.exp(0.4j * np.array([[1, -1], [-1, 1]])) @ paths
    with pytest.warns(gs.FitWarning, match="Doppler"):
        gs.estimate(moving[:, None] + noise, np.ones((2, 1)), port, frequencies_hz=tones)


def test_channels_at_warns_on_ports_that_nearly_alias_and_not_on_good_ones():
    candidates, gains = np.linspace(0, 10, 256), np.array([3, 2j, -2])
    near = gs.LinearArray(
        candidates[[0, 31, 64, 95, 127, 159, 191, 255]] + 0.06 * np.resize([1, -1, 0], 8)
    )
    for array, count in ((near, 1), (gs.choose_ports(candidates, 16), 0)):
        y = array.channels([0.7, 1.4, 2.2], gains) + 0.05 * complex_normal(
            np.random.default_rng(0), array.n_ports
        )
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = gs.estimate(y, None, array, noise_var=0.0025, n_active=1)
            result.channels_at(array.positions), result.channels_at(candidates)
        assert [w.category for w in caught] == [gs.AliasingWarning] * count


def test_the_strongest_direction_of_one_chain_is_its_largest_singular_value():
    rng, residual = np.random.default_rng(0), np.zeros((30, 12), complex)
    residual[np.arange(30), rng.integers(12, size=30)] = rng.normal(size=(30, 2)) @ [1, 1j]
    assert strongest_direction(residual, 2) == pytest.approx(np.linalg.norm(residual, 2) ** 2 / 2)


def test_faint_rayleigh_users_behind_four_chains_are_not_left_to_paths():
    sizes = {"n_users": 100, "n_active": 4, "pilot_length": 96, "n_ports": 32, "n_chains": 4}
    errors = np.zeros(2)
    for scene in map(gs.Scenario(**sizes, diffuse_fraction=1, snr_db=3).draw, range(8)):
        told = gs.GaussianPrior(np.eye(32), scene.fading / 32)
        for i, prior in enumerate((None, told)):
            found = gs.estimate(
                scene.Y, scene.A, scene.array, noise_var=scene.noise_var, prior=prior
            )
            errors[i] += np.linalg.norm(found.channels - scene.X) ** 2
    assert errors[0] < 10**0.05 * errors[1]
