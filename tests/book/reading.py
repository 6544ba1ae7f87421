"""What a reader sees of a notebook."""

import re

import nbformat

MARKUP = re.compile(r"\{[\w:-]+\}`|^ *(?:`{3,}|:{3,}) ?\{.*|^:{3,}", re.MULTILINE)
RELATIVE_LINK = re.compile(r"\]\(((?!http)[\w./#-]*[.#][\w./#-]+)\)")


def shown(path):
    """A notebook's prose and its outputs' prose, in the order of the page."""
    parts = []
    for cell in nbformat.read(path, 4).cells:
        parts += [cell.source] if cell.cell_type == "markdown" else []
        parts += [o.get("data", {}).get("text/markdown", "") for o in cell.get("outputs", ())]
    return "\n".join(parts)
