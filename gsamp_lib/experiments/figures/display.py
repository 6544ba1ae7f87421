"""What the book's pages display: figures in its style, prose with computed numbers, and tables."""

from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib as mpl
from IPython.display import display

from gsamp_lib._figure import Figure
from gsamp_lib.experiments.display import show
from gsamp_lib.experiments.figures import style
from gsamp_lib.experiments.labels import for_markdown

__all__ = ["markdown_table", "new_figure", "say", "show", "table"]


def new_figure(columns: int = 1, height: float = 1.9, **options: Any) -> tuple[Figure, Any]:
    """A figure for a chapter, with `columns` panels to a row, in the book's style."""
    mpl.rcParams.update(style.RC)
    figure = Figure((style.COLUMN_INCHES if columns == 1 else 4.8, height))
    return figure, figure.subplots(ncols=columns, **options)


def say(markdown: str) -> None:
    """Display prose that holds computed numbers."""
    display({"text/markdown": markdown, "text/plain": markdown}, raw=True)


def table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 1, markup: bool = False
) -> None:
    """Display a table, with floats to `digits` decimals.

    Its cells are text and maths. With `markup` they are Markdown, for the book's own words.
    """
    say(markdown_table(header, rows, digits, markup))


def markdown_table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 1, markup: bool = False
) -> str:
    """The Markdown that `table` displays."""

    def cell(value: Any) -> str:
        value = value.item() if hasattr(value, "item") else value
        if isinstance(value, float):
            return f"{value:z.{digits}f}"
        return str(value) if markup else for_markdown(value)

    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)
