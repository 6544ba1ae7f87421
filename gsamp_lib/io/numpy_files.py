"""Reading .npy and .npz files. Pickles are never loaded."""

import zipfile
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from gsamp_lib.io.variables import Variables, check_size, refuse_kind
from gsamp_lib.model.checks import Array


def read_npy(path: Path) -> Array:
    """The array in a .npy file."""
    with path.open("rb") as file:
        return _read("the array", file)


def npz_variables(path: Path) -> Variables:
    """The arrays in a .npz file."""
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.namelist() if member.endswith(".npy")]
    return {member[:-4]: partial(_read_member, path, member) for member in members}


def _read_member(path: Path, member: str) -> Array:
    with zipfile.ZipFile(path) as archive, archive.open(member) as file:
        return _read(member[:-4], file)


def _read(name: str, file: IO[bytes]) -> Array:
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        refuse_kind(name, "object, which needs a pickle, and those are never loaded")
    if dtype.kind not in "biufc":
        refuse_kind(name, str(dtype))
    check_size(name, shape)
    file.seek(0)
    return np.asarray(npy.read_array(file, allow_pickle=False))
