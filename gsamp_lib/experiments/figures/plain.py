"""MyST's markup, rewritten as Markdown that plain JupyterLab can show.

A downloaded notebook may carry a copy of the first two functions, so each imports what it needs.
"""

from collections.abc import Callable
from typing import Any

_FOLDED_TAGS = {"hide-input", "remove-input", "hide-cell", "remove-cell"}


def plain_markdown(text: str) -> str:
    """`text` with directives as titles or folds, and with roles and relative links as words."""
    import re

    def words(role: re.Match[str]) -> str:
        title, _, target = role[2].removesuffix(">").partition(" <")
        if role[1] == "download":
            return f"{title} (`{target.rpartition('/')[2]}`)" if target else f"`{title}`"
        return f"**[{title}]**" if role[1].startswith("bdg") else title

    lines: list[str] = []
    opened: list[tuple[str, str | None]] = []  # each fence, and what ends it; None for code
    pieces = r"^( *)(`{3,}|:{3,}) ?\{([\w-]+)\} *(.*)((?:\n *:[\w-]+:.*)*)|^.*"
    for piece in re.finditer(pieces, text, re.MULTILINE):
        line, (indent, fence, name, title, options) = piece[0], piece.groups()
        if opened and re.fullmatch(f" *{opened[-1][0]}+ *", line):
            ending = opened.pop()[1]
            lines.append(line if ending is None else ending)
        elif opened and opened[-1][1] is None:
            lines.append(line)
        elif fence and "dropdown" in name + options:
            opened.append((fence, f"\n{indent}</details>\n"))
            lines.append(f"\n{indent}<details><summary>{title}</summary>\n")
        elif fence:
            opened.append((fence, ""))
            if name in ("note", "tip", "important", "warning"):
                title = f"{name.capitalize()}. {title}".strip()
            untitled = name in ("div", "container", "grid") or not title
            lines.append("" if untitled else f"\n{indent}**{title}**\n")
        elif code := re.fullmatch(r" *(`{3,})[^`]*", line):
            opened.append((code[1], None))
            lines.append(line)
        else:
            lines.append(re.sub(r"^\([\w-]+\)=$", "", line))
    # Code and maths are the odd pieces, and are left alone.
    parts = re.split(r"(```[\s\S]*?```|\$\$[\s\S]*?\$\$)", "\n".join(lines))
    for i in range(0, len(parts), 2):
        parts[i] = re.sub(r"\{([a-z][\w:-]+)\}`([^`]+)`", words, parts[i])
        parts[i] = re.sub(r"\[([^][]+)\]\((?!https?:)[\w./#-]*[.#][\w./#-]+\)", r"\1", parts[i])
    return "".join(parts).strip("\n")


def plain_output(message: dict[str, Any]) -> dict[str, Any]:
    """A hook for the kernel's displays, which rewrites those that are Markdown."""
    data = message["content"].get("data", {})
    if "text/markdown" in data:
        data["text/markdown"] = plain_markdown(data["text/markdown"])
    return message


def make_plain(notebook: Any, rewrite: Callable[[str], str]) -> bool:
    """Fold what the book hides, and `rewrite` all Markdown. True if an output had markup."""
    outputs_have_markup = False
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = rewrite(cell.source)
        tags = set(cell.metadata.get("tags", ()))
        if tags & _FOLDED_TAGS and "parameters" not in tags:
            cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": "solution" in tags}
        for data in (output.get("data", {}) for output in cell.get("outputs", ())):
            if text := data.get("text/markdown"):
                data["text/markdown"] = data["text/plain"] = plain = rewrite(text)
                outputs_have_markup |= plain != text.strip("\n")
    return outputs_have_markup
