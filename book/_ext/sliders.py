"""Show the notebooks' Plotly figures, and load plotly.js only on the pages that have one."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

_MIME_TYPE = "application/vnd.plotly.v1+json"
_OPENING = '<figure class="slider-figure">'
_LIBRARY = "plotly.min.js"


def embed_figures(app: Sphinx, docname: str, source: list[str]) -> None:
    """Turn each Plotly output, which MyST-NB cannot render, into HTML for sliders.js to draw."""
    if Path(app.env.doc2path(docname)).suffix != ".ipynb" or _MIME_TYPE not in source[0]:
        return
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        for output in cell.get("outputs", ()):
            if figure := output.get("data", {}).pop(_MIME_TYPE, None):
                text = json.dumps(figure, separators=(",", ":")).replace("<", r"\u003c")
                output["data"]["text/html"] = (
                    f'{_OPENING}<script type="application/json">{text}</script>'
                    "<noscript>This figure needs JavaScript.</noscript></figure>"
                )
    source[0] = json.dumps(notebook)


def add_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    if _OPENING in context.get("body", ""):
        app.add_js_file(_LIBRARY, loading_method="defer")
        app.add_js_file("sliders.js", loading_method="defer")


def copy_library(app: Sphinx) -> None:
    """Take plotly.js from the installed package, so that the book needs no network."""
    if app.builder.format == "html":
        target = Path(app.outdir, "_static", _LIBRARY)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes((files("plotly") / "package_data" / _LIBRARY).read_bytes())


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_css_file("sliders.css")
    app.connect("builder-inited", copy_library)
    app.connect("source-read", embed_figures)
    app.connect("html-page-context", add_scripts)
    return {"parallel_read_safe": True}
