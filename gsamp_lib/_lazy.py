"""Importing a package's public names on first use."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any


def load_name(package: str, homes: Mapping[str, Sequence[str]], name: str) -> Any:
    """Fetch `name` from whichever submodule of `package` lists it in `homes`."""
    for home, names in homes.items():
        if name in names:
            return getattr(import_module(f"{package}.{home}"), name)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")
