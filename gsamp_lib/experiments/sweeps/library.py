"""Which version of this library, and of those under it, made a result."""

import hashlib
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path

import gsamp_lib


def versions() -> dict[str, str]:
    """The versions of the packages that the numbers depend on."""
    ours = {"gsamp-lib": gsamp_lib.__version__}
    return ours | {name: version(name) for name in ("numpy", "scipy", "numba")}


@lru_cache
def library_digest() -> str:
    """A digest of this library's modules and of `versions`."""
    digest, root = hashlib.sha256(repr(versions()).encode()), Path(gsamp_lib.__file__).parent
    modules = {path.relative_to(root).with_suffix("").parts: path for path in root.rglob("*.py")}
    for name, path in sorted(modules.items()):
        if all(part.isidentifier() for part in name):  # not an editor's backup
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()
