"""What the book adds to Sphinx: anchors for equations, folding, alt texts and columns' widths."""

import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

_TAG = re.compile(r"\\tag\{(\d+)[a-d]?\}")
_ANY_TAG = re.compile(r"\\tag\{([^{}]+)\}")
_SHORT_CELL = 18  # characters, which a phone keeps on one line


def label_equations(app: Sphinx, doctree: nodes.document) -> None:
    """Let ``{ref}`` reach the paper's equation N as ``eq-N``, where a page first displays it."""
    domain: Any = app.env.get_domain("std")
    for block in doctree.findall(nodes.math_block):
        if (match := _TAG.search(block.astext())) and (name := f"eq-{match[1]}") not in doctree.ids:
            block["ids"].append(name)
            doctree.ids[name] = block
            domain.note_hyperlink_target(name, app.env.docname, name, f"({match[1]})")


def set_numbers_apart(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Put an equation's number beside it, where MathJax would put it at the end of a wide line."""
    for block in list(doctree.findall(nodes.math_block)):
        if len(tags := _ANY_TAG.findall(block.astext())) == 1:
            block[:] = [nodes.Text(_ANY_TAG.sub("", block.astext()))]
            pair = nodes.container(classes=["numbered-equation"])
            block.parent.replace(block, pair)
            pair += [block, nodes.paragraph(text=f"({tags[0]})", classes=["equation-number"])]


def name_folded_cells(app: Sphinx, doctree: nodes.document) -> None:
    """Say what is folded behind a tick, or below an exercise."""
    for cell in doctree.findall(nodes.container):
        for kind in ("check", "solution"):
            if f"tag_{kind}" in cell["classes"]:
                cell["prompt_show"], cell["prompt_hide"] = f"Show the {kind}", f"Hide the {kind}"


def describe_pictures(app: Sphinx, doctree: nodes.document) -> None:
    """Give each plotted picture the words that its notebook has for it, which MyST-NB drops."""
    source = Path(app.env.doc2path(app.env.docname))
    if source.suffix != ".ipynb":
        return
    cells = json.loads(source.read_text("utf-8"))["cells"]
    outputs = (output for cell in cells for output in cell.get("outputs", ()))
    words = [o["metadata"]["image/png"]["alt"] for o in outputs if "image/png" in o.get("data", {})]
    for picture, alt in zip(doctree.findall(nodes.image), words, strict=True):
        picture["alt"] = alt


def fold_subsections(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """On a figure's page, show only the heading of each subsection until it is clicked."""
    if not page.startswith("notebooks/figures/"):
        return
    for section in doctree.findall(nodes.section):
        if isinstance(section.parent.parent, nodes.section):
            section.insert(1, nodes.raw("", "</summary>", format="html"))
            section.insert(0, nodes.raw("", '<details class="folded"><summary>', format="html"))
            section.append(nodes.raw("", "</details>", format="html"))


def size_cells(app: Sphinx, doctree: nodes.document) -> None:
    """Tell the style sheet which cells of a table may wrap, so that it can leave them room."""
    for cell in doctree.findall(nodes.entry):
        maths = sum(len(formula.astext()) for formula in cell.findall(nodes.math))
        long = len(cell.astext()) - maths > _SHORT_CELL
        cell["classes"].append("long-cell" if long else "short-cell")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", label_equations)
    app.connect("doctree-read", name_folded_cells)
    app.connect("doctree-read", describe_pictures)
    app.connect("doctree-read", size_cells)
    app.connect("doctree-resolved", fold_subsections)
    app.connect("doctree-resolved", set_numbers_apart, priority=900)  # once the search has them
    return {"parallel_read_safe": True}
