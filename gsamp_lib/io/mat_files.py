"""Reading MATLAB files of versions 4 to 7, through SciPy."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from gsamp_lib.io.variables import MAX_ENTRIES, FileProblem, Variables, check_size, refuse_kind

NUMERIC_CLASSES = {"double", "single", "logical", "sparse"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
_MATRIX, _COMPRESSED = 14, 15  # element types of the version 5 format
_CONTAINERS, _OPAQUE = (1, 2, 3), 17  # array classes: cell, struct and object; classdef
_MAX_BYTES = 16 * MAX_ENTRIES


def mat_variables(path: Path) -> Variables:
    """The variables of the file, and the fields of its structs."""
    variables: Variables = {}
    for index, (name, shape, kind) in enumerate(_listing(path)):
        if kind == "struct" and shape == (1, 1):
            try:
                _check_struct(path, index, name)
            except FileProblem as problem:  # an error only if this struct is needed
                variables[f"{name}.*"] = partial(_raise, problem)
            else:
                variables |= _fields(name, _load(path, name))
        elif kind in NUMERIC_CLASSES:
            variables[name] = partial(_read, path, name, shape)
        elif not name.startswith("__"):
            variables[name] = partial(refuse_kind, name, f"{kind} array")
    return variables


def _listing(path: Path) -> list[tuple[str, tuple[int, ...], str]]:
    """The name, shape and class of each variable, from the headers alone."""
    with path.open("rb") as file:
        try:
            return scipy.io.whosmat(file)
        except TypeError:  # whosmat cannot describe a string, table or datetime
            pass
        listing = []
        for name, stream in scipy.io.matlab.varmats_from_mat(file):
            try:
                listing += scipy.io.whosmat(stream)
            except TypeError:
                listing.append((name, (), "object"))
        return listing


def _raise(problem: FileProblem) -> None:
    raise problem


def _load(path: Path, name: str) -> Any:
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about other variables
        return scipy.io.loadmat(file, variable_names=[name])[name]


def _read(path: Path, name: str, shape: tuple[int, ...]) -> Any:
    check_size(name, shape)
    return _numeric(name, _load(path, name))


def _numeric(name: str, value: Any) -> Any:
    if sparse.issparse(value):
        check_size(name, value.shape)
        value = value.tocsc()
        value.check_format(full_check=True)
        return value.toarray()
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "biufc":
        refuse_kind(name, "text, cell, object or struct array")
    return value


def _fields(name: str, value: Any) -> Variables:
    if type(value) is not np.ndarray or value.dtype.names is None or value.size != 1:
        return {name: partial(_numeric, name, value)}
    nested = (_fields(f"{name}.{field}", value[field].item()) for field in value.dtype.names)
    return {key: reader for variables in nested for key, reader in variables.items()}


def _check_struct(path: Path, index: int, name: str) -> None:
    """Check the sizes declared inside a struct. SciPy reads it whole, allocating as it goes."""
    with path.open("rb") as file:
        order = "<" if file.read(128)[126:] == b"IM" else ">"
        for _ in range(index):
            file.seek(struct.unpack(f"{order}II", file.read(8))[1], 1)
        kind, size = struct.unpack(f"{order}II", file.read(8))
        _check_bytes(name, size)
        body = file.read(size)
    if kind == _COMPRESSED:
        stream = zlib.decompressobj()
        size = struct.unpack(f"{order}II", stream.decompress(body, 8))[1]
        _check_bytes(name, size)
        body = stream.decompress(stream.unconsumed_tail, size)
    _check_matrix(name, memoryview(body), order)


def _check_bytes(name: str, size: int) -> None:
    if size > _MAX_BYTES:
        raise FileProblem(
            f"{name} declares {size:,} bytes, over the size limit of {_MAX_BYTES:,}; "
            "save Y and A on their own"
        )


def _check_matrix(name: str, body: memoryview, order: str) -> None:
    parts = list(_elements(body, order))
    kind = struct.unpack_from(f"{order}I", parts[0][1])[0] & 0xFF if parts else _OPAQUE
    if kind != _OPAQUE:
        shape = np.frombuffer(parts[1][1], f"{order}i4")
        check_size(f"a field of {name}", shape)
    if kind in _CONTAINERS:
        for element, content in parts:
            if element == _MATRIX:
                _check_matrix(name, content, order)


def _elements(body: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(body):
        kind, size = struct.unpack_from(f"{order}II", body, at)
        if kind >> 16:  # up to four bytes, packed into the tag
            yield kind & 0xFFFF, body[at + 4 : at + 4 + (kind >> 16)]
            size = 0
        else:
            yield kind, body[at + 8 : at + 8 + size]
        at += 8 + size + -size % 8
