import base64
import json
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest
from scipy.special import diric

from gsamp_lib import Scenario, estimate
from gsamp_lib.experiments.figures import slider_figure, sliders

FIGURES = [sliders.aliasing_figure, sliders.merging_figure, sliders.amp_figure]


def unpack(array):
    return np.frombuffer(base64.b64decode(array["bdata"]), "<" + array["dtype"])


def drawn(figure):
    """For each step, its label and the points of every curve as Plotly receives them."""
    specification = figure.specification()
    traces = specification["data"]
    for step in specification["layout"]["sliders"][0]["steps"]:
        data, _, moved = step["args"]
        for place, index in enumerate(moved):
            traces[index] |= {key: values[place] for key, values in data.items()}
        curves = {}
        for trace in traces:
            y = unpack(trace["y"])
            x = trace.get("x")
            x = unpack(x) if x else trace["x0"] + trace["dx"] * np.arange(y.size)
            curves[trace["name"]] = x, y
        yield step["label"], curves


def test_the_correlation_is_the_dirichlet_kernel():
    figure = sliders.aliasing_figure()
    for label, curves in drawn(figure):
        n = int(label)
        assert curves["ports"][0] == pytest.approx(np.linspace(0, 31.5, n), abs=1e-3)
        degrees, correlation = curves["correlation"]
        shift = np.cos(np.radians(degrees)) - np.cos(np.radians(80))
        kernel = np.abs(diric(2 * np.pi * 31.5 / (n - 1) * shift, n))
        assert correlation == pytest.approx(kernel, abs=1e-3)
    captions = {step.label: step.caption for step in figure.steps}
    assert "3 other" in captions["16"] and "One" in captions["36"] and "No" in captions["40"]


def test_the_bounds_follow_from_a_numerical_jacobian():
    ports, noise_var = np.arange(16) / 2 - 3.75, 0.01

    def channel(unknowns):
        real, imaginary, degrees = unknowns.reshape(3, -1)
        waves = np.exp(-2j * np.pi * np.outer(ports, np.cos(np.radians(degrees)))) / 4
        return waves @ (real + 1j * imaginary)

    def first_angle_bound(*degrees):
        point = np.r_[np.ones(len(degrees)), np.zeros(len(degrees)), degrees]
        nudges = 1e-4 * np.eye(point.size)
        slopes = np.array([channel(point + h) - channel(point - h) for h in nudges]) / 2e-4
        information = 2 / noise_var * (slopes.conj() @ slopes.T).real
        return np.sqrt(np.diag(np.linalg.inv(information))[-len(degrees)])

    for index, (label, curves) in enumerate(drawn(sliders.merging_figure())):
        second = 80 + float(label.rstrip("°"))
        joint = pytest.approx(first_angle_bound(80, second), rel=3e-3)
        assert curves["both paths (67)"][1][index] == joint == curves["angle now"][1][0]
        assert curves["one path (73)"][1][index] == pytest.approx(first_angle_bound(80), abs=1e-3)
        degrees, spectrum = curves["spectrum"]
        both = channel(np.array([1, 1, 0, 0, 80, second]))
        expected = [abs(np.vdot(channel(np.array([1, 0, angle])), both)) for angle in degrees]
        assert spectrum == pytest.approx(expected, abs=1e-3)
    for name, real_unknowns in {"Bound I": 32, "Bound II": 6, "Bound III": 4}.items():
        assert curves[name][1] == pytest.approx(real_unknowns / 2)


def test_an_iteration_is_a_run_stopped_there_and_the_last_finds_the_active_users():
    scene = Scenario(n_users=100, n_active=10, pilot_length=40, n_ports=8, snr_db=20.0).draw(0)
    steps = dict(drawn(sliders.amp_figure()))
    stopped = estimate(scene.Y, scene.A, scene.array, "em-amp", max_iter=3).channels
    nmse = np.sum(np.abs(stopped - scene.X) ** 2) / np.sum(np.abs(scene.X) ** 2)
    assert steps["3"]["error so far"][1][3:] == pytest.approx([10 * np.log10(nmse)], abs=1e-3)
    users, strengths = steps["15"]["truth, active users"]
    truth = np.zeros(100)
    truth[users.astype(int)] = strengths
    assert np.array_equal(np.flatnonzero(truth), scene.active)
    assert steps["15"]["EM-AMP's estimate"][1] == pytest.approx(truth, abs=0.02)


@pytest.mark.parametrize("make", FIGURES)
def test_a_figure_is_valid_small_and_repeatable(make):
    specification = make().specification()
    assert len(json.dumps(specification, indent=1, allow_nan=False)) < 100_000
    go.Figure(data=specification["data"], layout=specification["layout"])
    assert make().describe() == make().describe()


@pytest.mark.parametrize("make", FIGURES)
def test_a_moved_curve_changes_the_text_that_nbval_compares(make, same_text):
    figure = make()
    before = figure.describe()
    curves = figure.steps[-1].curves
    curves[0] = replace(curves[0], y=np.add(curves[0].y, 0.005))
    assert not same_text(figure.describe(), before)


@pytest.mark.parametrize("show", [sliders.aliasing, sliders.merging_paths, sliders.amp_iterations])
def test_a_notebook_gets_one_output(show, monkeypatch):
    outputs = []
    monkeypatch.setattr(slider_figure, "display", lambda bundle, raw: outputs.append(set(bundle)))
    assert show() is None
    assert outputs == [{slider_figure.MIME_TYPE, "text/plain"}]
