"""A researcher's label as text, but for the parts of it that are meant as maths."""

import re
from collections.abc import Callable
from functools import lru_cache

from matplotlib.mathtext import MathTextParser

# Between dollar signs, maths has a sign of TeX. Or else it is neither two prices nor two variables
# of a shell, as in "$5-$6" and "$A and $B".
_MATHS = re.compile(r"(?<!\\)\$(?:[^$\n]*[\\^_{][^$\n]*|(?!\d[^$]*\$\d)[^$\n]*[^$\s])(?<!\\)\$")
_MARKDOWN = re.compile(r"[\\`*\[\]<>|$&~]|(?<![^\W_])_|_(?![^\W_])")  # a_b is no emphasis


def for_plot(label: object) -> str:
    """For Matplotlib, whose legends would also hide a label that begins with an underscore."""
    text = _rewritten(label, lambda words: words.replace("$", r"\$"), lambda maths: maths)
    return r"$\_$" + text[1:] if text.startswith("_") else text


def for_markdown(label: object) -> str:
    """For one line of Markdown, such as a cell of a table."""
    return _rewritten(
        " ".join(str(label).splitlines()),
        lambda words: _MARKDOWN.sub(r"\\\g<0>", words),
        lambda maths: maths.replace(r"\|", r"\Vert{}").replace("|", r"\vert{}"),
    )


def _rewritten(label: object, words: Callable[[str], str], maths: Callable[[str], str]) -> str:
    """An escaped dollar sign is a plain one, as in Matplotlib."""
    text, pieces, end = str(label), [], 0
    for found in _MATHS.finditer(text):
        if _is_maths(found[0]):
            pieces += [words(text[end : found.start()].replace(r"\$", "$")), maths(found[0])]
            end = found.end()
    return "".join([*pieces, words(text[end:].replace(r"\$", "$"))])


@lru_cache(maxsize=256)
def _is_maths(text: str) -> bool:
    try:
        MathTextParser("path").parse(text)
    except ValueError:
        return False
    return True
