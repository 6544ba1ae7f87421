"""From a file's bytes to its numbered lines, in lower case."""

import json
import re

from gsamp_lib.io.variables import FileProblem

Line = tuple[int, str]  # its number, from 1, and its text

SPREADSHEET_ERROR = r"#(?:n/a|nv|[a-z/0]++[!?]|##++[,;\t])"

_COMMENT = re.compile(rf"\s*+(?!{SPREADSHEET_ERROR})[#%]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": None})


def decode(raw: bytes) -> str:
    """The text, with plain signs and spaces. A code page of Windows can spoil only titles."""
    # JSON's rule for telling UTF-8, 16 and 32 apart suits any text that is mostly numbers.
    # Detectors that are made for prose take some short files of plain ASCII for UTF-16.
    text = raw.decode(json.detect_encoding(raw), errors="replace").rstrip("\x00\x1a")
    if _CONTROL.search(text):
        raise FileProblem("it is binary or damaged, not text; save the matrix as .mat, .npy or CSV")
    return text.translate(_LOOKALIKES).lower()


def split_lines(text: str) -> tuple[list[Line], list[Line]]:
    """The lines that hold something, and apart from them the comments."""
    lines: list[Line] = []
    comments: list[Line] = []
    for number, line in enumerate(re.split(r"\r\r?\n|\n|\r", text), 1):
        if line.strip().strip(' \t,;|"'):
            (comments if _COMMENT.match(line) else lines).append((number, line))
    return lines, comments
