"""Drawing a sweep, and writing a figure's files."""

import itertools
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gsamp_lib._files import PathLike, atomic_write
from gsamp_lib.experiments.figures import style
from gsamp_lib.experiments.scores.summary import db, metric_names, summarize, summary_table
from gsamp_lib.experiments.sweeps.storage import load_results, save_results
from gsamp_lib.model import checks

__all__ = ["plot_sweep", "replot", "write_figure"]

MEASURED = "measured"  # marks a line whose values depend on the machine


def plot_sweep(
    results: xr.Dataset,
    x: str,
    metrics: str | Sequence[str] = "nmse",
    columns: str | None = None,
    log_x: bool = False,
) -> Figure:
    """Plot means with 95 % confidence bands, one IEEE column wide.

    The axis `x` runs across each panel and the axis `columns` across the figure. Each metric has a
    row of panels for every combination of the remaining axes.
    """
    names = [metrics] if isinstance(metrics, str) else metrics
    summaries = {name: summarize(results, name) for name in names}
    dims = [str(dim) for dim in summaries[names[0]].dims if dim != "curve"]
    checks.choice("x", x, dims)
    across = [] if columns is None else [checks.choice("columns", columns, dims)]
    down = [dim for dim in dims if dim not in (x, columns)]
    rows = list(itertools.product(names, _combinations(results, down)))
    cols = _combinations(results, across)
    with mpl.rc_context(style.RC):
        heights = [_height(metric, len(rows)) for metric, _ in rows]
        figure = Figure((style.COLUMN_INCHES, 0.9 + sum(heights)))
        panels = figure.subplots(
            len(rows), len(cols), sharex=True, sharey="row", squeeze=False, height_ratios=heights
        )
        for (i, (metric, row)), (j, col) in itertools.product(enumerate(rows), enumerate(cols)):
            _draw(panels[i, j], summaries[metric].sel(row | col), x, metric)
            titled = row | col if i == 0 or row else {}
            panels[i, j].set_title(", ".join(style.panel_title(*item) for item in titled.items()))
            panels[i, 0].set_ylabel(style.axis_label(metric))
            panels[-1, j].set_xlabel(style.axis_label(x))
        values = results[x].values
        if log_x:
            panels[0, 0].set_xscale("log")
            panels[0, 0].xaxis.set_minor_locator(mpl.ticker.NullLocator())
        if values.size <= 8 and values.dtype.kind in "iuf":
            panels[0, 0].set_xticks(values, [f"{v:g}".replace("-", "−") for v in values])
        lines = {line.get_label(): line for panel in panels.flat for line in panel.lines}
        note = "† our reconstruction" if any("†" in str(label) for label in lines) else None
        figure.legend(handles=list(lines.values()), loc="outside lower center", ncols=2, title=note)
    return figure


def write_figure(
    results: xr.Dataset,
    name: str,
    layouts: dict[str, dict[str, Any]],
    folder: PathLike | None = None,
) -> list[Figure]:
    """Write ``name.nc`` and ``name.csv``, and a PDF and a PNG for each layout.

    `layouts` maps a suffix of the file name to the arguments of `plot_sweep`, and is stored in the
    netCDF file for `replot`. Files of the same names in `folder` are replaced.
    """
    target = output_folder(folder)
    target.mkdir(parents=True, exist_ok=True)
    results = results.assign_attrs(layouts=json.dumps(layouts))
    save_results(results, target / f"{name}.nc", overwrite=True)
    return _write_views(results, target, name)


def replot(path: PathLike, folder: PathLike | None = None) -> list[Figure]:
    """Redraw a figure from its netCDF file, into `folder` or beside it, computing no trial."""
    results, target = load_results(path), Path(path).parent if folder is None else Path(folder)
    if "layouts" not in results.attrs:
        raise ValueError(f"{path}: expected a figure's file, got a bare sweep; use plot_sweep")
    target.mkdir(parents=True, exist_ok=True)
    return _write_views(results, target, Path(path).stem)


def output_folder(folder: PathLike | None = None) -> Path:
    """`folder`, or else ``GSAMP_OUTPUT``, or else ``out``."""
    return Path(os.environ.get("GSAMP_OUTPUT", "out") if folder is None else folder)


def _write_views(results: xr.Dataset, folder: Path, name: str) -> list[Figure]:
    with atomic_write(folder / f"{name}.csv", overwrite=True) as partial:
        summary_table(results).to_csv(partial, index=False, float_format="%.6g")
    figures = []
    for suffix, layout in json.loads(results.attrs["layouts"]).items():
        metrics = [m for m in np.atleast_1d(layout["metrics"]) if m in metric_names(results)]
        if not metrics:  # every method failed, or none of them gives this score
            continue
        figures.append(figure := plot_sweep(results, **layout | {"metrics": metrics}))
        for extension in ("png", "pdf"):
            path = folder / f"{name}{suffix}.{extension}"
            with mpl.rc_context(style.RC), atomic_write(path, overwrite=True) as partial:
                figure.savefig(partial, dpi=300)
            figure.set_layout_engine("none")  # laid out once is enough
    return figures


def _combinations(results: xr.Dataset, dims: list[str]) -> list[dict[str, Any]]:
    values = itertools.product(*(results[dim].values.tolist() for dim in dims))
    return [dict(zip(dims, combination, strict=True)) for combination in values]


def _height(metric: str, n_rows: int) -> float:
    return (2.3 if n_rows <= 2 else 1.55) * (0.65 if metric in ("ade", "port_loss_db") else 1)


def _draw(panel: Axes, summary: xr.Dataset, x: str, metric: str) -> None:
    summary = summary.sortby(x) if summary[x].dtype.kind in "iuf" else summary
    for name in summary["curve"].values:
        curve = summary.sel(curve=name)
        mean, low, high = (curve[part].values for part in ("mean", "low", "high"))
        if "nmse" in metric:
            mean, low, high = db(mean), db(low), db(high)
        else:
            low = np.maximum(low, np.minimum(mean, 0))
        if not np.isfinite(mean).any():
            continue
        look = style.curve_style(str(name))
        if mean.size == 1 and not look["marker"]:
            look |= {"marker": "_", "markersize": 14}
        gid = MEASURED if metric == "milliseconds" else None
        panel.plot(curve[x].values, mean, markevery=max(mean.size // 8, 1), gid=gid, **look)
        panel.fill_between(curve[x].values, low, high, color=look["color"], alpha=0.18, linewidth=0)
    if metric in ("operations", "milliseconds"):
        panel.set_yscale("log")
        panel.yaxis.set_major_locator(mpl.ticker.LogLocator(subs=(1, 2, 5)))
        panel.yaxis.set_major_formatter(
            mpl.ticker.EngFormatter() if metric == "operations" else "{x:g}"
        )
        panel.yaxis.set_minor_locator(mpl.ticker.NullLocator())
