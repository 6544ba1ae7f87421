"""Reading a matrix of real or complex numbers from delimited text."""

import codecs
import csv
import re
from pathlib import Path

import numpy as np

from gsamp_lib.io.variables import FileProblem, check_size
from gsamp_lib.model.checks import Array

MAX_BYTES = 2**29

_REAL = r"(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"
_NUMBER = re.compile(rf"[+-]?{_REAL}(?:[ij]|[+-]{_REAL}?[ij])?|[+-][ij]", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_SPREADSHEET_ERROR = r"#(?:n/a|nv|[a-z/0]+[!?]|##+[,;\t])"
_COMMENT = re.compile(rf"\s*(?!{_SPREADSHEET_ERROR})[#%]")
_LIKE_A_NUMBER = re.compile(rf"[(+-]*[.,]?\d|{_SPREADSHEET_ERROR}")
_WORD = re.compile(r"[b-dghk-mo-z]")  # the letters that no number has
_SPACED_SIGN = re.compile(r"\s*([+-])\s+")
_IMAGINARY_HEADING = re.compile(r"(?<![a-z])(im|imag|imaginary)(?![a-z])")
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": None})
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

Row = tuple[int, list[str]]  # a line's number and its cells


def read_csv(path: Path) -> Array:
    """The matrix in the file. Titles above it, comments and blank lines are passed over."""
    if (size := path.stat().st_size) > MAX_BYTES:
        raise FileProblem(
            f"it holds {size:,} bytes, over the size limit of {MAX_BYTES:,} for text; use .mat"
        )
    text = _decode(path.read_bytes()).translate(_LOOKALIKES).lower().rstrip("\x1a")
    lines = [
        (number, line)
        for number, line in enumerate(re.split(r"\r*\n|\r", text), 1)
        if line.strip(' \t,;|"') and not _COMMENT.match(line)
    ]
    if not lines:
        raise FileProblem("it is empty; export the matrix again")
    data = [line.strip() for _, line in lines[-20:] if not _WORD.search(line)] or [lines[-1][1]]
    delimiter = next((mark for mark in ";\t|," if any(mark in line for line in data)), " ")
    rows = _below_titles([(number, _split(line, delimiter)) for number, line in lines])
    width = max(len(cells) for _, cells in rows)
    check_size("the matrix", (len(rows), width))
    _check_decimal_mark(rows)
    matrix = np.array([_parse_row(row, width) for row in rows])
    _check_no_index(matrix)
    return matrix if matrix.imag.any() else matrix.real


def _decode(raw: bytes) -> str:
    for mark, encoding in _BOMS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    if (even := raw[:400:2].count(0)) + (odd := raw[1:400:2].count(0)):
        return raw.decode("utf-16-be" if even > odd else "utf-16-le")
    return raw.decode("utf-8", errors="replace")  # another code page can only affect a title


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = _SPACED_SIGN.sub(r"\1", line.strip())
    cells = [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    ]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _parse(cell: str) -> complex | None:
    text = cell.removeprefix("(").removesuffix(")").strip().replace(",", ".")
    text = _SPACED_SIGN.sub(r"\1", text).replace(" +", "+").replace(" -", "-").replace("+-", "-")
    if not _NUMBER.fullmatch(text):
        return None
    return complex(text[:-1] + "j" if text.endswith("i") else text)


def _is_title(cells: list[str], width: int) -> bool:
    """Whether a line above the data is words. A line of damaged numbers is not."""
    numbers = sum(_parse(cell) is not None for cell in cells)
    if numbers == len(cells):
        return False
    if len(cells) == 1 < width or any(" " in cell and _WORD.search(cell) for cell in cells):
        return True
    return 2 * max(numbers, sum(bool(_LIKE_A_NUMBER.match(cell)) for cell in cells)) < width


def _below_titles(rows: list[Row]) -> list[Row]:
    width = len(rows[-1][1])
    for start, (number, cells) in enumerate(rows):
        if not _is_title(cells, width):
            return rows[start:]
        if sum(bool(_IMAGINARY_HEADING.search(cell)) for cell in cells) * 2 == width == len(cells):
            raise FileProblem(
                f"line {number} heads separate real and imaginary columns; "
                "write each entry as one number, such as 1+2i"
            )
    raise FileProblem("it holds no row of numbers; export the matrix as CSV, such as 1+2i,3-4i")


def _check_decimal_mark(rows: list[Row]) -> None:
    with_comma = [(number, cell) for number, cells in rows for cell in cells if "," in cell]
    if not with_comma:
        return
    points = any("." in cell for _, cells in rows for cell in cells)
    if points or all(_THOUSANDS.fullmatch(cell) for _, cell in with_comma):
        number, cell = with_comma[0]
        raise FileProblem(
            f"the comma in {cell[:40]!r} on line {number} may mark decimals or thousands; "
            "export with decimal points and no thousands separator"
        )


def _parse_row(row: Row, width: int) -> list[complex]:
    number, cells = row
    values = []
    for column, cell in enumerate(cells, 1):
        if (value := _parse(cell)) is None:
            raise FileProblem(
                f"line {number}, column {column} holds {cell[:40]!r}, which is not a number; "
                "keep only the matrix, with entries such as 1.5-2i"
            )
        values.append(value)
    if len(values) != width:
        raise FileProblem(
            f"line {number} has {len(values)} entries where others have {width}; "
            "complete or remove it"
        )
    return values


def _check_no_index(matrix: Array) -> None:
    if min(matrix.shape) < 2:
        return
    for part, values in (("row", matrix[0]), ("column", matrix[:, 0])):
        if values.size > 2 and values[0] in (0, 1) and (np.diff(values) == 1).all():
            raise FileProblem(
                f"its first {part} counts up from {values[0].real:g} and may be labels, not data; "
                f"remove that {part}, or use .mat or .npy"
            )
