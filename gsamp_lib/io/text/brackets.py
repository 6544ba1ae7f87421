"""Taking the brackets off a matrix printed by NumPy, Mathematica, Julia or mat2str."""

import re

from gsamp_lib.io.text.lines import Line
from gsamp_lib.io.variables import FileProblem

# Before the matrix: "Y =", "Out[1]=", "array(" or "ComplexF64". R's "[1,]" opens no matrix.
_OPENING = re.compile(
    r"\s*+(?:[a-z_][\w.]*+(?:\[\d++\])?\s*+[=:]\s*+)?(?P<call>[a-z][\w.]*+\(?)?"
    r"(?=[\[{])(?!\[\d*+,\d*+\]\s*+[^\s,;])(?=[\[{\s]*+(?:[-+.(\"\d]|[ij]\b|nan|inf|complex|$))"
)
_CLOSING = re.compile(r"(?:,\s*+(?:dtype=[\w.]++|shape=\([\d, ]*+\)))*+\)?\s*+;?")
_COMPLEX_CALL = re.compile(r"complex\[([^\[\],]*+),([^\[\],]*+)\]")
_BRACKET = re.compile(r"([\[\]{}])")


def unwrap(lines: list[Line]) -> list[Line]:
    """The titles, then a line per row. Text that is not in brackets is returned as it is."""
    lines = [(number, _COMPLEX_CALL.sub(r"(\1+\2i)", text)) for number, text in lines]
    if not any(_BRACKET.search(text) for _, text in lines[-2:]):
        return lines
    for start, (number, text) in enumerate(lines):
        if opening := _OPENING.match(text):
            body = [(number, text[opening.end() :]), *lines[start + 1 :]]
            return lines[:start] + _rows(body, wraps="(" in (opening["call"] or ""))
    return lines


def _rows(lines: list[Line], wraps: bool) -> list[Line]:
    """Rows are the innermost brackets; in a single pair, what semicolons or lines separate."""
    groups: list[tuple[int, list[Line]]] = []  # each innermost pair's depth and content
    content: list[Line] = []
    depth, innermost, complete = 0, False, False
    for number, text in lines:
        for piece in _BRACKET.split(text):
            if piece in ("[", "{"):
                if complete:
                    raise FileProblem(f"line {number} starts a second matrix; keep one in a file")
                _check_empty(content)
                depth, innermost, content = depth + 1, True, []
            elif piece in ("]", "}") and depth:
                if innermost:
                    groups.append((depth, content))
                else:
                    _check_empty(content)
                depth, innermost, content = depth - 1, False, []
                complete = depth == 0 and groups[-1][0] > 1
            elif piece.strip():
                content.append((number, piece))
    if depth > 0:
        raise FileProblem(
            "a bracket is never closed, so the text may be cut short; export it again"
        )
    if not _CLOSING.fullmatch(_joined(content)):
        _check_empty(content)
    if {level for level, _ in groups} not in ({1}, {2}) or not all(row for _, row in groups):
        raise FileProblem("its brackets do not hold rows of numbers; export one 2-D matrix")
    if len(groups) > 1 or groups[0][0] == 2 or wraps:
        rows = [(row[0][0], _joined(row)) for _, row in groups]
        if any(";" in text for _, text in rows):
            raise FileProblem("it holds several matrices; keep one in a file")
        return rows
    return [(n, row) for n, text in groups[0][1] for row in text.split(";") if row.strip()]


def _joined(content: list[Line]) -> str:
    return " ".join(text.strip() for _, text in content)


def _check_empty(content: list[Line]) -> None:
    for number, text in content:
        if text.strip(" \t,;"):
            raise FileProblem(
                f"line {number} holds {text.strip()[:40]!r} outside the rows' brackets; "
                "export the whole matrix, and nothing else"
            )
