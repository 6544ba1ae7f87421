"""What a researcher needs for a paper: detection curves, times, fading, and figures to submit."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gsamp_lib as gs
from gsamp_lib.experiments import detection_scores, load_results, save_results, summarize, sweep
from gsamp_lib.experiments.figures import openings, style
from gsamp_lib.experiments.figures.winners import plot_winners
from gsamp_lib.experiments.plots import plot_detection, plot_sweep
from gsamp_lib.experiments.scores.detection import missed_shares
from gsamp_lib.io import load_result, save_result
from gsamp_lib.model.channels import complex_normal

SMALL = gs.Scenario(n_users=60, n_active=6, pilot_length=16, n_ports=4, aperture=1.5)
QUIET = {"trials": 3, "workers": 1, "progress": False}


def matched(Y, A, array):
    rows = A.conj().T @ Y
    return rows, np.linalg.norm(rows, axis=1)


def knows(Y, A, array, fading=None):
    return np.zeros((60, 4)) + (0 if fading is None else fading[:, None])


def faded(rng, count, array, floor=0.0):
    return floor + complex_normal(rng, count, array.n_ports)


@given(st.integers(0, 10**6), st.integers(0, 29))
def test_a_point_of_the_curve_is_what_a_threshold_gives(seed, allowed):
    score, active = np.random.default_rng(seed).normal(size=40), np.arange(40) < 10
    threshold = np.sort(score[~active])[::-1][allowed]
    expected = np.mean(score[active] < threshold)
    assert missed_shares(score, active, np.array([allowed / 30])) == pytest.approx([expected])


def test_equal_scores_are_a_blind_guess():
    rates = np.array([0, 0.1, 0.5, 1])
    assert missed_shares(np.ones(40), np.arange(40) < 10, rates) == pytest.approx(1 - rates)


@pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")
@pytest.mark.parametrize("method", gs.METHODS)
def test_every_method_orders_even_the_users_that_it_doubts(method, tmp_path):
    scene = gs.Scenario(snr_db=-20).draw(0)
    result = gs.estimate(scene.Y, scene.A, scene.array, method, scene.noise_var)
    assert np.unique(result.score).size == 1000
    assert set(np.argsort(-result.score)[: result.active.size]) == set(result.active)
    assert detection_scores(scene, result)["missed_at_0.5"] < 0.3
    save_result(result, tmp_path / "r.mat")
    assert np.array_equal(load_result(tmp_path / "r.mat").score, result.score)


def test_curves_and_times_survive_a_checkpoint_and_a_file(tmp_path):
    options = QUIET | {"score": detection_scores, "timed": True, "checkpoint": tmp_path / "c.db"}
    with warnings.catch_warnings(action="error"):
        first, again = (sweep(SMALL, [matched, "somp-ls"], **options) for _ in range(2))
    assert again["seconds"].equals(first["seconds"]) and (first["seconds"] > 0).all()
    save_results(first, tmp_path / "r.nc")
    (line,) = plot_detection(load_results(tmp_path / "r.nc"), curves=["matched"]).axes[0].lines
    assert line.get_ydata()[3] == pytest.approx(first["missed_at_0.01"][0].mean())


def test_only_those_that_ask_are_told_the_fading_and_their_labels_say_so():
    def told(scene, result):
        return {"told": np.array_equal(result.channels[:, 0], scene.fading)}

    results = sweep(SMALL, [knows, "mmv-amp", "em-amp"], known_fading=True, score=told, **QUIET)
    labels = ["knows, told the fading", "mmv-amp, told the fading", "em-amp"]
    assert results["estimator"].values.tolist() == labels and results["told"][0].all()
    assert style.curve_style(labels[1])["label"] == "MMV-AMP, told the fading"
    assert not sweep(SMALL, knows, score=told, **QUIET)["told"].any()


def test_a_parameter_of_own_channels_is_an_axis_and_only_bound_one_is_kept(tmp_path):
    scenario, options = SMALL.replace(channels=faded, snr_db=30), QUIET | {"workers": 2}
    with pytest.warns(UserWarning, match="Bounds II and III.*left out"):
        results = sweep(scenario, ["gridless", "somp-ls"], {"floor": [0, 0.5]}, **options)
    assert results["bound"].values.tolist() == ["bound-1"]
    means = summarize(results, "nmse")["mean"]
    assert means.sel(curve="somp-ls").values == pytest.approx(means.sel(curve="bound-1"), rel=0.4)
    assert means[0, 0] != means[1, 0]
    save_results(results, tmp_path / "r.nc")


def test_curves_are_chosen_ordered_and_renamed():
    results = sweep(SMALL, [matched, "somp-ls"], {"snr_db": [0, 10]}, **QUIET)
    figure = plot_sweep(results, "snr_db", curves={"bound-1": "Limit", "matched": "Proposed"})
    assert [text.get_text() for text in figure.legends[0].texts] == ["Limit", "Proposed"]
    with pytest.raises(ValueError, match="curves"):
        plot_sweep(results, "snr_db", curves=["mached"])


@given(st.lists(st.sampled_from(list(style._CURVES)) | st.text(), unique=True, max_size=25))
def test_no_two_curves_look_alike_in_grey(names):
    looks = style.styles(names).values()
    assert len({(look["marker"], look["linestyle"]) for look in looks}) == len(names)


def test_no_pdf_has_a_type_3_font(tmp_path):
    axes = {"snr_db": [0, 10], "n_active": [3, 6]}
    results = sweep(SMALL, [matched, "somp-ls"], axes, score=detection_scores, **QUIET)
    figures = plot_sweep(results, "snr_db"), plot_detection(results), plot_winners(results, *axes)
    for figure in (*figures, openings.schedules()):
        figure.savefig(tmp_path / "f.pdf")
        written = (tmp_path / "f.pdf").read_bytes()
        assert b"/Type3" not in written and b"/CIDFontType2" in written
