"""A notebook as the book offers it for download, and the buttons that need its address."""

from pathlib import Path
from types import SimpleNamespace

import pytest
from downloads import Book, for_download
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from pybtex.database import parse_file
from repository import add_buttons, book_address

from gsamp_lib.experiments.figures.plain import plain_markdown

REFERENCES = parse_file(Path(__file__).parents[2] / "book" / "references.bib").entries
REPOSITORY = "https://github.com/Owner/gsamp"


@pytest.mark.parametrize(
    ("myst", "plain"),
    [
        ("```{admonition} Title\n:class: tip\nWords.\n```", "**Title**\n\nWords."),
        (":::{note}\nWords.\n:::", "**Note.**\n\nWords."),
        ("{download}`The data <../results/a.csv>`", "The data (`a.csv`)"),
        ("{bdg-success}`holds`", "**[holds]**"),
        ("(label)=\nSee [the errata](../book/errata.md#part).", "See the errata."),
        *[(same, same) for same in ("[a](https://b.org/c.md)", "$$[a](b.c)$$", "```\n{a}`b`\n```")],
    ],
)
def test_myst_becomes_plain_markdown(myst, plain):
    assert plain_markdown(myst) == plain


@pytest.mark.parametrize(
    ("repository", "link"),
    [(None, "errata"), (REPOSITORY, "[errata](https://owner.github.io/gsamp/book/errata.html#x)")],
)
def test_citations_are_written_out_and_no_link_is_dead(repository, link):
    notebook = new_notebook(
        cells=[new_markdown_cell("{cite}`golub1973`, [errata](../book/errata.md#x)")]
    )
    first, cell = for_download(notebook, "notebooks/a", Book(REFERENCES, {}, repository)).cells
    assert "pip install" in first.source
    assert cell.source == f"(Golub and Pereyra, 1973), {link}"


def test_outputs_stay_plain_when_the_notebook_is_run_again():
    output = new_output("display_data", {"text/markdown": "{bdg-success}`holds`"})
    notebook = new_notebook(cells=[new_code_cell("verdict()", outputs=[output])])
    _, hook, cell = for_download(notebook, "book/a", Book(REFERENCES, {}, None)).cells
    hooks = []
    shell = SimpleNamespace(display_pub=SimpleNamespace(register_hook=hooks.append))
    exec(hook.source, {"get_ipython": lambda: shell})
    again = hooks[0]({"content": output})["content"]
    assert again.data["text/markdown"] == cell.outputs[0].data["text/markdown"] == "**[holds]**"


@pytest.mark.parametrize("address", ["", REPOSITORY, f"{REPOSITORY}.git", f"{REPOSITORY}/"])
def test_binder_has_a_button_only_if_the_repository_is_given(address, monkeypatch):
    monkeypatch.setenv("GSAMP_REPOSITORY", address)
    options = {}
    add_buttons(None, SimpleNamespace(html_theme_options=options))
    assert options.get("repository_url") == (REPOSITORY if address else None)
    assert ("binderhub_url" in options.get("launch_buttons", {})) == bool(address)


def test_only_github_has_a_known_address_for_the_book():
    assert book_address("https://github.com/Owner/owner.github.io") == "https://owner.github.io"
    assert book_address("https://gitlab.com/Owner/gsamp") is None
