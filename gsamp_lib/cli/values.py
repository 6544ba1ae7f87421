"""Reading a typed value from the command line."""

import argparse
import re
from typing import Any

_WORDS = {"true": True, "false": False, "none": None, "null": None}


def parse_value(text: str) -> Any:
    """A number, boolean, None, list, mapping or string, written as in Python or YAML."""
    import yaml

    if not text.lstrip().startswith(("[", "{", "(", "'", '"')):
        return _scalar(text)
    if text.startswith("(") and text.endswith(")"):
        text = f"[{text[1:-1]}]"
    try:
        node = yaml.compose(text, yaml.BaseLoader)
    except yaml.YAMLError:
        raise ValueError(f'expected a value such as 5, true or "[0, 10]", got {text!r}') from None

    # YAML's own typing is not used: it reads 1e-3 as a string, and "on" as a boolean.
    def build(node: Any) -> Any:
        if isinstance(node, yaml.SequenceNode):
            return [build(item) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return {key.value: build(item) for key, item in node.value}
        return node.value if node.style else _scalar(node.value)

    return build(node)


def accept_negative_values(parser: argparse.ArgumentParser) -> None:
    """Let -1e-3 and -2,0,2 be values. By itself argparse takes them for flags."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def _scalar(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text) if re.search(r"\d", text) else _WORDS.get(text.lower(), text)
        except ValueError:
            continue
    return text
