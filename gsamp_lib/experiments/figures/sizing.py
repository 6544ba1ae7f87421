"""The pictures of the chapter on how many users and symbols: the phase diagram, and a slider."""

from collections.abc import Mapping

import matplotlib as mpl
import numpy as np
import xarray as xr

from gsamp_lib._figure import Figure
from gsamp_lib.experiments.figures import style
from gsamp_lib.experiments.figures.slider_figure import (
    Curve,
    Panel,
    SliderFigure,
    Step,
    axis,
    dots_look,
    line_look,
)
from gsamp_lib.experiments.scores.summary import db, summarize
from gsamp_lib.experiments.scores.thresholds import TARGET
from gsamp_lib.model import Scenario
from gsamp_lib.theory import state_evolution
from gsamp_lib.theory.large_system import counting_bound

_PATH_SIZE = 1.5  # complex unknowns


def phase_limits(results: xr.Dataset, scenarios: Mapping[str, Scenario]) -> xr.Dataset:
    """The symbols that each curve needs at each ``point``, with counting and state evolution."""
    measured = summarize(results, "symbols")[["mean", "low", "high"]]
    own = [scenarios[point] for point in measured["point"].values.tolist()]
    predicted = {
        "state-evolution": [state_evolution(one).large_system_symbols(TARGET) for one in own],
        "counting": [_PATH_SIZE * one.n_paths * one.n_active / one.n_ports for one in own],
    }
    lines = xr.DataArray(
        list(predicted.values()), {"curve": list(predicted), "point": measured["point"]}
    )
    limits = xr.concat([measured, xr.Dataset(dict.fromkeys(measured, lines))], "curve")
    sizes = {
        name: ("point", [getattr(one, name) for one in own]) for name in ("n_users", "n_active")
    }
    return limits.assign_coords(sizes)


def plot_phases(limits: xr.Dataset, width: float = style.COLUMN_INCHES) -> Figure:
    """G / K against K_a / K, with a panel for each K."""
    sizes, looks = np.unique(limits["n_users"]), style.styles(limits["curve"].values.tolist())
    with mpl.rc_context(style.RC):
        figure = Figure((width, 2.9))
        panels = figure.subplots(1, sizes.size, sharey=True, squeeze=False)[0]
        for panel, K in zip(panels, sizes, strict=True):
            own = limits.isel(point=limits["n_users"].values == K)
            for name, look in looks.items():
                mean, low, high = own.sel(curve=name).to_array().values / K
                panel.plot(own["n_active"] / K, mean, **look)
                band = {"color": look["color"], "alpha": 0.18, "linewidth": 0}
                panel.fill_between(own["n_active"] / K, low, high, **band)
            panel.set(title=f"$K$ = {K}", xlabel="Share of the users active, $K_a / K$")
        panels[0].set(ylabel="Symbols needed, $G / K$", ylim=(0, None))
        figure.legend(handles=panels[0].lines[:], loc="outside lower center", ncols=2)
    return figure


def sizing_figure() -> SliderFigure:
    """Slide the active users of Table II, and see how many symbols they need."""
    lengths, steps, orange = np.arange(4, 124, 2), [], style.curve_style("gridless")["color"]
    for K_a in (25, 50, 100, 150, 200):
        found = [state_evolution(Scenario(n_active=K_a, pilot_length=G)) for G in lengths.tolist()]
        errors = db(np.array([one.nmse for one in found]))
        close = np.array([one.close_to_threshold for one in found])
        bound = db(
            np.array([min(counting_bound(4.5, 16, G, K_a, 10), 10) for G in lengths.tolist()])
        )
        caption = (
            f"A large system reaches −20 dB with {found[0].large_system_symbols(TARGET)} symbols. "
            f"From {lengths[close].max() + 2} on, a real one should follow the orange curve."
        )
        curves = [
            Curve("Bound II, by (L2)", 0, lengths, bound, line_look("black", "dash")),
            Curve("State evolution", 0, lengths, errors, line_look(orange)),
            Curve("Close to the threshold", 0, lengths[close], errors[close], dots_look(orange, 6)),
        ]
        steps.append(Step(str(K_a), caption, curves))
    return SliderFigure(
        "Drag the slider to add active users, on 16 ports at 10 dB SNR. How many symbols do they "
        "need?",
        "Active users",
        [Panel(axis("Pilot symbols", 0, 124), axis("NMSE (dB)", -38, 2), 260)],
        [],
        steps,
        start=3,
    )
