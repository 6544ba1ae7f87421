"""Drawing a sweep, and writing a figure's files."""

import itertools
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from gsamp_lib._figure import Figure
from gsamp_lib._files import PathLike, atomic_write
from gsamp_lib.experiments.figures import style
from gsamp_lib.experiments.figures.plots import output_folder, write_picture
from gsamp_lib.experiments.figures.runs import publish, staging
from gsamp_lib.experiments.labels import for_plot
from gsamp_lib.experiments.scores.detection import PREFIX
from gsamp_lib.experiments.scores.summary import (
    db,
    metric_names,
    summarize,
    summarize_ratio,
    summary_table,
)
from gsamp_lib.experiments.sweeps.dataset import failures
from gsamp_lib.experiments.sweeps.storage import load_results, save_results
from gsamp_lib.model import checks

__all__ = ["plot_detection", "plot_sweep", "replot", "write_figure"]

_INCHES_PER_DIGIT = 0.055  # of a tick label
_BAND = ("mean", "low", "high")
MEASURED = "measured"  # marks a line whose values depend on the machine


def plot_sweep(
    results: xr.Dataset,
    x: str,
    metrics: str | Sequence[str] = "nmse",
    columns: str | None = None,
    log_x: bool = False,
    *,
    log_y: bool = False,
    above: str | None = None,
    median: bool = False,
    width: float = style.COLUMN_INCHES,
    titles: Mapping[str, str] | None = None,
    curves: Sequence[str] | Mapping[str, str] | None = None,
) -> Figure:
    """Plot means with 95 % confidence bands, one IEEE column wide unless `width` is set.

    The axis `x` runs across each panel and the axis `columns` across the figure. Each metric has a
    row of panels for every combination of the remaining axes. `above` names a curve, such as
    ``"bound-2"``, to measure the others from in decibels. `median` plots medians instead of means.
    `log_y` suits an outage; a mean of zero then has no point, and decibels stay as they are.
    `titles` gives words to put first in the titles of a metric's panels. `curves` lists the methods
    and bounds to draw, in order, or maps each of them to its label in the legend.
    """
    names = [metrics] if isinstance(metrics, str) else metrics
    summaries = {name: summarize(results, name) for name in names}
    if median:
        summaries = {k: s.assign(dict.fromkeys(_BAND, s["median"])) for k, s in summaries.items()}
    if above is not None:
        summaries = {k: _relative(results, k, s, above, median) for k, s in summaries.items()}
    every = list(dict.fromkeys(c for s in summaries.values() for c in s["curve"].values.tolist()))
    curves = [curves] if isinstance(curves, str) else curves
    for name in curves or ():
        checks.choice("curves", name, every)
    looks = style.styles(curves or every)
    dims = [str(dim) for dim in summaries[names[0]].dims if dim != "curve"]
    checks.choice("x", x, dims)
    across = [] if columns is None else [checks.choice("columns", columns, dims)]
    down = [dim for dim in dims if dim not in (x, columns)]
    rows = list(itertools.product(names, _combinations(results, down)))
    cols = _combinations(results, across)
    with mpl.rc_context(style.RC):
        heights = [_height(metric, len(rows)) for metric, _ in rows]
        figure = Figure((width, 0.9 + sum(heights)))
        panels = figure.subplots(
            len(rows), len(cols), sharex=True, sharey="row", squeeze=False, height_ratios=heights
        )
        for (i, (metric, row)), (j, col) in itertools.product(enumerate(rows), enumerate(cols)):
            _draw(panels[i, j], summaries[metric].sel(row | col), x, metric, looks, log_y)
            titled = row | col if i == 0 or row else {}
            words = [titles[metric]] if titles and metric in titles else []
            words += [style.panel_title(*item) for item in titled.items()]
            panels[i, j].set_title(", ".join(map(for_plot, words)))
            panels[i, 0].set_ylabel(_label(metric, above, median))
            panels[-1, j].set_xlabel(style.axis_label(x))
        values = results[x].values
        if log_x:
            panels[0, 0].set_xscale("log")
            panels[0, 0].xaxis.set_minor_locator(mpl.ticker.NullLocator())
        if (log_x or values.size <= 8) and values.dtype.kind in "iuf":
            ticks = _spaced(np.sort(values), log_x, (width - 0.6) / len(cols))
            panels[0, 0].set_xticks(ticks, [f"{v:g}".replace("-", "−") for v in ticks])
        lines = {line.get_label(): line for panel in panels.flat for line in panel.lines}
        note = "† our reconstruction" if any("†" in str(label) for label in lines) else None
        figure.legend(
            handles=list(lines.values()),
            loc="outside lower center",
            ncols=2 if width < style.PAGE_INCHES else 3,
            title=note,
        )
    return figure


