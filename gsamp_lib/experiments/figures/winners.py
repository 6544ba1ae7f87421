"""A map of which method wins, over two axes of a sweep."""

from textwrap import fill

import matplotlib as mpl
import numpy as np
import xarray as xr

from gsamp_lib._figure import Figure
from gsamp_lib.experiments.figures import style
from gsamp_lib.experiments.labels import for_plot
from gsamp_lib.experiments.scores.summary import mean_db, summarize
from gsamp_lib.model import checks

TIE_DB = 0.3  # a lead of less is within what trials can tell
_LETTERS_AN_INCH = 19  # of the figure's width, in its cells


def plot_winners(results: xr.Dataset, x: str, y: str, width: float = style.COLUMN_INCHES) -> Figure:
    """The method with the least error over all of X at each point, and its lead in decibels."""
    axes = [str(dim) for dim in summarize(results, "nmse_all").dims if dim != "curve"]
    methods = results["estimator"].values.tolist()
    errors = mean_db(results, "nmse_all").sel(curve=methods).fillna(np.inf)
    errors = errors.transpose(checks.choice("y", y, axes), checks.choice("x", x, axes), "curve")
    order, ranked = errors.values.argsort(axis=2), np.sort(errors.values, axis=2)
    leads, looks = ranked[..., min(1, len(methods) - 1)] - ranked[..., 0], style.styles(methods)
    letters = max(int(_LETTERS_AN_INCH * width / leads.shape[1]), len("10.0 dB ahead"))
    with mpl.rc_context(style.RC):
        figure = Figure((width, 0.9 + 0.38 * len(leads)))
        panel = figure.subplots()
        for (i, j), lead in np.ndenumerate(leads):
            best, second = (methods[k] for k in order[i, j, [0, min(1, len(methods) - 1)]])
            tied = lead < TIE_DB
            shade = (looks[best]["color"], min(0.2 + lead / 30, 0.7)) if not tied else "0.95"
            panel.add_patch(mpl.patches.Rectangle((j - 0.5, i - 0.5), 1, 1, fc=shade, ec="white"))
            words = "\n= ".join(sorted({best, second})) if tied else f"{best}\n{lead:.1f} dB ahead"
            lines = (line if "$" in line else fill(line, letters) for line in words.split("\n"))
            panel.text(j, i, for_plot("\n".join(lines)), ha="center", va="center")
        for axis, name in ((panel.xaxis, x), (panel.yaxis, y)):
            axis.set_ticks(range(results.sizes[name]), map(for_plot, results[name].values.tolist()))
            axis.set_label_text(style.axis_label(name))
        panel.set(xlim=(-0.5, leads.shape[1] - 0.5), ylim=(-0.5, len(leads) - 0.5))
        panel.grid(False)
    return figure
