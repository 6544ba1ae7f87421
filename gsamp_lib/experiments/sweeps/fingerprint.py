"""Digests of settings and code, which decide whether a stored trial may be reused."""

import dis
import hashlib
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

import gsamp_lib

_LIBRARY = Path(gsamp_lib.__file__).parent
_INSTALLED = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())


def versions() -> dict[str, str]:
    """The versions of the packages that the numbers depend on."""
    ours = {"gsamp-lib": gsamp_lib.__version__}
    return ours | {name: version(name) for name in ("numpy", "scipy", "numba")}


@lru_cache
def library_digest() -> str:
    """A digest of this library's source and of `versions`."""
    digest = hashlib.sha256(repr(versions()).encode())
    for path in sorted(_LIBRARY.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def fingerprint(value: Any) -> str:
    """A digest of `value`, the same in every process.

    A researcher's function counts with its bytecode, defaults, closure and the globals and modules
    that it uses. An installed package counts by its version. Files that code reads do not count.
    """
    digest = hashlib.sha256(library_digest().encode())
    for part in _parts(value, {}):
        digest.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return digest.hexdigest()


def _parts(value: Any, seen: dict[int, tuple[int, Any]]) -> Iterator[str | bytes]:
    if value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
        yield repr(value.item() if isinstance(value, np.generic) else value)
        return
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield from (f"{value.dtype} {value.shape}", value.tobytes())
        return
    if not isinstance(value, tuple | frozenset):
        if id(value) in seen:
            yield f"as part {seen[id(value)][0]}"
            return
        seen[id(value)] = (len(seen), value)  # holding it keeps its id from being reused
    members = _members(value)
    yield f"{type(value).__name__} of {len(members)}"
    for member in members:
        yield from _parts(member, seen)


def _members(value: Any) -> list[Any]:
    """What `value` is made of."""
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, ModuleType):
        return _module_members(value)
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, FunctionType | type):
        home = sys.modules.get(value.__module__)
        installed = home is not None and _is_installed(home)
        if isinstance(value, FunctionType):
            return _function_members(value, home if installed else None)
        if installed:
            return [home, value.__qualname__]
        body = {k: v for k, v in vars(value).items() if callable(v) or not k.startswith("__")}
        body.pop("_abc_impl", None)
        return [value.__bases__, body]
    if hasattr(value, "__wrapped__"):  # cached, compiled and static functions
        return [value.__wrapped__]
    try:
        reduced = value.__reduce_ex__(4)
    except TypeError:
        return [type(value), repr(value)]  # an address in it only prevents reuse
    if isinstance(reduced, str):
        return [reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _function_members(function: FunctionType, installed_in: ModuleType | None) -> list[Any]:
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    if installed_in is not None:
        return [installed_in, function.__qualname__, closure]
    used: dict[str, Any] = {}
    codes = [function.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        for step in dis.get_instructions(code):
            if step.opname == "LOAD_GLOBAL":
                used[step.argval] = function.__globals__.get(step.argval)
            elif step.opname == "IMPORT_NAME":
                used[f"import {step.argval}"] = _imported(step.argval, function)
    defaults = (function.__defaults__, function.__kwdefaults__)
    return [function.__code__, defaults, closure, used]


def _imported(name: str, function: FunctionType) -> ModuleType | None:
    """The module that an import inside `function` names, absolute or relative."""
    for candidate in (name, f".{name}"):
        try:
            return importlib.import_module(candidate, function.__globals__.get("__package__"))
        except (ImportError, TypeError, ValueError):
            continue
    return None


def _module_members(module: ModuleType) -> list[Any]:
    if _is_installed(module):
        top = sys.modules.get(module.__name__.partition(".")[0])
        return [module.__name__, str(getattr(top, "__version__", ""))]
    return [{name: value for name, value in vars(module).items() if not name.startswith("__")}]


def _is_installed(module: ModuleType) -> bool:
    path = getattr(module, "__file__", None)
    if path is None:
        return module.__name__.partition(".")[0] in sys.stdlib_module_names
    return module.__name__ != "__main__" and path.startswith((*_INSTALLED, str(_LIBRARY)))
