"""From Algorithm 2 to Bound II, one amendment at a time: the studies, the times and the plot."""

import inspect
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr

from gsamp_lib._figure import Figure
from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.amended.noise import MeasuredNoise
from gsamp_lib.estimators.amended.step import SURE, AmendedStep, Amendments
from gsamp_lib.estimators.notes import held_back
from gsamp_lib.estimators.paper.amp import initial_prior, run_amp
from gsamp_lib.estimators.paper.grid_paths import AngleGrid
from gsamp_lib.estimators.paper.gs_em_amp import GeometricStep, gs_em_amp
from gsamp_lib.estimators.paper.posterior import Posterior, Prior
from gsamp_lib.estimators.problem import Problem, energy
from gsamp_lib.experiments.figures import style
from gsamp_lib.experiments.figures.stored import figure_sweep
from gsamp_lib.experiments.labels import for_plot
from gsamp_lib.experiments.plots import MEASURED
from gsamp_lib.experiments.scores import channel_scores
from gsamp_lib.experiments.scores.summary import db, summarize, summarize_ratio
from gsamp_lib.experiments.sweeps.methods import resolve_methods
from gsamp_lib.model import Scenario, Scene
from gsamp_lib.model.checks import Array

_LETTERS = {"V": "variance_jump", "J": "joint_refit", "O": "off_grid"}
_TICKS = {
    "gs-em-amp": "Algorithm 2",
    "variance-jump": "+ variance\njump",
    "joint-refit": "+ joint\nrefit",
    "gs-em-amp-amended": "+ free\nangles",
}


def amended(letters: str) -> dict[str, Any]:
    """The method with only some amendments on, each by its tag: ``amended("VJ")``."""
    return {"method": "gs-em-amp-amended"} | {v: k in letters for k, v in _LETTERS.items()}


RUNGS: dict[str, Any] = {
    "gs-em-amp": "gs-em-amp",
    "variance-jump": amended("V"),
    "joint-refit": amended("VJ"),
    "gs-em-amp-amended": "gs-em-amp-amended",
    "gridless": "gridless",
}
BEFORE_AND_AFTER = ["gs-em-amp", "gs-em-amp-amended"]
# Each departs from Table II's scene at 10 dB, or from what its method is told.
_CHANGES: dict[str, dict[str, Any]] = {
    "room for 5": {"max_paths": 5},
    "room for 8": {"max_paths": 8},
    "four paths": {"n_paths": 4},
    "-10 dB": {"snr_db": -10},
    "any angle": {"n_ports": 64, "angle_grid": np.deg2rad(np.arange(181))},
}


def outcomes(results: xr.Dataset) -> xr.Dataset:
    """How each method fared at each point of a sweep.

    ``gap`` is in decibels above Bound II over the detected users, and ``gap_all`` over all of X.
    ``converged`` is a percentage of the runs, and ``false_alarms`` a mean over the scenes.
    """
    parts = {
        "gap": db(summarize_ratio(results, "nmse", "bound-2")["mean"]),
        "gap_all": db(summarize_ratio(results, "nmse_all", "bound-2")["mean"]),
        "converged": 100 * summarize(results, "converged")["mean"],
        "false_alarms": summarize(results, "false_alarms")["mean"],
    }
    methods = results["estimator"].values
    return xr.Dataset({name: part.reindex(curve=methods) for name, part in parts.items()})


OUTCOME_HEADER = [
    "dB above Bound II, detected users",
    r"The same, all of $\mathbf{X}$",
    "Runs converged (%)",
    "False alarms a scene",
]


def outcome_cells(point: xr.Dataset) -> list[str]:
    """One point of `outcomes` under `OUTCOME_HEADER`, as "Algorithm 2 → amended"."""
    digits = {"gap": 1, "gap_all": 1, "converged": 0, "false_alarms": 2}
    return [
        " → ".join(f"{value:z.{n}f}" for value in point[name].sel(curve=BEFORE_AND_AFTER).values)
        for name, n in digits.items()
    ]


def span(decibels: xr.DataArray) -> str:
    """The least and the greatest of some gaps, in words."""
    return f"{decibels.min():z.1f} to {decibels.max():z.1f} dB"


def other_conditions(**run: Any) -> xr.Dataset:
    """`outcomes` by ``case``, where a condition of the figure fails. `run` is for the sweeps."""
    scenario, run = Scenario(snr_db=10), run | {"score": channel_scores}
    changed = figure_sweep(
        "chapters/conditions", scenario, BEFORE_AND_AFTER, {"case": _CHANGES}, **run
    )
    run |= {"known_noise": False, "known_n_active": False}
    untold = figure_sweep(
        "chapters/untold", scenario, BEFORE_AND_AFTER, {"case": {"untold": {}}}, **run
    )
    return xr.concat([outcomes(changed), outcomes(untold)], "case")


def refit_under_best_reading(**run: Any) -> xr.Dataset:
    """`outcomes` of Algorithm 2, and of the joint refit alone (``J``), on Figure 1's scene.

    The true angles lie on the grid, two paths carry the power, and the tolerance is unsquared.
    """
    scenario = Scenario(pilot_length=150, rician_factor=0, on_grid=True, silent_los=True)
    methods = {"J": amended("J"), "gs-em-amp": {"method": "gs-em-amp"}}
    unsquared = {label: method | {"squared_tol": False} for label, method in methods.items()}
    axes, run = {"snr_db": [0, 10, 20]}, run | {"score": channel_scores}
    return outcomes(figure_sweep("chapters/best_reading", scenario, unsquared, axes, **run))


