"""Deciding which lines may be passed over: words may, a damaged row or a factor may not."""

import re
from itertools import product

from gsamp_lib.io.text import entries
from gsamp_lib.io.text.cells import Row
from gsamp_lib.io.text.lines import SPREADSHEET_ERROR, Line
from gsamp_lib.io.variables import FileProblem

_MISSING = re.compile(
    rf"{SPREADSHEET_ERROR}|#++|n/?a|<na>|null|none|missing|indeterminate|[-?]|\*{{4,20}}"
)
_DATE_OR_SIZE = re.compile(
    r"(?<![\d.])(?:\d{4}([-/.])\d\d?\1\d\d?t?|\d\d?([-/.])\d\d?\2\d{4}|\d\d?:\d\d(?::[\d.]++)?"
    r"|\d++ ?[x×] ?\d++)"
)
_LIKE_A_NUMBER = re.compile(r"[^a-z\d]*+\d(?:[^a-z]|im|[a-z](?![a-z]))*+|[^a-z\d]*+\d++\.\d\S*+")
_COMPLEX = re.compile(rf"[\d.] ?[+-] ?[\d.][\d.e+-]{{0,40}}+\*?(?:im|[ij])\b|{entries.PAIR_MARK}")
_SCALE = re.compile(
    r"(?:(?<![a-z-])(?:scal(?:e|ed|ing)(?:[ _]?factor)?|multipl(?:y|ied|ier)|divided?|times|units)"
    r"|^\W*+factor)(?: (?:all|each|values|entries|by|of|is|with|in))*+\W*+(?:x ?)?\d"
    r"|(?:(?<![a-z\d])x|[×*/(\[]| in) ?(?:1(?:\.0*+)?e[+-]?\d|10(?:\^|\*\*|[⁻¹²³⁴-⁹]))"
    r"|(?<![\d])(?<!\d )(?:\bx|[×*]) ?(?:10++|0\.0*+1)\b|\d ?[×*]$"
)
_OTHER_LAYOUT = re.compile(r"%%matrixmarket|# ndims:|# type: .*(?:sparse|diagonal|range|permut)")
_TWO_COLUMNS = [
    [re.compile(rf"(?<![a-z])(?:{words})(?![a-z])") for words in pair]
    for pair in (
        ("re|real", "im|imag|imaginary"),
        ("i", "q"),
        ("abs|amp|amplitude|mag|magnitude", "angle|arg|phase"),
    )
]


def count_titles(rows: list[Row], delimiter: str) -> int:
    """How many rows at the top are words rather than data."""
    last = rows[-1][1]
    whole_data = all(entries.is_whole(cell.lstrip("+-")) for cell in last)
    for index, (_, cells) in enumerate(rows):
        if not _is_title(cells, len(last), whole_data, delimiter != " "):
            return index
    raise FileProblem("it holds no row of numbers; export the matrix as CSV, such as 1+2i,3-4i")


def check_passed_over(lines: list[Line], width: int, real: bool) -> None:
    """Refuse a title or comment that says the numbers are not simply the matrix."""
    if sum(text.startswith("# name:") for _, text in lines) > 1:
        raise FileProblem("it holds several of Octave's variables; write them with save -v7")
    for number, line in lines:
        text = " ".join(line.split())
        if _OTHER_LAYOUT.match(text):
            raise FileProblem(f"line {number} announces a layout other than rows; use .mat or CSV")
        if _SCALE.search(text):
            raise FileProblem(
                f"line {number} may give a scale factor, {entries.shown(text)}; "
                "apply it to the entries if so, and remove the line"
            )
        counts = [[len(words.findall(text)) for words in pair] for pair in _TWO_COLUMNS]
        paired = any(0 < 2 * first == 2 * second <= width for first, second in counts)
        if real and (paired or 2 * counts[0][1] == width):
            raise FileProblem(
                f"line {number} heads separate real and imaginary, or magnitude and phase, "
                "columns; write each entry as one number, such as 1+2i"
            )


def check_no_empty_column(headings: list[Line], first_line: str, rows: list[Row]) -> None:
    """Refuse a heading that names more columns than hold numbers.

    A title may have commas too. So its names must be numbered, or the first row must have an empty
    cell under each of the spare ones.
    """
    width = max(len(cells) for _, cells in rows)
    ending = first_line[len(first_line.rstrip(',;|\t "')) :]
    for (number, line), mark in product(headings, (";", "\t", "|", ",", None)):
        names = [name.strip(' "') for name in line.lstrip("#% ").rstrip(',;|\t "').split(mark)]
        stems = {re.sub(r"\d+", "", name) for name in names if name}
        numbered = len(stems) == 1 and any(map(str.isalpha, min(stems))) and len(set(names)) > 1
        if width < len(names) and (numbered or (mark and len(names) <= width + ending.count(mark))):
            raise FileProblem(
                f"line {number} heads {len(names)} columns, but {entries.shown(names[-1])} has no "
                "entries; fill it with NaN and add --mask nan, or remove it and its heading"
            )


def _is_title(cells: list[str], width: int, whole_data: bool, delimited: bool) -> bool:
    if all(map(entries.form, filter(None, cells))) or _COMPLEX.search(" ".join(cells)):
        return False
    cells = [_DATE_OR_SIZE.sub("date", cell) for cell in cells]
    numbers = [
        cell
        for cell in cells
        if _MISSING.fullmatch(cell)
        or _LIKE_A_NUMBER.fullmatch(cell)
        or (entries.form(cell) and cell not in ("i", "j"))
    ]
    if not numbers:
        return True
    if not any(any(map(str.isalpha, cell)) for cell in set(cells) - set(numbers)):
        return False
    # A year or a run number in a title does not resemble entries that have decimals.
    alike = sum(whole_data or not entries.is_whole(cell) for cell in numbers)
    fills_a_row = len(numbers) >= max(width - 1, 2) or (delimited and alike and len(cells) == width)
    return 2 * alike < width and not fills_a_row
