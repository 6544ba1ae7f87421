"""Holding the sentences on a figure's page to the trials that they describe."""

from typing import Any

import numpy as np
import xarray as xr

from gsamp_lib.experiments.figures.runner import figure_results
from gsamp_lib.experiments.figures.stored import stored_mode
from gsamp_lib.experiments.scores.summary import db, summarize


def in_the_book() -> bool:
    """Whether this is a build or a test. A reader's rerun need not bear out the prose."""
    return stored_mode() in ("require", "trust")


def curves(figure: int | str, metric: str, statistic: str = "mean", **at: Any) -> xr.Dataset:
    """A score of a figure's stored trials, with a variable for each curve. An NMSE is in dB."""
    values = summarize(figure_results(figure), metric)[statistic].sel(at)
    return (db(values) if "nmse" in metric else values).to_dataset("curve")


def holds(words: str, *conditions: Any) -> None:
    """Fail unless each condition is true throughout. The build finds the `words` in the prose."""
    if not (conditions and all(np.size(one) and np.all(one) for one in conditions)):
        raise AssertionError(f"the stored trials do not bear out these words: {words}")
