"""``estimate(..., prior=)``, beside the LMMSE estimate that knows the users."""

import numpy as np
import pytest

import gsamp_lib as gs
from benchmarks.priors import MATCHED, SCENARIO
from gsamp_lib.cli import main
from gsamp_lib.experiments import load_results, mean_db, sweep
from gsamp_lib.io import load_result
from gsamp_lib.model.channels import complex_normal

pytestmark = pytest.mark.filterwarnings("error::gsamp_lib.FitWarning")
ARRAY, TONES = gs.LinearArray(np.arange(6) / 5), 1e5 * np.arange(4)
ACROSS = np.sinc(2 * np.subtract.outer(ARRAY.positions, ARRAY.positions))
SMALL = gs.Scenario(n_users=40, n_active=5, pilot_length=20, covariance=np.eye(16))


class White:
    def __init__(self, power=1.0):
        self.power = power

    def posterior(self, row, tau, user):
        kept = self.power / (self.power + tau)
        return (
            kept * row,
            self.power * (1 - kept),
            np.sum(kept * abs(row) ** 2 / tau + np.log1p(-kept)),
        )


def case(kind, seed):
    """Channels of about 1e-3, and pilots of very different sizes."""
    rng, wide = np.random.default_rng(seed), "tones" in kind
    G, K = (1, 1) if kind == "snapshot" else (200, 8) if kind == "long" else (32, 50)
    covariance = 1e-6 * (np.kron(ACROSS, 0.7 + 0.3 * np.eye(4)) if wide else ACROSS)
    active, size = np.sort(rng.choice(K, min(K, 3), replace=False)), len(covariance)
    X = np.zeros((K, size), complex)
    X[active] = complex_normal(rng, active.size, size) @ np.linalg.cholesky(covariance).T
    A = complex_normal(rng, G, K) * rng.uniform(30, 100, K)
    if kind == "own tones":
        A = A[..., None] * np.exp(6j * rng.random((G, K, 4)))
    if kind == "shaped tones":
        A = A[..., None] * np.array([1, 2, 0.5, 1j])
    columns = np.tile(A, 6) if A.ndim == 3 else A[..., None].repeat(size, axis=2)
    noise_var, mask = 1e-4, np.zeros((G, size), bool)
    Y = np.einsum("gkn,kn->gn", columns, X) + noise_var**0.5 * complex_normal(rng, G, size)
    if kind == "holes":
        mask = rng.random(mask.shape) < 0.6
    if "missing" in kind:
        mask[:, [2, 6, 10, 14, 18, 22, 8, 9, 11] if wide else [0, 3]] = True
    heard = np.hstack([(columns[:, k, :, None] * np.eye(size))[~mask] for k in active])
    prior = np.kron(np.eye(active.size), covariance)
    gain = np.linalg.solve(prior @ heard.conj().T @ heard + noise_var * np.eye(len(prior)), prior)
    best, errors = gain @ heard.conj().T @ Y[~mask], noise_var * gain.diagonal().real
    shape, options = ((6, 4), {"frequencies_hz": TONES}) if wide else ((6,), {})
    Y = np.ma.array(Y, mask=mask).reshape(G, *shape)
    return (Y, A, ARRAY), options | {"prior": gs.GaussianPrior(covariance)}, active, best, errors


@pytest.mark.parametrize("noise_var", [1e-4, None])
@pytest.mark.parametrize(
    "kind",
    ["plain", "long", "holes", "missing", "tones", "own tones", "shaped tones", "missing tones"],
)
def test_a_gaussian_prior_gives_the_lmmse_estimate_and_its_error(kind, noise_var):
    for seed in range(3):
        given, options, active, best, errors = case(kind, seed)
        result = gs.estimate(*given, noise_var=noise_var, **options)
        assert result.active.tolist() == active.tolist()
        assert (result.method, result.paths, result.array.n_ports) == ("ep", None, 6)
        assert np.linalg.norm(result.channels[active].ravel() - best) ** 2 < 0.1 * errors.sum()
        np.testing.assert_allclose(result.error_var[active].ravel(), errors, rtol=0.45)
        assert result.noise_var == pytest.approx(1e-4, rel=0.4)


