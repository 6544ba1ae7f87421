"""A benchmark's tables, as the Markdown that the book includes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

from benchmarks.store import Store
from gsamp_lib.experiments import mean_db, summarize
from gsamp_lib.experiments.figures.display import markdown_table


@dataclass(frozen=True)
class Table:
    """The question that a table answers, the words that define its cells, and the cells."""

    title: str
    text: str
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]
    digits: int = 2

    def markdown(self, store: Store) -> str:
        """With a last line that says whether builds recheck it."""
        standing = f"Not rechecked. Measured on {store.machine}" if store.machine else "Rechecked"
        cells = markdown_table(self.header, self.rows, self.digits, markup=True)
        return f"### {self.title}\n\n{self.text}\n\n{cells}\n\n*{standing}.*\n"


Tables = Iterator[Table]
Part = Callable[[Store], Tables]  # the tables that share their stored numbers


def against(value: float, limit: float, digits: int = 2) -> str:
    """A figure, marked if it is over its limit."""
    return f"{value:z.{digits}f}" + ("" if value <= limit else " **(over)**")


def at_least(value: float, aim: float, digits: int = 2) -> str:
    """A figure, marked if it is under its aim."""
    return f"{value:z.{digits}f}" + ("" if value >= aim else " **(under)**")


def decibels(values: Iterable[float]) -> list[str]:
    """SNRs as the heads of columns."""
    return [f"{value:g} dB".replace("-", "−") for value in values]


def mean(results: xr.Dataset, score: str) -> xr.DataArray:
    """A score's mean over the trials, by curve."""
    return summarize(results, score)["mean"]


def above(results: xr.Dataset, reference: str = "bound-2", score: str = "nmse_all") -> xr.DataArray:
    """Each curve's mean error, in decibels above that of `reference`."""
    errors = mean_db(results, score)
    return errors - errors.sel(curve=reference, drop=True)
