"""From a file's bytes to its numbered lines, in lower case."""

import codecs
import re

from gsamp_lib.io.variables import FileProblem

Line = tuple[int, str]  # its number, from 1, and its text

SPREADSHEET_ERROR = r"#(?:n/a|nv|[a-z/0]++[!?]|##++[,;\t])"

_COMMENT = re.compile(rf"\s*+(?!{SPREADSHEET_ERROR})[#%]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": None})
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(raw: bytes) -> str:
    """The text, whatever its encoding, with plain signs and spaces."""
    try:
        text = _decode(raw).rstrip("\x00\x1a")
        if not _CONTROL.search(text):
            return text.translate(_LOOKALIKES).lower()
    except UnicodeDecodeError:
        pass
    raise FileProblem("it is binary or damaged, not text; save the matrix as .mat, .npy or CSV")


def split_lines(text: str) -> tuple[list[Line], list[Line]]:
    """The lines that hold something, and apart from them the comments."""
    lines: list[Line] = []
    comments: list[Line] = []
    for number, line in enumerate(re.split(r"\r\r?\n|\n|\r", text), 1):
        if line.strip().strip(' \t,;|"'):
            (comments if _COMMENT.match(line) else lines).append((number, line))
    return lines, comments


def _decode(raw: bytes) -> str:
    for mark, encoding in _BOMS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    if (even := raw[:400:2].count(0)) + (odd := raw[1:400:2].count(0)):
        return raw.decode("utf-16-be" if even > odd else "utf-16-le")
    return raw.decode("utf-8", errors="replace")  # another code page can only affect a title
