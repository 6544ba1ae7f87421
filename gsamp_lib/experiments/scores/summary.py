"""Means and confidence intervals from a sweep's per-trial values."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtrit

from gsamp_lib.model import checks

_VALUES = ["mean", "low", "high", "median"]
_FORMULA = ("=", "+", "-", "@")


def db(power: Any) -> Any:
    """A power ratio in decibels. A labelled array stays labelled."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)


def metric_names(results: xr.Dataset) -> list[str]:
    """The scores that `results` holds, for methods or for bounds."""
    names = (str(name) for name in results if name != "error" and not str(name).endswith("_weight"))
    return list(dict.fromkeys(name.removesuffix("_bound") for name in names))


def summarize(
    results: xr.Dataset, metric: str, confidence: float = 0.95, skip_failed: bool = False
) -> xr.Dataset:
    """Average a score over trials.

    Returns
    -------
    xarray.Dataset
        ``mean``, ``low``, ``high``, ``median``, ``trials`` and ``failed``, over the axes and
        ``curve``: the methods, then the bounds.
        Values are linear. Where a trial failed they are NaN, unless
        `skip_failed`.

    Notes
    -----
    An NMSE is summed error over summed energy, as in Section IV. The interval is Student's, by the
    delta method, and for an NMSE it is symmetric in decibels. The median is that of the trials' own
    values. The mean of ``diverged`` is the rate of divergence.
    """
    checks.choice("metric", metric, metric_names(results))
    level = (1 + checks.number("confidence", confidence, 0, 1, strict=True)) / 2
    if metric == "nmse_history" and "nmse_all_bound" in results:  # the same at every iteration
        ones = xr.ones_like(results["iteration"])
        for suffix in ("_bound", "_bound_weight"):
            results = results.assign({metric + suffix: results["nmse_all" + suffix] * ones})
    parts = []
    for name, kind in ((metric, "estimator"), (f"{metric}_bound", "bound")):
        if name not in results:
            continue
        part = _average(results[name], results.get(f"{name}_weight"), level, "nmse" in metric)
        failed = xr.zeros_like(part["trials"])
        if kind == "estimator" and "error" in results:
            failed = failed + (results["error"] != "").sum("trial")
        if not skip_failed:
            part.update(part[_VALUES].where(failed == 0))
        part = part.assign(failed=failed)
        if kind in part.dims:
            others = [dim for dim in part.dims if dim != kind]
            part = part.isel({kind: (part["trials"] + failed).sum(others).values > 0})
        else:
            part = part.expand_dims(kind)
        parts.append(part.rename({kind: "curve"}))
    return xr.concat(parts, "curve").transpose(..., "curve")


def summarize_ratio(results: xr.Dataset, metric: str, reference: str) -> xr.Dataset:
    """`summarize` for each curve's mean over that of `reference`, on the same scenes."""
    summary = summarize(results, metric)
    deviations = []
    for name, kind in ((metric, "estimator"), (f"{metric}_bound", "bound")):
        if name in results:
            values = results[name].astype(float)
            weights = results.get(f"{name}_weight", xr.ones_like(values))
            errors = (values * weights).fillna(0)
            # Each trial's pull on the logarithm of the mean.
            with np.errstate(all="ignore"):
                pull = errors / errors.sum("trial") - weights / weights.sum("trial")
            deviations.append(pull.rename({kind: "curve"}))
    pulls = xr.concat(deviations, "curve").sel(curve=summary["curve"])
    pulls, count = pulls - pulls.sel(curve=reference, drop=True), results.sizes["trial"]
    with np.errstate(all="ignore"):
        variance = (pulls**2).sum("trial") * count / (count - 1)
        factor = np.exp(stdtrit(count - 1, 0.975) * np.sqrt(variance))
        mean = summary["mean"] / summary["mean"].sel(curve=reference, drop=True)
        return xr.Dataset({"mean": mean, "low": mean / factor, "high": mean * factor})


def mean_db(results: xr.Dataset, metric: str = "nmse") -> xr.DataArray:
    """The means of `summarize`, in decibels."""
    return db(summarize(results, metric)["mean"])


def excursions(results: xr.Dataset, factor: float = 10.0) -> xr.DataArray:
    """Whether each run's error ever rose to `factor` times its least so far. It needs a history."""
    history = results["nmse_history"]
    least = np.fmin.accumulate(history.values, axis=history.get_axis_num("iteration"))
    return (history > factor * least).any("iteration")


class _Table(pd.DataFrame):
    """A DataFrame whose text stays text when a spreadsheet opens its CSV file."""

    @property
    def _constructor(self) -> type["_Table"]:
        return _Table

    def to_csv(self, *arguments: Any, **options: Any) -> Any:
        plain = pd.DataFrame(self).map(_no_formula).rename(index=_no_formula, columns=_no_formula)
        return plain.to_csv(*arguments, **options)


def _no_formula(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA) else cell


def summary_table(results: xr.Dataset) -> pd.DataFrame:
    """`summarize` for every score as one long table, with NMSEs in decibels.

    Its ``to_csv`` puts an apostrophe before a label that begins with ``=``, ``+``, ``-`` or ``@``,
    which a spreadsheet would run as a formula.
    """
    tables = []
    for metric in metric_names(results):
        summary = summarize(results, metric)
        if "nmse" in metric:
            summary.update(summary[_VALUES].map(db))
        table = summary.to_dataframe().reset_index()
        unit = "dB" if "nmse" in metric or metric.endswith("_db") else ""
        tables.append(table[table["trials"] + table["failed"] > 0].assign(metric=metric, unit=unit))
    table = pd.concat(tables, ignore_index=True)
    last = ["curve", "metric", "unit", "mean", "low", "high", "trials", "failed", "median"]
    return _Table(table[[column for column in table if column not in last] + last])


def _average(
    scores: xr.DataArray, weights: xr.DataArray | None, level: float, logarithmic: bool
) -> xr.Dataset:
    values = scores.variable.astype(float)  # without labels, which every operation would align
    present = values.notnull()
    count = present.sum("trial")
    share = (present if weights is None else weights.variable).where(present, 0)
    with np.errstate(all="ignore"):  # one trial, or an infinite bound, has no interval
        share = share / share.sum("trial")
        mean = (values * share).sum("trial", min_count=1)
        variance = (((values - mean) * share) ** 2).sum("trial", min_count=1) * count / (count - 1)
        half = stdtrit(count - 1, level) * np.sqrt(variance)
        factor = np.exp(half / mean)
        low, high = (mean / factor, mean * factor) if logarithmic else (mean - half, mean + half)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a curve that has no such score
        median = values.median("trial")
    labels = {name: coord for name, coord in scores.coords.items() if "trial" not in coord.dims}
    found = {"mean": mean, "low": low, "high": high, "median": median, "trials": count}
    return xr.Dataset(found, labels)
