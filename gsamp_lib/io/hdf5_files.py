"""Reading HDF5: plain, or MATLAB's version 7.3, which has the axes reversed."""

from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy import sparse

from gsamp_lib.io.mat_files import NUMERIC_CLASSES
from gsamp_lib.io.variables import FileProblem, Variables, check_size, refuse_kind
from gsamp_lib.model.checks import Array

_COMPLEX_PARTS = (("real", "imag"), ("re", "im"), ("r", "i"))


def hdf5_variables(path: Path, from_matlab: bool) -> Variables:
    """The variables of the file, and the members of its structs or groups."""
    names: list[str] = []

    def visit(name: str, node: Any) -> None:
        if "OCTAVE_NEW_FORMAT" in node.attrs:
            raise FileProblem("it is in Octave's own HDF5 layout; write it with save -v7")
        leaf = isinstance(node, h5py.Dataset) or "MATLAB_sparse" in node.attrs
        if leaf and not name.startswith("#") and "MATLAB_sparse" not in node.parent.attrs:
            names.append(name)

    with h5py.File(path, "r") as file:
        file.visititems(visit)  # follows no link out of the file
    return {name.replace("/", "."): partial(_read, path, name, from_matlab) for name in names}


def _read(path: Path, name: str, from_matlab: bool) -> Array:
    with h5py.File(path, "r") as file:
        node, name = file[name], name.replace("/", ".")
        kind = node.attrs.get("MATLAB_class", b"double")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if kind not in NUMERIC_CLASSES:
            refuse_kind(name, kind)
        if node.attrs.get("MATLAB_empty", 0):
            return np.zeros((0, 0))
        if isinstance(node, h5py.Dataset):
            reversed_axes = from_matlab or "MATLAB_class" in node.attrs
            values = _values(name, node, reversed_axes)
            return values.T if reversed_axes else values
        shape = (int(node.attrs["MATLAB_sparse"]), node["jc"].size - 1)
        check_size(name, shape)
        if "data" not in node:
            return np.zeros(shape)
        data, rows, starts = (_values(name, node[part]).ravel() for part in ("data", "ir", "jc"))
        matrix = sparse.csc_array((data, rows.astype(int), starts.astype(int)), shape)
        matrix.check_format(full_check=True)
        return matrix.toarray()


def _values(name: str, dataset: h5py.Dataset, reversed_axes: bool = False) -> Array:
    check_size(name, dataset.shape[::-1] if reversed_axes else dataset.shape)
    if dataset.is_virtual or dataset.external:
        raise FileProblem(f"{name} is stored in another file; save it in this one")
    for attribute, neutral in (("scale_factor", 1), ("add_offset", 0)):  # netCDF's packing
        if np.any(dataset.attrs.get(attribute, neutral) != neutral):
            raise FileProblem(f"{name} is packed with a {attribute}; save its true values")
    parts = {part.lower(): part for part in dataset.dtype.names or ()}
    for real, imag in _COMPLEX_PARTS:
        if parts.keys() == {real, imag} and dataset.dtype.itemsize <= 16:
            values = dataset[()]
            return values[parts[real]].astype(float) + 1j * values[parts[imag]].astype(float)
    if dataset.dtype.kind not in "biufc":
        refuse_kind(name, "text, cell or struct array")
    return np.asarray(dataset[()])