def plot_detection(
    results: xr.Dataset,
    columns: str | None = None,
    *,
    curves: Sequence[str] | Mapping[str, str] | None = None,
    width: float = style.COLUMN_INCHES,
) -> Figure:
    """Misses against false alarms, from a sweep with ``score=detection_scores``.

    The other arguments are as for `plot_sweep`. A point at which no trial missed anybody has no
    place on the logarithmic axis.
    """
    names = [name for name in metric_names(results) if name.startswith(PREFIX)]
    if not names:
        raise ValueError("results: expected a sweep with score=detection_scores, got another")
    rates = xr.DataArray([float(n.removeprefix(PREFIX)) for n in names], dims="false_alarm_rate")
    joined = results.drop_vars(names).assign(missed=xr.concat([results[n] for n in names], rates))
    return plot_sweep(
        joined, "false_alarm_rate", "missed", columns, True, curves=curves, width=width
    )


def write_figure(
    results: xr.Dataset,
    name: str,
    layouts: dict[str, dict[str, Any]],
    folder: PathLike | None = None,
) -> list[Figure]:
    """Write ``name.nc`` and ``name.csv``, and a PDF and a PNG for each layout.

    `layouts` maps a suffix of the file name to the arguments of `plot_sweep`, and is stored in the
    netCDF file for `replot`. If `folder` has an earlier run of that name with other settings or
    results, its files move to a subfolder of ``earlier``, and a line says so.
    """
    with staging(output_folder(folder), name) as stage:
        figures = write_files(results, name, layouts, stage)
        publish(stage, name, results)
    return figures


def replot(path: PathLike, folder: PathLike | None = None) -> list[Figure]:
    """Redraw a figure from its netCDF file, into `folder` or beside it, computing no trial."""
    results, name = load_results(path), Path(path).stem
    if "layouts" not in results.attrs:
        raise ValueError(f"{path}: expected a figure's file, got a bare sweep; use plot_sweep")
    with staging(Path(path).parent if folder is None else Path(folder), name) as stage:
        figures = _write_views(results, stage, name)
        publish(stage, name, results)
    return figures


def write_files(
    results: xr.Dataset, name: str, layouts: dict[str, dict[str, Any]], stage: Path
) -> list[Figure]:
    """The files of `write_figure`, into an empty folder. The trials go first."""
    results = results.assign_attrs(layouts=json.dumps(layouts))
    save_results(results, stage / f"{name}.nc")
    if not metric_names(results):
        raise ValueError(
            "\n".join(["nothing to draw, since every trial failed:", *failures(results)])
        )
    return _write_views(results, stage, name)


def _write_views(results: xr.Dataset, folder: Path, name: str) -> list[Figure]:
    with atomic_write(folder / f"{name}.csv", overwrite=True) as partial:
        summary_table(results).to_csv(partial, index=False, float_format="%.6g")
    figures = plot_views(results, json.loads(results.attrs["layouts"]), style.COLUMN_INCHES)
    for suffix, figure in figures.items():
        write_picture(figure, name + suffix, folder)
    return list(figures.values())


def plot_views(
    results: xr.Dataset, layouts: dict[str, dict[str, Any]], width: float
) -> dict[str, Figure]:
    """A figure for each layout, less the scores and the axes that `results` lacks.

    A layout's ``first`` lists axes of which only the first value is drawn.
    """
    figures = {}
    for suffix, layout in layouts.items():
        metrics = [m for m in np.atleast_1d(layout["metrics"]) if m in metric_names(results)]
        columns = layout.get("columns") if layout.get("columns") in results.dims else None
        if metrics:
            first = {axis: [0] for axis in layout.get("first", ()) if axis in results.dims}
            options = {name: value for name, value in layout.items() if name != "first"}
            changes: dict[str, Any] = {"metrics": metrics, "columns": columns, "width": width}
            figures[suffix] = plot_sweep(results.isel(first), **options | changes)
    return figures