@one_thread()
@held_back()
def relative_times(scenario: Scenario, methods: Mapping[str, Any], scenes: int) -> Array:
    """Each method's time over the first one's: the median over scenes, timed in turn."""
    resolved, seconds = resolve_methods(methods).values(), np.zeros((scenes, len(methods)))
    for seed in (0, *range(scenes)):  # the first scene twice, since a first call loads code
        scene = scenario.draw(seed)
        told = {"noise_var": scene.noise_var, "n_active": scene.active.size}
        for column, method in enumerate(resolved):
            start = time.perf_counter()
            method.run(scene, told, {}, None)
            seconds[seed, column] = time.perf_counter() - start
    return np.median(seconds / seconds[:, :1], axis=0)


def plot_rungs(results: xr.Dataset, times: Mapping[int, Array], width: float) -> Figure:
    """Decibels above Bound II by method, a column for each array, over a row of `times`."""
    gaps = db(summarize_ratio(results, "nmse", "bound-2"))
    names = [str(name) for name in results["estimator"].values]
    grids, sizes = results["on_grid"].values.tolist(), results["n_ports"].values.tolist()
    with mpl.rc_context(style.RC):
        figure = Figure((width, 1.5 + 1.35 * len(grids)))
        heights = [1.0] * len(grids) + [0.5]
        panels = figure.subplots(
            len(heights),
            len(sizes),
            sharex=True,
            sharey="row",
            squeeze=False,
            height_ratios=heights,
        )
        for j, n_ports in enumerate(sizes):
            for i, on_grid in enumerate(grids):
                _draw_gaps(panels[i, j], gaps.sel(n_ports=n_ports, on_grid=on_grid, curve=names))
                where = style.panel_title("on_grid", on_grid)
                panels[i, j].set_title(f"{n_ports} ports, true angles {where}")
                panels[i, 0].set_ylabel("dB above Bound II")
            places = np.arange(len(times[n_ports]))
            panels[-1, j].plot(places, times[n_ports], "ko-", gid=MEASURED)
            panels[-1, j].set_xticks(range(len(names)), [for_plot(_TICKS.get(n, n)) for n in names])
        panels[-1, 0].set(ylabel="Time, over\nAlgorithm 2's", ylim=(0, None))
        figure.legend(handles=panels[0, 0].lines[:], loc="outside upper center", ncols=4)
    return figure


def _draw_gaps(panel: Any, gaps: xr.Dataset) -> None:
    places = np.arange(gaps.sizes["curve"])
    for snr_db, marker in zip(gaps["snr_db"].values.tolist(), "os^vD" * 20, strict=False):
        line, label = gaps.sel(snr_db=snr_db), style.panel_title("snr_db", snr_db)
        (drawn,) = panel.plot(places, line["mean"], marker=marker, fillstyle="none", label=label)
        band = {"color": drawn.get_color(), "alpha": 0.18, "linewidth": 0}
        panel.fill_between(places, line["low"], line["high"], **band)
    panel.plot(places, 0 * places, **style.curve_style("bound-2"))


def variance_history(scene: Scene, variance_jump: bool, iterations: int = 50) -> Array:
    """The median prior variance of the users found, over their noise's, after each iteration.

    The settings are Table II's, the run does not stop early, and NaN means that none is found yet.
    """
    history = []

    def watch(problem: Problem, prior: Prior, posterior: Posterior) -> None:
        ratios = (prior.var / posterior.noisy_var)[prior.activity[:, 0] > SURE]
        history.append(np.median(ratios) if ratios.size else np.nan)

    _run_watched(scene, Amendments(variance_jump, False, False), iterations, watch)
    return np.array(history)


def absorbed_shares(scenes: Iterable[Scene], iterations: int = 15) -> tuple[float, float]:
    """The share of a noisy row's noise that the fitted paths absorb, and the share that (V4) uses.

    Both are means over the active users that are sure, in the amended algorithm's last iteration.
    The first is the regression of the fit's error on the row's, so it needs the true channels.
    """
    absorbed, used = np.hstack([_absorbed_shares(scene, iterations) for scene in scenes]).mean(1)
    return float(absorbed), float(used)


def _absorbed_shares(scene: Scene, iterations: int) -> Array:
    history = []

    def watch(problem: Problem, prior: Prior, posterior: Posterior) -> None:
        users = scene.active[prior.activity[scene.active, 0] > SURE]
        truth = scene.X[users] / problem.x_scale
        noise, error = posterior.noisy_mean[users] - truth, prior.mean[users] - truth
        absorbed = (noise.conj() * error).real.sum(axis=1) / energy(noise)
        added, room = (
            (var - posterior.active_var)[users] for var in (posterior.var, posterior.noisy_var)
        )
        history.append([absorbed, np.median(added / room, axis=1)])

    _run_watched(scene, Amendments(True, True, True), iterations, watch)
    return np.array(history[-1])


def _run_watched(
    scene: Scene,
    on: Amendments,
    iterations: int,
    watch: Callable[[Problem, Prior, Posterior], None],
) -> None:
    """Run with Table II's settings and no early stop, and show `watch` each M-step's outcome."""
    problem = Problem.checked(scene.Y, scene.A, scene.array, scene.noise_var, None, None)
    table_ii = gs_em_amp.__kwdefaults__ or {}
    names = list(inspect.signature(GeometricStep).parameters)[2:]
    paper = GeometricStep(problem, AngleGrid(scene.array), *(table_ii[name] for name in names))
    step = AmendedStep(problem, paper, on)

    def watched(prior: Prior, posterior: Posterior) -> Prior:
        new = step(prior, posterior)
        watch(problem, new, posterior)
        return new

    start = initial_prior(problem, per_port=False)
    measured = MeasuredNoise(problem.observation) if on.variance_jump else None
    run_amp(problem, start, watched, iterations, 0.0, measured=measured)
