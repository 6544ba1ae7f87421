"""Reading a matrix of real or complex numbers from text, as programs write or display it."""

from pathlib import Path

import numpy as np

from gsamp_lib.io.text import brackets, cells, labels, lines, titles, values
from gsamp_lib.io.text.display import Display
from gsamp_lib.io.variables import FileProblem
from gsamp_lib.model.checks import Array

MAX_BYTES = 2**29


def read_csv(path: Path) -> Array:
    """The matrix in the file. Titles above it, comments and blank lines are passed over."""
    if (size := path.stat().st_size) > MAX_BYTES:
        raise FileProblem(
            f"it holds {size:,} bytes, over the size limit of {MAX_BYTES:,} for text; use .mat"
        )
    return parse_matrix(path.read_bytes())


def parse_matrix(raw: bytes) -> Array:
    """The matrix in these bytes, or a `FileProblem` that says why there is no certain one."""
    text = lines.decode(raw)
    content, comments = lines.split_lines(text)
    display = Display.of(content)
    content = brackets.unwrap(display.lines)
    rows, delimiter = cells.split_cells(content)
    if not rows:
        raise FileProblem("it is empty; export the matrix again")

    start = titles.count_titles(rows, delimiter)
    heading, rows = rows[start - 1][1] if start else [], rows[start:]
    passed_over = comments + [line for line in content if line[0] < rows[0][0]]
    if delimiter == " ":
        rows = cells.join_loose_parts(rows)
    rows = display.side_by_side(rows)
    titles.check_no_empty_column(passed_over, dict(content).get(rows[0][0], ""), rows)
    rows = labels.without_labels(rows, heading)

    matrix = values.to_matrix(rows, delimiter)
    real = not matrix.imag.any()
    titles.check_passed_over(passed_over, matrix.shape[1], real)
    labels.check_no_labels(matrix)
    if not text[-1].isspace():
        values.check_last_entry(rows)
    with np.errstate(all="ignore"):  # an entry that is not finite is refused by the caller
        matrix.view(float)[...] *= display.scale(rows)
    return matrix.real if real else matrix
