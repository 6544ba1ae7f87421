"""Sweep results on disk, as netCDF.

netCDF cannot hold every name, label or integer. Format 2 stores those in a form that it can, and
records the originals in the attribute ``escapes``. Results that need none are written as format 1.
"""

import ast
import json
import re
from typing import Any
from urllib.parse import quote

import numpy as np
import xarray as xr

from gsamp_lib._files import PathLike, atomic_write, write_netcdf
from gsamp_lib.experiments.sweeps.dataset import FORMAT_VERSION, coordinate

_ESCAPED_VERSION = 2
_LEGAL_NAME = re.compile(r"\w([^/\x00-\x1f]*[^/\s\x00-\x1f])?")


def save_results(results: xr.Dataset, path: PathLike, overwrite: bool = False) -> None:
    """Write every trial, with the settings, seed, package versions and format version."""
    with atomic_write(path, overwrite) as partial:
        write_netcdf(_escape(results), partial)


def load_results(path: PathLike) -> xr.Dataset:
    """Read what `save_results` wrote."""
    with open(path, "rb") as file:
        if file.read(4) != b"\x89HDF":
            raise ValueError(f"{path}: expected the netCDF results of a sweep, got another format")
    results = xr.load_dataset(path, engine="h5netcdf")
    version = results.attrs.get("format_version")
    if version is None or "trial" not in results.coords:
        raise ValueError(f"{path}: expected the results of a sweep, got another netCDF file")
    if version > _ESCAPED_VERSION:
        raise ValueError(f"{path}: its format {version} needs a newer gsamp-lib")
    return _restore(results) if version == _ESCAPED_VERSION else results


def _escape(results: xr.Dataset) -> xr.Dataset:
    labels = {
        str(name): [repr(_python(label)) for label in index]
        for name, index in results.indexes.items()
        if index.dtype.kind not in "biufmM" and not all(isinstance(v, str) for v in index)
    }
    integers = {k: str(v) for k, v in results.attrs.items() if isinstance(v, int) and v >= 2**63}
    names = {
        f"escaped_{quote(name, safe='')}": name
        for name in map(str, results.variables)
        if not _LEGAL_NAME.fullmatch(name)
    }
    if not (labels or integers or names):
        return results.assign_attrs(format_version=FORMAT_VERSION)
    escapes = json.dumps({"labels": list(labels), "integers": list(integers), "names": names})
    renamed = results.assign_coords(labels).rename({old: new for new, old in names.items()})
    return renamed.assign_attrs(integers, escapes=escapes, format_version=_ESCAPED_VERSION)


def _restore(results: xr.Dataset) -> xr.Dataset:
    escapes = json.loads(results.attrs.pop("escapes"))
    results = results.rename(escapes["names"])
    labels = {k: coordinate(map(_literal, results[k].values.tolist())) for k in escapes["labels"]}
    integers = {name: int(results.attrs[name]) for name in escapes["integers"]}
    return results.assign_coords(labels).assign_attrs(integers, format_version=FORMAT_VERSION)


def _python(label: Any) -> Any:
    if isinstance(label, tuple):
        return tuple(map(_python, label))
    return label.item() if isinstance(label, np.generic) else label


def _literal(text: str) -> Any:
    """The label itself, or its description if it was an object that has no literal."""
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text
