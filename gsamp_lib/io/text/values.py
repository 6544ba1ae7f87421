"""From rows of cells to a matrix, refusing cells that could be read in two ways."""

import re

import numpy as np

from gsamp_lib.io.text import entries
from gsamp_lib.io.text.cells import Row
from gsamp_lib.io.variables import FileProblem, check_size
from gsamp_lib.model.checks import Array

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_LEADING_ZERO = re.compile(r"0\d++")
_A_HABIT = 8  # this many entries written alike show how the writer writes them all


def to_matrix(rows: list[Row], delimiter: str) -> Array:
    """The complex matrix of these cells."""
    width = max(len(cells) for _, cells in rows)
    check_size("the matrix", (len(rows), width))
    _check_commas(rows, delimiter)
    matrix = np.array([_parse_row(row, width) for row in rows], complex)
    if all(cell in ("i", "j") for cell in rows[0][1]):
        raise FileProblem(f"line {rows[0][0]} may be a heading or data; remove it, or write 1i")
    if len({entries.PAIR_MARK in cell for _, cells in rows for cell in cells}) > 1:
        raise FileProblem(
            "it mixes (a,b) with other numbers, as a sparse matrix's display does; "
            "export the full matrix, with every entry written alike"
        )
    alternating = width % 2 == 0 and all(
        entries.form(cell) == ("real", "imaginary")[column % 2]
        for _, cells in rows
        for column, cell in enumerate(cells)
    )
    if alternating and matrix.size >= _A_HABIT and any("." in cell for cell in rows[0][1]):
        raise FileProblem(
            "its columns are real and imaginary in turn, and may be the parts of half as many; "
            "write each entry as one number, such as 1+2i"
        )
    return matrix


def check_last_entry(rows: list[Row]) -> None:
    """For a file that ends in mid-line: refuse a last entry that alone lacks an imaginary part."""
    if entries.form(rows[-1][1][-1]) != "real":
        return
    others = [cell for _, cells in rows for cell in cells][:-1]
    if len(others) >= _A_HABIT and all(entries.form(cell) == "both" for cell in others):
        raise FileProblem(
            f"line {rows[-1][0]} ends in the only entry with no imaginary part, so the file may "
            "be cut short; export it again, or add +0i"
        )


def _check_commas(rows: list[Row], delimiter: str) -> None:
    suspects = [(number, cell) for number, cells in rows for cell in cells if "," in cell]
    suspects = [(number, cell) for number, cell in suspects if entries.form(cell)]
    if suspects:
        points = any("." in c or entries.PAIR_MARK in c for _, cells in rows for c in cells)
        if not points and not all(_THOUSANDS.fullmatch(cell) for _, cell in suspects):
            return
    elif delimiter == ",":  # 0,05 and 1,000 are each one number
        suspects = [
            (number, f"{cells[column - 1]},{cell}")
            for number, cells in rows
            for column, cell in enumerate(cells)
            if column and _LEADING_ZERO.fullmatch(cell)
        ]
    for number, cell in suspects[:1]:
        raise FileProblem(
            f"the comma in {entries.shown(cell)} on line {number} may mark decimals or thousands; "
            "export with decimal points and no thousands separator"
        )


def _parse_row(row: Row, width: int) -> list[complex]:
    number, cells = row
    values = []
    for column, cell in enumerate(cells, 1):
        if (value := entries.parse(cell)) is None:
            raise FileProblem(
                f"line {number}, column {column} holds {entries.shown(cell)}, which is not a "
                "number; keep only the matrix, with entries such as 1.5-2i"
            )
        values.append(value)
    if len(values) != width:
        raise FileProblem(
            f"line {number} has {len(values)} entries where others have {width}; "
            "complete or remove it"
        )
    return values
