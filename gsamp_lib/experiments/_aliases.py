"""Short import paths: ``experiments.plots`` is ``experiments.figures.plots``, and so on."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_ROOMS = {
    "sweeps": "backends checkpoint dataset driver methods storage trial",
    "scores": "metrics summary",
    "figures": "complexity display plots runner style",
}
_HOMES = {name: f"{room}.{name}" for room, names in _ROOMS.items() for name in names.split()}
_HOMES |= {"port_scores": "scores.ports", "fingerprint": "sweeps.library"}


class Aliases(MetaPathFinder, Loader):
    """Answers an import of a short path with the very module that it stands for."""

    def find_spec(self, fullname: str, *_: Any, **__: Any) -> ModuleSpec | None:
        package, _dot, name = fullname.rpartition(".")
        return ModuleSpec(fullname, self) if package == __package__ and name in _HOMES else None

    def exec_module(self, module: ModuleType) -> None:
        home = _HOMES[module.__name__.rpartition(".")[2]]
        sys.modules[module.__name__] = import_module(f"{__package__}.{home}")
