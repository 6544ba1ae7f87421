"""Sending a sweep to another process with the researcher's code as it is loaded here.

A worker that imported that code would get what is on its disk, or what it imported earlier: not a
reloaded module, nor a global set at run time. So the code travels by value.
"""

import functools
import io
import pickle
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib.machinery import EXTENSION_SUFFIXES
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from gsamp_lib._origins import inner_imports, is_installed
from gsamp_lib.experiments.sweeps.trial import Point

Modules = dict[str, ModuleType]

_LOCAL_NAMES = {"__builtins__", "__loader__", "__spec__"}  # a module's ties to this process
_lock = threading.RLock()  # sys.modules and cloudpickle's register belong to the whole process


def pack(points: Sequence[Point], by_value: bool) -> bytes:
    """The points and, if `by_value`, the researcher's modules that they draw on."""
    loaded = len(sys.modules)
    own = _own_modules(points) if by_value else {}
    with _lock, ExitStack() as registered:
        for name in own.keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(own[name])
            registered.callback(cloudpickle.unregister_pickle_by_value, own[name])
        file = io.BytesIO()
        pickler = _Pickler(file, own)
        pickler.dump(points)
        sent: Modules = {}
        while more := {name: own[name] for name in sorted(pickler.imported - sent.keys())}:
            pickler.dump(more)  # which may hold functions that import yet more
            sent |= more
    # An import inside a function may have loaded a module that should travel too.
    return file.getvalue() if len(sys.modules) == loaded else pack(points, by_value)


def unpack(payload: bytes) -> tuple[list[Point], Modules]:
    """The points, and the modules to `provide` while they run."""
    file = io.BytesIO(payload)
    unpickler = pickle.Unpickler(file)
    modules: Modules = {}
    points = unpickler.load()
    while file.tell() < len(payload):
        modules |= unpickler.load()
    return points, modules


@contextmanager
def provide(modules: Modules) -> Iterator[None]:
    """Let import statements find `modules`, and then put back what they found before."""
    if not modules:
        yield
        return
    with _lock:
        before = {name: sys.modules[name] for name in modules if name in sys.modules}
        sys.modules.update(modules)
        try:
            yield
        finally:
            for name in modules:
                sys.modules.pop(name, None)
            sys.modules.update(before)


class _Pickler(cloudpickle.Pickler):
    """Also copies modules that refer to each other and cached functions, and notes imports."""

    def __init__(self, file: io.BytesIO, own: Modules) -> None:
        super().__init__(file)
        self.own = own
        self.imported: set[str] = set()

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, ModuleType) and obj.__name__ in self.own:
            state = {k: v for k, v in vars(obj).items() if k not in _LOCAL_NAMES}
            return ModuleType, (obj.__name__,), state
        if self.own and getattr(obj, "__module__", None) in (*self.own, "__main__"):
            if isinstance(obj, functools._lru_cache_wrapper):
                return _cached, (obj.__wrapped__, obj.cache_parameters())
            if isinstance(obj, FunctionType):
                packages = {_package(module.__name__) for module in inner_imports(obj)}
                self.imported |= {name for name in self.own if _package(name) in packages}
        return super().reducer_override(obj)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _package(name: str) -> str:
    return name.partition(".")[0]


def _own_modules(points: Sequence[Point]) -> Modules:
    """The loaded Python modules that are not installed, and the packages that hold a method."""
    given = [
        f for p in points for f in (p.score, p.bounds, *(m.solver for m in p.methods.values()))
    ]
    functions = [getattr(function, "func", function) for function in given]
    homes = {_package(getattr(function, "__module__", None) or "") for function in functions}
    homes -= {"gsamp_lib", *sys.stdlib_module_names}
    return {
        name: module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and name == module.__name__ != "__main__"
        and (_package(name) in homes or not is_installed(module))
        and ("__file__" in vars(module) or "__path__" in vars(module))
        and not str(module.__dict__.get("__file__")).endswith(tuple(EXTENSION_SUFFIXES))
    }
