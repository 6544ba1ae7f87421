"""Pages of the library's highlighted source, and links to the definitions in them.

``sphinx.ext.viewcode`` anchors only what the API page documents, and most equations are
implemented by inner functions. These pages have its addresses, and an anchor at every definition
and at every line whose comment has an equation's number.
"""

import inspect
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer
from sphinx.util.nodes import make_refnode

FOLDER = "_modules"
_MODULES = "source_modules"  # in a page's metadata: the modules that it links to
_EQUATION = re.compile(r"\((\d+)[a-d]?\)")


class Definition(NamedTuple):
    """Where a function or a class is written, or its line for one of the paper's equations."""

    module: str
    name: str
    equation: str = ""

    @property
    def anchor(self) -> str:
        return f"{self.name}-{self.equation}" if self.equation else self.name


class SourceLink(nodes.Inline, nodes.TextElement):
    """A link to a definition, whose address is filled in when the page is written."""


def definition(thing: Any, equation: str = "") -> Definition:
    """Where `thing` is written, whatever name it was imported by and whatever wraps it."""
    for wrapped in ("fget", "func"):  # a property, and a cached one
        thing = thing if inspect.isclass(thing) else getattr(thing, wrapped, thing)
    thing = inspect.unwrap(thing)
    found = Definition(thing.__module__, thing.__qualname__, equation)
    if found.name not in _analyzed(found.module).tags:
        raise LookupError(f"the source of {found.module} does not define {found.name}")
    if equation and found not in _marked_lines(found.module):
        raise LookupError(f"no line of {found.module}.{found.name} has the comment ({equation})")
    return found


def source_link(app: Sphinx, target: Definition, words: nodes.Node, kind: str) -> SourceLink:
    """A link of the CSS class `kind`, from the page that is being read."""
    app.env.metadata[app.env.docname].setdefault(_MODULES, set()).add(target.module)
    return SourceLink("", "", words, classes=[kind], **target._asdict())


def resolve_links(app: Sphinx, doctree: nodes.document, page: str) -> None:
    for link in list(doctree.findall(SourceLink)):
        module, name, _ = target = Definition(*(link[field] for field in Definition._fields))
        if app.builder.format == "html":
            title = f"The source of {module}.{name}"
            link.replace_self(
                make_refnode(app.builder, page, _page(module), target.anchor, link.children, title)
            )
        else:
            link.replace_self(nodes.inline("", "", *link.children))


def write_pages(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    """One page for each module that the book links to."""
    builder: Any = app.builder
    modules = {name for data in app.env.metadata.values() for name in data.get(_MODULES, ())}
    for module in sorted(modules):
        source = _analyzed(module)
        highlighted = builder.highlighter.highlight_block(source.code, "python")
        opening, _, rest = highlighted.partition("<pre>")
        lines = rest.split("\n")
        spans = {target.anchor: (n, n) for target, n in _marked_lines(module).items()}
        spans |= {name: (first, last) for name, (_, first, last) in source.tags.items()}
        for anchor, (first, last) in spans.items():
            kind = "definition" if anchor in source.tags else "definition marked-line"
            lines[first - 1] = f'<span class="{kind}" id="{anchor}">{lines[first - 1]}'
            lines[last] = f"</span>{lines[last]}"
        code = "\n".join(lines)
        path = module.replace(".", "/<wbr>")
        body = f'<h1 class="source-title">Source of {path}</h1>{opening}<pre>{code}'
        yield _page(module), {"title": module, "body": body}, "page.html"


def _marked_lines(module: str) -> dict[Definition, int]:
    """The first line of each function whose comment names each equation, counted from 1."""
    source = _analyzed(module)
    lines = source.code.split("\n")
    return {
        Definition(module, name, equation): number
        for name, (kind, first, last) in source.tags.items()
        if kind == "def"
        for number in range(last, first - 1, -1)
        for equation in _EQUATION.findall(lines[number - 1].partition("  # ")[2])
    }


def _analyzed(module: str) -> ModuleAnalyzer:
    source = ModuleAnalyzer.for_module(module)
    source.analyze()
    return source


def _page(module: str) -> str:
    return f"{FOLDER}/{module.replace('.', '/')}"


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", resolve_links)
    app.connect("html-collect-pages", write_pages)
    return {"parallel_read_safe": True}
