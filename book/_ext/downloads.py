"""Rewrites the pages that the book offers for download, to be read in plain JupyterLab."""

import copy
import inspect
import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from pybtex.backends.plaintext import Backend
from pybtex.database import Entry, parse_file
from pybtex.richtext import Text
from repository import BRANCH, book_address, repository_address
from sphinx.application import Sphinx

from gsamp_lib.experiments.figures.plain import make_plain, plain_markdown, plain_output

_ROLE = re.compile(r"\{(cite(?::\w+)?|ref|doc|download)\}`(?:([^`]*?) *<([^`<>]+)>|([^`]+))`")
_RELATIVE_LINK = re.compile(r"\]\(([\w./-]+\.(?:md|ipynb))?(#[\w.-]+)?\)")
_INCLUDE = re.compile(r"^```\{include\} (.*)\n```$", re.MULTILINE)
_AUTODOC = re.compile(r"^```\{eval-rst\}\n(.*?)```$", re.MULTILINE | re.DOTALL)
_INSTALL = """\
> **To run this notebook,** you need Python 3.11 or later and the library `gsamp_lib`.
> Get a copy of {repository}, and run `pip install ".[lab]"` in its folder.
> Then start `jupyter lab` in the folder where you saved this file.
> Some cells of code are folded, and a click opens them."""
_PLAIN_OUTPUTS = """\
# The outputs below are written for the book. This cell lets JupyterLab show them as plain text.
from typing import Any


{}

{}

get_ipython().display_pub.register_hook(plain_output)"""


@dataclass(frozen=True)
class Book:
    """What a notebook can refer to. `labels` gives each label's page, anchor and title."""

    references: Mapping[str, Entry]
    labels: Mapping[str, tuple[str, str, str]]
    repository: str | None


def for_download(notebook: NotebookNode, page: str, book: Book) -> NotebookNode:
    """A copy of the notebook of `page` that says how to install, and needs nothing of MyST."""
    notebook = copy.deepcopy(notebook)
    outputs_have_markup = make_plain(notebook, partial(_plain, page=page, book=book))
    words = "the gsamp repository"
    where = f"[{words}]({book.repository})" if book.repository else words
    added = [nbformat.v4.new_markdown_cell(_INSTALL.format(repository=where), id="how-to-install")]
    if outputs_have_markup:  # running the notebook would bring it back
        code = _PLAIN_OUTPUTS.format(*map(inspect.getsource, (plain_markdown, plain_output)))
        folded = {"jupyter": {"source_hidden": True}}
        added.append(nbformat.v4.new_code_cell(code, id="plain-outputs", metadata=folded))
    notebook.cells[:0] = added
    return notebook


def text_for_download(source: Path, page: str, book: Book) -> str:
    """A Markdown page with what it includes, and with a list in place of the API's entries."""

    def names(block: re.Match[str]) -> str:
        return "\n".join(f"- `{name}`" for name in re.findall(r":: ([\w.]+)", block[1]))

    text = source.read_text("utf-8")
    text = _INCLUDE.sub(lambda match: (source.parent / match[1]).read_text("utf-8"), text)
    return _plain(_AUTODOC.sub(names, text), page, book) + "\n"


def _plain(text: str, page: str, book: Book) -> str:
    return plain_markdown(_with_addresses(text, page, book))


def _with_addresses(text: str, page: str, book: Book) -> str:
    """Write out the citations, and give links their published addresses where there are any."""
    site = book_address(book.repository)

    def from_root(path: str) -> str:
        return posixpath.normpath(posixpath.join("/", posixpath.dirname(page), path))

    def role(match: re.Match[str]) -> str:
        kind, title, target = match[1], match[2], match[3] or match[4]
        if kind.startswith("cite"):
            keys = target.split(",")
            return f"({'; '.join(_citation(book.references[key.strip()]) for key in keys)})"
        if kind == "ref":
            home, anchor, name = book.labels[target.lower()]
            return f"[{title or name}]({site}/{home}.html#{anchor})" if site else title or name
        if not site:
            return match[0]
        if kind == "doc":
            return f"[{title or target}]({site}{from_root(target)}.html)"
        return f"[{title or target}]({book.repository}/blob/{BRANCH}{from_root(target)})"

    def link(match: re.Match[str]) -> str:
        path, anchor = match[1], match[2] or ""
        if not path and anchor[1:] in book.labels:
            return "]({}/{}.html#{})".format(site, *book.labels[anchor[1:]])
        home = posixpath.splitext(from_root(path))[0] if path else f"/{page}"
        return f"]({site}{home}.html{anchor})"

    return _ROLE.sub(role, _RELATIVE_LINK.sub(link, text) if site else text)


def _citation(entry: Entry) -> str:
    """Such as "Vila and Schniter, 2013"."""
    names = [
        Text.from_latex(" ".join(person.prelast_names + person.last_names)).render(Backend())
        for person in entry.persons["author"]
    ]
    who = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
    return f"{who}, {entry.fields['year']}" if "year" in entry.fields else who


def rewrite_downloads(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    known = app.env.domaindata["std"]
    labels = {name: (*place, name) for name, place in known["anonlabels"].items()} | known["labels"]
    references = parse_file(Path(app.srcdir, app.config.bibtex_bibfiles[0])).entries
    book = Book(references, labels, repository_address())
    for page in app.env.found_docs:
        source = Path(app.env.doc2path(page))
        target = Path(app.outdir, "_sources", page + source.suffix)
        if source.suffix == ".ipynb":
            nbformat.write(for_download(nbformat.read(source, as_version=4), page, book), target)
        else:
            target.write_text(text_for_download(source, page, book), "utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("build-finished", rewrite_downloads)
    return {"parallel_read_safe": True}
