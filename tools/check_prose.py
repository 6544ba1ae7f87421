"""Tie the typed comparisons on a figure's page to the calls of `holds` that check them.

Every call must quote the prose, so a sentence cannot be changed without its check. And in a
sentence that names a method or a bound, every word that compares must be within such a quote.
"""

import ast
import re
from pathlib import Path

import nbformat

_NAMES = re.compile(r"Algorithm|AMP|gridless|SOMP|S-BAR|Jakes|[Bb]ound|[Ll]east squares|guess")
_COMPARES = re.compile(
    r"\b(above|below|ahead|behind|better|worse|best|worst|beats?|loses?|wins?|leads?|ties?|close|"
    r"closer|near|nearer|follows?|meets?|lies? on Bound|approach(es)?|than|"
    r"as (many|good|well) as)\b"
)
# What the paper says, headings, words in bold, the addresses of links, and questions.
_NO_CLAIM = re.compile(r"^(\*\*The paper says|#).*|\*\*.*?\*\*|\]\(.*?\)|[^.?\n]*\?", re.MULTILINE)


def faults(path: Path) -> list[str]:
    """A line for each quote that the prose lacks, and each comparison that no check quotes."""
    cells = nbformat.read(path, as_version=4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    quotes = [
        ast.literal_eval(node.args[0])
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "holds"
    ]
    found = [f"a check quotes words that are not there: {q}" for q in quotes if q not in prose]
    for sentence in re.split(r"(?<=\.)\s|\n", _NO_CLAIM.sub("", prose)):
        rest = sentence
        for quote in sorted(quotes, key=len, reverse=True):
            rest = rest.replace(quote, "")
        if _NAMES.search(sentence) and (word := _COMPARES.search(rest)):
            found.append(f"no check quotes the word {word[0]!r} in: {sentence.strip()}")
    return [f"{path.name}: {fault}" for fault in found]
