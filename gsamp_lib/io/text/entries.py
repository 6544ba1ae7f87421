"""The grammar of one entry, in lower case.

Every repetition is possessive, so a match takes time in proportion to the text.
"""

import re

# Exponents: e; Fortran's d; Julia's f; Mathematica's *^, after its optional `precision.
_SIZE = (
    r"(?:(?:[0-9]++(?:[.,][0-9]*+)?+|[.,][0-9]++)(?:`[0-9.]*+)?+(?:(?:[edf]|\*\^)[+-]?[0-9]++)?+"
    r"|nan|inf(?:inity)?+)"
)
_UNIT = r"(?:im|[ij])"
REAL = rf"[+-]?{_SIZE}"
_IMAGINARY = rf"(?:{_SIZE}\s*+\*?\s*+{_UNIT}|{_UNIT}(?:\*?{_SIZE})?)"  # 2i, 2*I, i, j2
BOTH_PARTS = rf"{REAL}\s*+(?:\+\s*+-|[+-])\s*+{_IMAGINARY}"

PAIR_MARK = "\ue000"  # stands for the comma in (re,im), which separates no cells
_PART = REAL.replace("[.,]", r"\.")
_PAIR = re.compile(rf"(?:complex)?\(\s*+({_PART})\s*+,\s*+({_PART})\s*+\)")

# A lone "j2" is a heading, so the unit comes first only after a real part.
_ENTRY = re.compile(
    rf"(?P<real>{REAL})(?:\s*+(?P<sign>\+\s*+-|[+-])\s*+(?P<imag>{_IMAGINARY}))?"
    rf"|(?P<alone>[+-]?(?:{_SIZE}\s*+\*?\s*+)?{_UNIT})"
    rf"|\((?P<first>{REAL}){PAIR_MARK}(?P<second>{REAL})\)"
)
_FIND_SIZE = re.compile(_SIZE)
_PRECISION = re.compile(r"`[0-9.]*")
_AS_PYTHON = str.maketrans({",": ".", "d": "e", "f": "e", "^": "e", "*": None})


def mark_pairs(line: str) -> str:
    """Write each (re,im) of C++ or Fortran with `PAIR_MARK`."""
    return _PAIR.sub(rf"(\1{PAIR_MARK}\2)", line)


def shown(cell: str) -> str:
    """A cell as an error message quotes it."""
    return repr(cell[:40].replace(PAIR_MARK, ","))


def parse(cell: str) -> complex | None:
    """The value of an entry, or None if it is not one."""
    if (match := _match(cell)) is None:
        return None
    real, sign, imag, alone, first, second = match.groups()
    if first:
        return complex(_real(first), _real(second))
    if alone:
        return complex(0, _imaginary(alone[0], alone))
    return complex(_real(real), _imaginary(sign, imag) if imag else 0)


def form(cell: str) -> str | None:
    """How an entry is written: "real", "imaginary", "both" or "pair". None if it is not one."""
    if (match := _match(cell)) is None:
        return None
    return {"real": "real", "imag": "both", "alone": "imaginary"}.get(match.lastgroup or "", "pair")


def is_whole(cell: str) -> bool:
    """Whether a cell is nothing but digits, as a label or a size is."""
    return cell.isascii() and cell.isdigit()


def _match(cell: str) -> re.Match[str] | None:
    if cell.startswith("(") and cell.endswith(")") and PAIR_MARK not in cell:
        match = _ENTRY.fullmatch(cell[1:-1].strip())
        return match if match and match.lastgroup != "real" else None  # Excel's (1.5) is -1.5
    return _ENTRY.fullmatch(cell)


def _real(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return float(_PRECISION.sub("", text).translate(_AS_PYTHON))


def _imaginary(sign: str, text: str) -> float:
    size = _FIND_SIZE.search(text)
    return (-1 if "-" in sign else 1) * (_real(size[0]) if size else 1.0)
