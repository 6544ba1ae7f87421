"""Finding the function that ``module:function`` or ``file.py:function`` names."""

import hashlib
import importlib
import importlib.util
import pkgutil
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any


def load_function(spec: str, setting: str = "method") -> Callable[..., Any]:
    """`load`, for something to be called."""
    if not callable(found := load(spec, setting)):
        raise ValueError(f"{setting}: expected a function at {spec!r}, got {type(found).__name__}")
    return found


def load(spec: str, setting: str) -> Any:
    """A module may be in the current folder. A file is run afresh, and may import its siblings."""
    source, _, name = spec.rpartition(":")
    is_file = source.endswith(".py")
    folder = str(Path(source).resolve().parent if is_file else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)  # it stays, for the imports that the function makes when called
    importlib.invalidate_caches()
    try:
        found = (
            getattr(_run(Path(source).resolve()), name) if is_file else pkgutil.resolve_name(spec)
        )
    except (ImportError, AttributeError, FileNotFoundError) as error:
        raise ValueError(
            f"{setting}: expected module:function or file.py:function, got {spec!r} ({error!r})"
        ) from error
    return found


def _run(path: Path) -> ModuleType:
    """The file as a module, under a name that Numba's cache can import in a later run.

    That is the file's own name, unless another module has it. A second name, which depends on the
    path alone, always works.
    """
    code = compile(path.read_bytes(), str(path), "exec", dont_inherit=True)
    unique = f"_method_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    module = ModuleType(path.stem if _imports_as(path) else unique)
    module.__file__ = str(path)
    if sys.modules.get(module.__name__) is sys.modules.get(unique):  # never the caller's import
        sys.modules[module.__name__] = module
    sys.modules[unique] = module
    try:
        exec(code, vars(module))
    except BaseException:
        for name in {unique, module.__name__}:
            if sys.modules[name] is module:
                del sys.modules[name]
        raise
    return module


def _imports_as(path: Path) -> bool:
    """Whether importing the file's stem gives this file."""
    if path.stem in sys.modules:
        origin = getattr(sys.modules[path.stem], "__file__", None)
    else:
        spec = importlib.util.find_spec(path.stem) if path.stem.isidentifier() else None
        origin = spec and spec.origin
    return bool(origin) and Path(str(origin)).resolve() == path
