"""What a console prints round the numbers: scale factors, blocks of columns, sizes, elisions."""

import re
from dataclasses import dataclass, field

from gsamp_lib.io.text import entries
from gsamp_lib.io.text.cells import Row
from gsamp_lib.io.text.lines import Line
from gsamp_lib.io.variables import FileProblem

_COUNT = r"([0-9]{1,9})"
_FACTOR = re.compile(rf"({entries.REAL})\s*+\*|common scale factor is\s++({entries.REAL})")
_COLUMNS = re.compile(rf"columns? {_COUNT}(?: (?:through|and|to) {_COUNT})?:?")
_R_COLUMNS = re.compile(r"(?:\[,[0-9]{1,9}\]\s*+)++")
_R_ROW = re.compile(r"\[[0-9]++,\]")
_SIZE = re.compile(
    rf"(?:\w++ = )?{_COUNT}×{_COUNT} (?:matrix\{{|array\{{|complex|double|single).*"
    rf"|\[{_COUNT} rows x {_COUNT} columns\]"
)
_PROMPT = re.compile(r">{1,3}|julia>|octave:\d++>")
_ELISION = re.compile(r"(?<![a-z.])(?<![a-z] )\.\.\.|(?<![a-z])[…⋮⋱⋯]|<<\d++>>|max\.print")
_SENTENCE = re.compile(r"(?!array|matrix\(|tensor|inf|nan)[a-z]{3}")


@dataclass
class Display:
    """The lines of a file less a console's additions, and what those said."""

    lines: list[Line] = field(default_factory=list)
    factor: tuple[int, float] | None = None  # its line and its value
    size: tuple[int, int] | None = None
    blocks: list[tuple[int, int, int]] = field(default_factory=list)  # line, first and last column

    @classmethod
    def of(cls, lines: list[Line]) -> "Display":
        """Sort the lines into those two kinds."""
        display = cls()
        for number, line in lines:
            text = line.strip()
            if _ELISION.search(text) and not _SENTENCE.match(text):
                raise FileProblem(
                    f"line {number} marks entries that were left out of the display; "
                    "write the matrix to a file instead of printing it"
                )
            if text.endswith(" \\"):
                raise FileProblem(
                    f"line {number} is wrapped with a backslash; write the matrix to a file, "
                    "such as with to_csv, instead of printing it"
                )
            if match := _FACTOR.fullmatch(text):
                if display.factor is not None:
                    raise FileProblem(f"line {number} holds a second scale factor; keep one matrix")
                display.factor = number, (entries.parse(match[1] or match[2]) or 0).real
            elif _COLUMNS.fullmatch(text) or _R_COLUMNS.fullmatch(text):
                columns = re.findall(_COUNT, text)
                display.blocks.append((number, int(columns[0]), int(columns[-1])))
            elif (match := _SIZE.fullmatch(text)) and display.size is None:
                height, width = map(int, filter(None, match.groups()))
                display.size = height, width
            elif display.blocks and (match := _R_ROW.match(text)):
                display.lines.append((number, text[match.end() :]))
            elif not _PROMPT.fullmatch(text):
                display.lines.append((number, line))
        return display

    def side_by_side(self, rows: list[Row]) -> list[Row]:
        """Join the blocks of columns into whole rows."""
        if not self.blocks or (len(self.blocks) == 1 and self.blocks[0][1:] == (1, 1)):
            return rows  # "Column 1" alone is a heading
        if rows[0][0] < self.blocks[0][0]:
            raise FileProblem(f"line {rows[0][0]} is in no block of columns; keep one matrix")
        whole: list[Row] = []
        done, at = 0, 0
        for index, (line, first, last) in enumerate(self.blocks, 1):
            start = at
            while at < len(rows) and (
                index == len(self.blocks) or rows[at][0] < self.blocks[index][0]
            ):
                at += 1
            block = rows[start:at]
            whole = whole or [(number, []) for number, _ in block]
            widths = {len(cells) for _, cells in block}
            if first != done + 1 or len(block) != len(whole) or widths != {last - done}:
                raise FileProblem(
                    f"the block of columns {first} to {last} on line {line} is incomplete or does "
                    "not continue the one before; copy the whole display"
                )
            for (_, cells), (_, more) in zip(whole, block, strict=True):
                cells += more
            done = last
        return whole

    def scale(self, rows: list[Row]) -> float:
        """The factor of every entry, after a check of `rows` against what was announced."""
        shape = len(rows), len(rows[0][1])
        if self.size not in (None, shape):
            raise FileProblem(
                f"it announces the size {self.size} but holds {shape}; copy all of it"
            )
        line, factor = self.factor or (0, 1.0)
        if line > rows[0][0]:
            raise FileProblem(f"the scale factor on line {line} follows some rows; keep one matrix")
        return factor