def _relative(
    results: xr.Dataset, metric: str, summary: xr.Dataset, above: str, median: bool
) -> xr.Dataset:
    """`summary` over one of its curves. A band is that of the ratio, in which the scenes cancel."""
    checks.choice("above", above, summary["curve"].values.tolist())
    if "nmse" not in metric:
        raise ValueError(f"above: expected an NMSE to compare, got the metric {metric!r}")
    if median:
        return summary[list(_BAND)] / summary["mean"].sel(curve=above, drop=True)
    return summarize_ratio(results, metric, above)


def _spaced(values: np.ndarray, log_x: bool, inches: float) -> list[float]:
    """As many of the sorted `values` as have room for their labels, from the last one down."""
    places = np.log(values) if log_x else values
    kept = [values.size - 1]
    for i in reversed(range(values.size - 1)):
        room = (places[kept[-1]] - places[i]) / np.ptp(places) * inches
        if room >= _INCHES_PER_DIGIT * (len(f"{values[i]:g}") + 1):
            kept.append(i)
    return values[kept[::-1]].tolist()


def _label(metric: str, above: str | None, median: bool) -> str:
    label = style.axis_label(metric)
    if above is not None:
        label = for_plot(f"dB above {style.curve_style(above)['label']}")
    return f"{label}, median" if median else label


def _combinations(results: xr.Dataset, dims: list[str]) -> list[dict[str, Any]]:
    values = itertools.product(*(results[dim].values.tolist() for dim in dims))
    return [dict(zip(dims, combination, strict=True)) for combination in values]


def _height(metric: str, n_rows: int) -> float:
    return (2.3 if n_rows <= 2 else 1.55) * (0.75 if metric in ("ade", "port_loss_db") else 1)


def _draw(
    panel: Axes, summary: xr.Dataset, x: str, metric: str, looks: dict[str, Any], log_y: bool
) -> None:
    log_y = metric in ("ade", "missed") or (log_y and "nmse" not in metric)
    if summary[x].dtype.kind in "iuf":
        summary = summary.sortby(x)
    elif summary[x].dtype.kind in "OUT":
        summary = summary.assign_coords({x: [for_plot(label) for label in summary[x].values]})
    for name in filter(summary["curve"].values.tolist().__contains__, looks):
        curve = summary.sel(curve=name)
        mean, low, high = (curve[part].values for part in _BAND)
        if "nmse" in metric:
            mean, low, high = db(mean), db(low), db(high)
        else:
            low = np.maximum(low, np.minimum(mean, 0))
        if not np.isfinite(mean).any():
            continue
        if log_y:  # on which zero has no place
            mean, low = np.where(mean > 0, mean, np.nan), np.maximum(low, mean / 10)
        look = dict(looks[name])
        if mean.size == 1 and not look["marker"]:
            look |= {"marker": "_", "markersize": 14}
        gid = MEASURED if metric in ("milliseconds", "seconds") else None
        panel.plot(curve[x].values, mean, markevery=max(mean.size // 8, 1), gid=gid, **look)
        panel.fill_between(curve[x].values, low, high, color=look["color"], alpha=0.18, linewidth=0)
    if log_y:
        if not np.any(summary["mean"] > 0):
            panel.set_ylim(1e-4, 1)
        panel.set_yscale("log")
    if metric in ("operations", "milliseconds", "seconds"):
        panel.set_yscale("log")
        panel.yaxis.set_major_locator(mpl.ticker.LogLocator(subs=(1, 2, 5)))
        panel.yaxis.set_major_formatter(
            mpl.ticker.EngFormatter() if metric == "operations" else "{x:g}"
        )
        panel.yaxis.set_minor_locator(mpl.ticker.NullLocator())
