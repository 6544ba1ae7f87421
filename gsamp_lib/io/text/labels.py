"""Row and column labels: dropped where the file marks them, refused where they might be data."""

import re

import numpy as np

from gsamp_lib.io.text import entries
from gsamp_lib.io.text.cells import Row
from gsamp_lib.io.variables import FileProblem
from gsamp_lib.model.checks import Array

_TELLING_RUN = 3  # fewer numbers than this count up by chance
_NAME = re.compile(r"[a-z][a-z_ ]*+[0-9]*+")


def without_labels(rows: list[Row], heading: list[str]) -> list[Row]:
    """Drop the labels of pandas, R and spreadsheets. `heading` is the last title, if any."""
    first, rest = rows[0][1], rows[1:]
    if rest and _states_size(first, rest):
        return rest
    if rest and _counts(first[first[0] == "" :]):
        if _has_index(rest, first):
            return _without_first_column(rest)
        if first[0] == "0" and _from_python(rest):
            return rest
    inner = _without_first_column(rows)
    if _has_index(rows, heading) or (_counts([c[0] for _, c in rows]) and _from_python(inner)):
        return inner
    return rows


def check_no_labels(matrix: Array) -> None:
    """Refuse a first row or column that counts, or that is an even scale beside complex data."""
    if min(matrix.shape) < 2:
        return
    for part, (values, *others) in (("row", matrix), ("column", matrix.T)):
        if values.size < _TELLING_RUN or values.imag.any() or not np.isfinite(values).all():
            continue
        with np.errstate(all="ignore"):
            steps = np.diff(values.real)
            even = steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-3, atol=0)
        if (values[0] in (0, 1) and (steps == 1).all()) or (even and np.imag(others).all()):
            raise FileProblem(
                f"its first {part} counts up from {values[0].real:g} and may be labels, not data; "
                f"remove that {part}, or use .mat or .npy"
            )


def _has_index(rows: list[Row], heading: list[str]) -> bool:
    """Whether the heading leaves the corner empty, above a column of labels."""
    index, width = [cells[0] for _, cells in rows], len(rows[0][1])
    if width < 2 or not heading:
        return False
    if len(heading) == width and not heading[0] and all(heading[1:]):
        return _counts(index) or all(_NAME.fullmatch(c) and not entries.form(c) for c in index)
    numbered = _counts([cell.lstrip("abcdefghijklmnopqrstuvwxyz_") for cell in heading])
    telling = len(rows) >= _TELLING_RUN or heading[0] == index[0] == "0"
    return len(heading) == width - 1 and numbered and telling and _counts(index)


def _counts(cells: list[str]) -> bool:
    return bool(cells) and any(
        all(cell == str(n) for n, cell in enumerate(cells, start)) for start in (0, 1)
    )


def _from_python(rows: list[Row]) -> bool:
    """Whether the entries are like (1+2j). Their writer never prints a bare whole number."""
    return any(cell.startswith("(") for _, cells in rows for cell in cells) and all(
        cell.endswith(("j)", "j")) for _, cells in rows for cell in cells
    )


def _states_size(first: list[str], rest: list[Row]) -> bool:
    """Whether `first` is the "rows columns" line of Armadillo or a C program, and no data."""
    width = len(rest[0][1])
    return first == [str(len(rest)), str(width)] and (
        width != 2 or entries.PAIR_MARK in rest[0][1][0]
    )


def _without_first_column(rows: list[Row]) -> list[Row]:
    return [(number, cells[1:]) for number, cells in rows]
