import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.experiments import summarize, sweep
from gsamp_lib.experiments.plots import plot_sweep
from gsamp_lib.experiments.scores import FamaScores

ONE_CHAIN = gs.Scenario(
    n_users=4, n_active=4, n_ports=16, aperture=3, n_chains=1, pilot_length=40, dwell=5
)


def independent(seed, n_users, n_ports):
    alike = {"diffuse_fraction": 1, "path_loss_exponent": 0, "snr_db": 100, "pilot_length": 8}
    return gs.Scenario(n_users=n_users, n_active=n_users, n_ports=n_ports, **alike).draw(seed)


@pytest.mark.parametrize(("n_users", "n_ports", "threshold"), [(2, 4, 4), (4, 8, 1), (3, 1, 1)])
def test_the_outage_under_perfect_knowledge_has_its_closed_form(n_users, n_ports, threshold):
    fama = FamaScores(threshold_db=10 * np.log10(threshold))
    scenes = (independent(seed, n_users, n_ports) for seed in range(400))
    outages = [fama.references(scene)["perfect"]["fama_outage"] for scene in scenes]
    exact = (1 - (1 + threshold) ** (1 - n_users)) ** n_ports
    assert abs(np.mean(outages) - exact) < 3 * np.std(outages) / np.sqrt(400)


def test_one_user_gets_the_capacity_of_its_best_port():
    scene = gs.Scenario(n_users=1, n_active=1, pilot_length=4).draw(0)
    snr = np.max(np.abs(scene.X) ** 2) / 4 / scene.noise_var
    perfect = FamaScores().references(scene)["perfect"]
    assert perfect["sum_rate"] == perfect["net_rate"] == pytest.approx(np.log2(1 + snr))


@pytest.mark.parametrize(
    ("n_chains", "block_length", "left"),
    [(1, 200, 1 - (40 + 2 * 9) / 200), (None, 200, 0.8), (1, 50, 0)],
)
def test_pilots_and_moves_are_paid_for(n_chains, block_length, left):
    scenario = ONE_CHAIN.replace(n_chains=n_chains, dwell=5 if n_chains else 1)
    scene = scenario.replace(**{"schedule": "round-robin"} if n_chains else {}).draw(0)
    scores = FamaScores(block_length=block_length, settling=2).references(scene)["oracle-ls"]
    assert scores["sum_rate"] > 0
    assert scores["net_rate"] == pytest.approx(left * scores["sum_rate"])


def test_no_estimate_beats_perfect_knowledge_and_an_outage_is_drawn_on_a_log_axis():
    fama, options = FamaScores(), {"trials": 4, "workers": 1, "progress": False}
    axes = {"pilot_length": [40, 80]}
    results = sweep(ONE_CHAIN, "gridless", axes, score=fama, bounds=fama.references, **options)
    assert (results["sum_rate"] <= results["sum_rate_bound"].sel(bound="perfect") + 1e-9).all()
    rates = summarize(results, "sum_rate")["mean"]
    assert (rates.sel(curve="gridless") > rates.sel(curve="fixed-port")).all()
    figure = plot_sweep(results, "pilot_length", ["fama_outage"], log_y=True)
    assert figure.axes[0].get_yscale() == "log"


@pytest.mark.parametrize("bad", [{"settling": -1}, {"block_length": 0}, {"threshold_db": np.nan}])
def test_a_bad_setting_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        FamaScores(**bad)
