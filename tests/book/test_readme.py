"""Every number in the README's prose is held to the page, or the file, that it comes from."""

import re
from pathlib import Path

import pytest

from tests.book.reading import shown

ROOT = Path(__file__).parents[2]
NUMBER = r"−?\d+(?:\.\d+)?"
CLAIMS, AMENDMENTS = "book/claims.ipynb", "notebooks/10_amendments.ipynb"
# Code, addresses, and the names that the paper gives to things.
NOT_FIGURES = r"```.*?```|<img.*?>|\]\(.*?\)|Algorithm 2\b"


def text(path):
    whole = shown(ROOT / path) if path.endswith("ipynb") else (ROOT / path).read_text("utf-8")
    return re.sub(r"(?<=\s)-(?=\d)", "−", whole)


def prose():
    return " ".join(re.sub(NOT_FIGURES, "", text("README.md"), flags=re.DOTALL).split())


def find(pattern, words):
    """The match of `pattern`, in which # stands for a number."""
    match = re.search(pattern.replace("#", f"({NUMBER})"), words)
    assert match, pattern
    return match


def said(path, pattern):
    return list(find(pattern, " ".join(text(path).split())).groups())


def row(path, start):
    """The other cells of the last row, in a page's tables, that begins with `start`."""
    line = [line for line in text(path).splitlines() if line.startswith(f"| {start} |")][-1]
    return line.strip("| ").split(" | ")[start.count("|") + 1 :]


def tally():
    entries = re.findall(r"^\*\*.*\*\* \{bdg-\w+\}`(.*)`$", text(CLAIMS), re.MULTILINE)
    verdicts = ["holds", "holds under another reading", "not reproduced", "not testable"]
    counts = [entries.count(verdict) for verdict in verdicts]
    assert sum(counts) == len(entries)
    assert counts == [int(said(CLAIMS, rf"`{verdict}` \| # \|")[0]) for verdict in verdicts]
    return [len(entries), *counts]


BEYOND = "keeps # % of.*? keeps # %, and least squares # %.*? Over # .*? within # dB.*? keeps # %"
SOURCES = {
    r"arXiv:#": lambda: said("CITATION.cff", r"arxiv.org/abs/#"),
    r"Python # to #": lambda: said("book/install.md", "You need Python # to #"),
    r"On # and # ports, from # to # dB SNR, is # to # dB above it, or # to # dB.*?is # to # dB": (
        lambda: said(
            AMENDMENTS,
            r"On # and # ports, from # to # dB SNR, Algorithm 2 is # to # dB above Bound II, or "
            r"# to # dB if.*? amended algorithm is # to # dB",
        )
    ),
    "own # dB SNR it is # dB above": lambda: said(
        AMENDMENTS, "it is # dB above at the paper's own SNR of # dB"
    )[::-1],
    r"\[# claims, # hold, # hold under another reading, # are not reproduced and # cannot": tally,
    "`gridless` is # to # dB above": lambda: said(
        "notebooks/figures/figure_amendments.ipynb", "and `gridless` # to # dB"
    ),
    BEYOND: lambda: said("book/index.ipynb", BEYOND),
}


@pytest.mark.parametrize("words", SOURCES)
def test_a_sentence_has_the_numbers_of_its_source(words):
    assert list(find(words, prose()).groups()) == list(map(str, SOURCES[words]()))


def test_no_number_is_without_a_source():
    words = prose()
    matches = [find(pattern, words) for pattern in SOURCES]
    held = {match.start(i) for match in matches for i in range(1, match.lastindex + 1)}
    assert [number[0] for number in re.finditer(NUMBER, words) if number.start() not in held] == []


def test_gridless_is_faster_than_algorithm_2():
    assert float(row("book/measured/speed.md", "`gs-em-amp` over `gridless`")[-1]) > 1
