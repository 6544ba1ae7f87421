"""Links to the code from the equations page, the displayed equations, the ticks and the API."""

import ast
import json
import pkgutil
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from source_pages import Definition, definition, source_link
from sphinx import addnodes
from sphinx.application import Sphinx

LIBRARY = "gsamp_lib"
EQUATIONS = "book/equations"
_ROW = re.compile(r"^\| \{ref\}`eq-(\d+)` \|.*\| (.*) \|$", re.MULTILINE)
_PAPER_TAG = re.compile(r"\\tag\{((\d+)[a-d]?)\}")
_TICK = re.compile(
    "✓ (The|Finite differences of the) library.s "
)  # the apostrophe may have been curled
_WITHOUT_SOURCE = ("attribute", "data")


def named(name: str) -> Any:
    """What a name in the Code column stands for."""
    return pkgutil.resolve_name(f"{LIBRARY}.{name}")


def implementations(page: str) -> dict[str, list[str]]:
    """The names in the Code column of the equations page, by the equation's number."""
    return {number: re.findall("`(.+?)`", code) for number, code in _ROW.findall(page)}


def compared(code: str) -> dict[str, Definition]:
    """What a notebook's `code` passes to ``agrees``, under the names that its ticks show."""
    tree, imported = ast.parse(code), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imported |= {name.asname or name.name: name.name for name in node.names}
        elif isinstance(node, ast.ImportFrom):
            imported |= {n.asname or n.name: f"{node.module}:{n.name}" for n in node.names}
    found = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func).startswith("agrees"):
            first, dot, rest = ast.unparse(node.args[0]).partition(".")
            if first in imported:
                target = definition(pkgutil.resolve_name(imported[first] + dot + rest))
                found[target.name] = target
    return found


def link_code_column(app: Sphinx, doctree: nodes.document) -> None:
    """Link each name in the last column, and leave its module to the link's title."""
    if app.env.docname != EQUATIONS:
        return
    for row in doctree.findall(nodes.row):
        for name in list(row[-1].findall(nodes.literal)):
            target = definition(named(name.astext()), row[0].astext().removeprefix("eq-"))
            words = nodes.literal(text=target.name)
            name.replace_self(source_link(app, target, words, "code-link"))


def link_equations(app: Sphinx, doctree: nodes.document) -> None:
    """Put a link to its code beside each of the paper's numbered equations."""
    page = Path(app.srcdir, f"{EQUATIONS}.md")
    code = implementations(page.read_text("utf-8"))
    for block in list(doctree.findall(nodes.math_block)):
        if tag := _PAPER_TAG.search(block.astext()):
            app.env.note_dependency(str(page))
            things = [named(name) for name in code[tag[2]]]
            # Where the parts of an equation have different functions, each docstring cites its own.
            thing = next((t for t in things if f"({tag[1]})" in (t.__doc__ or "")), things[0])
            link = source_link(app, definition(thing, tag[2]), nodes.Text("code"), "equation-code")
            pair = nodes.container(classes=["equation-and-code"])
            block.parent.replace(block, pair)
            pair += [block, nodes.paragraph("", "", link)]


def link_ticks(app: Sphinx, doctree: nodes.document) -> None:
    """Link the name in each tick that says that the library agrees with a derivation."""
    ticks = [p for p in doctree.findall(nodes.paragraph) if _TICK.match(p.astext())]
    if not ticks:
        return
    cells = json.loads(Path(app.env.doc2path(app.env.docname)).read_text("utf-8"))["cells"]
    targets = compared("\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "code"))
    for tick in ticks:
        name = next(tick.findall(nodes.literal))
        if name.astext() not in targets:
            raise LookupError(f"{app.env.docname}: import {name.astext()} and pass it to `agrees`")
        name.replace_self(source_link(app, targets[name.astext()], name.deepcopy(), "tick-code"))


def link_signatures(app: Sphinx, doctree: nodes.document) -> None:
    """Add ``[source]`` to each function, class and method of the API page."""
    for signature in doctree.findall(addnodes.desc_signature):
        if signature.get("module") and signature.parent["objtype"] not in _WITHOUT_SOURCE:
            thing = pkgutil.resolve_name(f"{signature['module']}:{signature['fullname']}")
            words = nodes.inline(text="[source]", classes=["viewcode-link"])
            signature += source_link(app, definition(thing), words, "api-code")


def setup(app: Sphinx) -> dict[str, bool]:
    app.setup_extension("source_pages")
    for link in (link_code_column, link_equations, link_ticks, link_signatures):
        app.connect("doctree-read", link)
    return {"parallel_read_safe": True}
