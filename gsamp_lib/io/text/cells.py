"""Cutting lines into cells."""

import csv
import re
from itertools import pairwise

from gsamp_lib.io.text import entries
from gsamp_lib.io.text.lines import Line
from gsamp_lib.io.variables import FileProblem

Row = tuple[int, list[str]]  # a line's number and its cells

_SAMPLE = 20  # the last lines decide the delimiter, since titles stand at the top
_WORD = re.compile(r"[bcghklo-z]")  # the letters that no number has
_ONE_COMMA = re.compile(r"[^,.]*+(?<=\d),\d[^,.]*+")
# Between spaces, a sign joins two parts if it touches the first or stands clear of the second.
_SPACED_CELL = re.compile(
    rf'"[^"]*+"(?!\S)|\([^()]*+\)(?![^\s(])'
    rf"|(?!{entries.REAL}\s++[+-]\S){entries.BOTH_PARTS}(?!\S)|\S++"
)


def split_cells(lines: list[Line]) -> tuple[list[Row], str]:
    """The cells of each line, and the delimiter between them."""
    lines = _without_terminators([(number, entries.mark_pairs(text)) for number, text in lines])
    sample = _sample(lines)
    delimiter = next((mark for mark in ";\t|," if any(mark in text for text in sample)), " ")
    rows = [(number, _split(text, delimiter)) for number, text in lines]
    return [row for row in rows if row[1]], delimiter


def join_loose_parts(rows: list[Row]) -> list[Row]:
    """Decide whether "1.5 -2i" between spaces is one entry, as from printf, or two, as in MATLAB.

    It is one if that leaves every entry with both parts. It is two if that does not, and no plus
    sign suggests otherwise. Labels, which are whole numbers at the start of a row, do not count.
    """
    joined, loose = [], []
    for number, cells in rows:
        merged = cells[:1]
        for before, cell in pairwise(cells):
            signed = cell.startswith(("+", "-")) and cell.endswith(("i", "j", "im"))
            if signed and (entries.form(before), entries.form(cell)) == ("real", "imaginary"):
                merged[-1] += cell
                loose.append((number, before, cell))
            else:
                merged.append(cell)
        joined.append((number, merged))
    if not loose:
        return rows
    forms = [
        entries.form(cell)
        for _, cells in joined
        if not all(map(entries.is_whole, cells))
        for cell in cells[entries.is_whole(cells[0]) :]
    ]
    complete = not {"real", "imaginary"} & set(forms)
    plus = any(cell.startswith("+") for _, _, cell in loose)
    padded = forms.count("both") > len(loose) and all("." in before for _, before, _ in loose)
    if complete and (plus or padded):
        return joined
    if not complete and not plus:
        return rows
    number, before, cell = loose[0]
    raise FileProblem(
        f"{entries.shown(f'{before} {cell}')} on line {number} may be one entry or two; "
        "separate the entries with commas"
    )


def _sample(lines: list[Line]) -> list[str]:
    last = [text.strip() for _, text in lines[-_SAMPLE:]]
    return [text for text in last[:-1] if not _WORD.search(text)] + last[-1:]


def _without_terminators(lines: list[Line]) -> list[Line]:
    """Drop semicolons that only end rows, lest "1,2;" be read as one number with a comma."""
    sample = _sample(lines)
    if not any(";" in text for text in sample) or any(";" in text.rstrip("; ") for text in sample):
        return lines
    if all(_ONE_COMMA.fullmatch(text) for text in sample):
        raise FileProblem(
            f"the comma on line {lines[-1][0]} may mark decimals or separate entries; "
            "export with decimal points and no closing semicolon"
        )
    return [(number, text.rstrip("; \t")) for number, text in lines]


def _split(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = _SPACED_CELL.findall(text)
        return [cell[1:-1].strip() if cell[0] == cell[-1] == '"' else cell for cell in cells]
    try:
        reader = csv.reader(
            [text.rstrip()], delimiter=delimiter, skipinitialspace=True, strict=True
        )
        cells = next(reader)
    except csv.Error:  # a stray quote stays in its cell, which is then no number
        cells = text.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