def test_one_snapshot_is_the_wiener_filter():
    (Y, A, array), options, _, best, errors = case("snapshot", 0)
    result = gs.estimate(Y, A, array, noise_var=1e-4, **options)
    np.testing.assert_allclose(result.channels[0], best, rtol=1e-4)
    np.testing.assert_allclose(result.error_var[0], errors, rtol=1e-3)


def test_correlated_pilots_on_which_amp_diverges():
    scene = gs.Scenario(pilots="correlated", covariance=np.eye(16)).draw()
    result = gs.estimate(scene.Y, scene.A, scene.array, prior=White())
    plain = np.linalg.lstsq(scene.A[:, scene.active], scene.Y)[0] - scene.X[scene.active]
    assert result.active.tolist() == scene.active.tolist()
    assert np.linalg.norm(result.channels - scene.X) < 1.02 * np.linalg.norm(plain)


def test_a_prior_is_told_the_users_and_may_know_their_rows_exactly():
    scene = SMALL.replace(n_active=30, pilot_length=10).draw()
    known = np.where(scene.X == 0, complex_normal(np.random.default_rng(1), 40, 16), scene.X)

    class Known:
        def posterior(self, row, tau, user):
            return known[user], 0.0, np.sum((abs(row) ** 2 - abs(row - known[user]) ** 2) / tau)

    result = gs.estimate(scene.Y, scene.A, scene.array, noise_var=scene.noise_var, prior=Known())
    np.testing.assert_allclose(result.channels, scene.X, atol=1e-6)


def test_a_prior_may_learn():
    class Learning(White):
        def learned(self, rows, taus, users):
            powers.append(np.mean(abs(rows) ** 2 - taus))
            return Learning(powers[-1])

    scene, powers = SMALL.draw(), []
    gs.estimate(scene.Y, scene.A, scene.array, prior=Learning(3.0))
    assert powers[-1] == pytest.approx(np.mean(abs(scene.X[scene.active]) ** 2), rel=0.1)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda row: (row[:3], 1.0, 0.0), r"mean of the shape \(16,\), got the shape \(3,\)"),
        (lambda row: (row, np.eye(16), 0.0), "one variance"),
        (lambda row: (row, -0.1, 0.0), "not negative, got -0.1"),
        (lambda row: (row, 1j, 0.0), "real variance"),
        (lambda row: (row * np.nan, 1.0, 0.0), "finite mean"),
        (lambda row: (row, np.nan, 0.0), "finite variance"),
        (lambda row: (row, 1.0, np.nan), "finite log Bayes factor"),
        (lambda row: (row, 1.0, np.inf), "finite log Bayes factor"),
        (lambda row: (row, 1.0, row.real), "one log Bayes factor"),
        (lambda row: (row, 1.0), "mean, var, log_bayes_factor"),
        (lambda row: None, "mean, var, log_bayes_factor"),
    ],
)
def test_a_faulty_prior_is_named(answer, words):
    class Faulty:
        def posterior(self, row, tau, user):
            return answer(row)

    scene = SMALL.draw()
    with pytest.raises(ValueError, match=f"Faulty.posterior.*{words}"):
        gs.estimate(scene.Y, scene.A, scene.array, prior=Faulty())
    with pytest.raises(ValueError, match=f"Faulty.posterior.*{words}"):
        gs.state_evolution(SMALL, prior=Faulty())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"prior": np.eye(16)}, "GaussianPrior"),
        ({"prior": gs.GaussianPrior}, "got a class"),
        ({"prior": White(), "method": "em-amp"}, "with a prior"),
        ({"prior": White(), "max_paths": 3}, "option with a prior"),
        ({"prior": gs.GaussianPrior(np.eye(16), [1, 2])}, "one for each user"),
    ],
)
def test_bad_arguments_are_named(options, words):
    scene = SMALL.draw()
    with pytest.raises(ValueError, match=words):
        gs.estimate(scene.Y, scene.A, scene.array, **options)


