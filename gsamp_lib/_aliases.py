"""Second import paths for modules: ``experiments.plots`` is ``experiments.figures.plots``."""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def add_aliases(package: str, folders: Mapping[str, str], **renamed: str) -> list[str]:
    """Let modules in the folders of `package` be imported straight from it, and list those paths.

    `folders` maps a folder to its modules' names, with spaces between them. `renamed` maps any
    further name to the dotted path, within `package`, that it stands for.
    """
    homes = {name: f"{key}.{name}" for key, names in folders.items() for name in names.split()}
    paths = {f"{package}.{name}": f"{package}.{home}" for name, home in (homes | renamed).items()}
    sys.meta_path.append(_Aliases(paths))
    return list(paths)


class _Aliases(MetaPathFinder, Loader):
    """Answers an import of a short path with the very module that it stands for."""

    def __init__(self, homes: Mapping[str, str]) -> None:
        self.homes = homes

    def find_spec(self, fullname: str, *_: Any, **__: Any) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in self.homes else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self.homes[module.__name__])
