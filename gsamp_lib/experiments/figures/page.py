"""What a figure's page shows: its views at the page's width, and the trials behind them."""

import itertools
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gsamp_lib._figure import Figure
from gsamp_lib._files import PathLike
from gsamp_lib.experiments.figures import style
from gsamp_lib.experiments.figures.display import markdown_table, say, show
from gsamp_lib.experiments.figures.plots import output_folder, write_picture
from gsamp_lib.experiments.figures.runner import STAGE
from gsamp_lib.experiments.figures.runs import publish, staging
from gsamp_lib.experiments.plots import plot_views, write_files
from gsamp_lib.experiments.scores.summary import db, metric_names, summarize


class FigurePage:
    """Writes a figure's files, as `write_figure` does, and displays its parts on request.

    `pictures` maps further suffixes to functions that draw them. A run in which trials failed does
    not take the place of one in which none did.
    """

    def __init__(
        self,
        results: xr.Dataset,
        name: str,
        layouts: dict[str, dict[str, Any]],
        folder: PathLike | None = None,
        pictures: Mapping[str, Callable[[], Figure]] | None = None,
    ) -> None:
        self.results, self.name, self.layouts = results, name, layouts

        def write(stage: Path) -> None:
            write_files(results, name, layouts, stage)
            for suffix, draw in (pictures or {}).items():
                write_picture(draw(), name + suffix, stage)

        if STAGE in os.environ:  # `run_figure` publishes the files, once the last cell has run
            write(Path(os.environ[STAGE]))
        else:
            with staging(output_folder(folder), name) as stage:
                write(stage)
                publish(stage, name, results, spare_good=True)

    def show(self, suffix: str, alt: str) -> None:
        """One view, with links to its files. The main one also says what stands behind it."""
        views = plot_views(self.results, {suffix: self.layouts[suffix]}, style.PAGE_INCHES)
        show(views.values(), alt)
        files = {"PDF": f"{self.name}{suffix}.pdf", "CSV": f"{self.name}.csv"}
        links = (f"{{download}}`{kind} </results/{file}>`" for kind, file in files.items())
        band = "A mean has a 95 % band. " * (not self.layouts[suffix].get("median"))
        bands = "" if suffix else f" · {band}{provenance([self.results])}"
        if views:
            say(" · ".join(links) + bands)

    def show_spread(self, metric: str = "nmse") -> None:
        """Each method's mean, median and rate of divergence: where they part most, and in full."""
        if not {metric, "diverged"} <= set(metric_names(self.results)):
            return
        summary = summarize(self.results, metric)
        methods = [m for m in self.results["estimator"].values if m in summary["curve"]]
        columns = xr.Dataset({name: db(summary[name]) for name in ("mean", "median")})
        columns["rate"] = 100 * summarize(self.results, "diverged")["mean"]
        axes = [str(dim) for dim in columns.dims if dim != "curve"]
        points = [
            dict(zip(axes, values, strict=True))
            for values in itertools.product(*(columns[axis].values.tolist() for axis in axes))
        ]
        labels = [style.curve_style(method)["label"] for method in methods]
        cells = [
            columns.sel(curve=method).stack(point=axes).to_array().values.T for method in methods
        ]

        rows = []
        for label, values in zip(labels, cells, strict=True):
            worst = int(np.argmax(np.nan_to_num(values[:, 0] - values[:, 1], nan=-np.inf)))
            rates = values[:, 2][np.isfinite(values[:, 2])]
            overall = rates.mean() if rates.size else np.nan
            rows.append((label, overall, _where(points[worst]), *values[worst]))
        header = [
            "Method",
            "Diverged, all points (%)",
            "Where the mean is furthest above the median",
        ]
        say(markdown_table([*header, "Mean (dB)", "Median (dB)", "Diverged (%)"], rows))
        rows = [
            (_where(point), *("{:z.1f} / {:z.1f} / {:.0f}".format(*values[i]) for values in cells))
            for i, point in enumerate(points)
        ]
        title = "Every point: mean (dB) / median (dB) / diverged (%)"
        say(f":::{{dropdown}} {title}\n\n{markdown_table(['', *labels], rows)}\n:::")


def provenance(sweeps: list[xr.Dataset]) -> str:
    """How many trials stand behind `sweeps`, and how many this build computed."""
    trials = min(results.sizes["trial"] for results in sweeps)
    recomputed = min(results.attrs.get("recomputed", trials) for results in sweeps)
    if any("trusted" in results.attrs for results in sweeps):
        return f"Each point rests on {trials} stored trials. They were not rechecked."
    if recomputed == trials:
        return f"Each point rests on {trials} trials, all computed by this build."
    if not recomputed:
        return f"Each point rests on {trials} trials, some stored and rechecked and the rest new."
    return (
        f"Each point rests on {trials} stored trials. This build recomputed {recomputed} of them "
        "at every point, for every method, and got the same numbers."
    )


def _where(point: dict[str, Any]) -> str:
    return ", ".join(style.panel_title(*item) for item in point.items())