@pytest.mark.parametrize("power", [1e-6, 1e4])
def test_a_prior_in_the_wrong_units_gets_a_note(power):
    scene = SMALL.replace(n_users=100, n_active=15, pilot_length=30).draw()
    with pytest.warns(gs.FitWarning) as caught:
        gs.estimate(scene.Y, scene.A, scene.array, prior=White(power))
    assert any("units of X" in str(warning.message) for warning in caught)


def test_noise_alone_and_no_signal_at_all_yield_nobody():
    scene, rng = SMALL.draw(), np.random.default_rng(0)
    for Y in (0 * scene.Y, *(0.1 * complex_normal(rng, 20, 20, 16))):
        assert not gs.estimate(Y, scene.A, scene.array, prior=White()).active.size


MINE = """
import numpy as np, gsamp_lib as gs

class Mine:
    def posterior(self, row, tau, user):
        return gs.GaussianPrior(np.eye(row.size)).posterior(row, tau, user)

made = gs.GaussianPrior(np.eye(16))

def of_array(array):
    return gs.GaussianPrior(np.eye(array.n_ports))
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    return tmp_path / "mine.py"


@pytest.mark.parametrize("workers", [1, 2])
def test_every_way_to_name_it_in_a_sweep_gives_the_same(mine, workers):
    methods = [White(), f"{mine}:Mine", f"{mine}:made", {"prior": f"{mine}:of_array"}]
    errors = mean_db(sweep(SMALL, methods, trials=2, bounds=None, workers=workers), "nmse_all")
    assert errors["curve"].values.tolist() == ["White", "Mine", "made", "of_array"]
    np.testing.assert_allclose(errors, errors.values[0], atol=1e-6)
    assert errors.values[0] < -15


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".nc"])
def test_the_command_takes_one_and_the_result_is_stored(mine, tmp_path, suffix):
    scene, output = SMALL.draw(), tmp_path / f"out{suffix}"
    np.savez(tmp_path / "in.npz", Y=scene.Y, A=scene.A)
    words = ["--aperture", "31.5", "--option", "prior", f"{mine}:Mine", "-o", str(output), "--plot"]
    assert not main(["estimate", str(tmp_path / "in.npz"), *words])
    direct = gs.estimate(scene.Y, scene.A, scene.array, prior=White())
    np.testing.assert_allclose(load_result(output).channels, direct.channels, atol=1e-8)


def test_it_runs_in_a_figure(mine, tmp_path):
    small = "{n_users: 40, n_active: 4, pilot_length: 20}"
    words = ["-p", "extra_methods", f"{{Mine: {{prior: {mine}:Mine}}}}", "-p", "settings", small]
    words += ["-p", "trials", "1", "-p", "snr_db", "10", "--workers", "1", "-o", str(tmp_path)]
    assert not main(["figure", "1", *words])
    assert np.isfinite(
        load_results(tmp_path / "figure1.nc")["nmse_all"].sel(estimator="Mine")
    ).all()


def test_a_white_snapshot_asks_for_the_noise():
    row = complex_normal(np.random.default_rng(0), 6)
    with pytest.warns(gs.FitWarning, match="Give noise_var"):
        gs.estimate(row, None, ARRAY, prior=White())
    assert not gs.estimate(row, None, ARRAY, noise_var=0.01, prior=White()).notes


@pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")
def test_similar_pilots_do_not_make_a_learned_noise_costly():
    scenario, errors = SCENARIO.replace(pilots="correlated", snr_db=-5), np.zeros(2)
    for scene in map(scenario.draw, range(30)):
        for i, told in enumerate((scene.noise_var, None)):
            found = gs.estimate(scene.Y, scene.A, scene.array, noise_var=told, prior=MATCHED)
            errors[i] += (np.linalg.norm(found.channels - scene.X) / np.linalg.norm(scene.X)) ** 2
    assert errors[1] < 10**0.1 * errors[0]
