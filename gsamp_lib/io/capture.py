"""Finding Y, A and the noise variance in a user's files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gsamp_lib._files import PathLike
from gsamp_lib.estimators.samples.shapes import naming_the_axes
from gsamp_lib.io.csv_files import read_csv
from gsamp_lib.io.hdf5_files import hdf5_variables
from gsamp_lib.io.mat_files import mat_variables
from gsamp_lib.io.numpy_files import npz_variables, read_npy
from gsamp_lib.io.variables import FileProblem, Variables
from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array

_SINGLE = (".npy", ".csv", ".tsv", ".txt", ".dat")
_SNAPSHOT_HINT = "add --snapshot if it is one user's snapshot, or --frames if it is many"
_NOISE_NAMES = ("psi", "noise_var")
_HDF5 = b"\x89HDF\r\n\x1a\n"


@dataclass(frozen=True, eq=False)
class Capture:
    """For `estimate`: Y (G, N_o) or (G, N_o, F), A (G, K) or (G, K, F), and the noise variance."""

    Y: Array
    A: Array
    noise_var: float | None


def load_capture(
    path: PathLike,
    pilots: PathLike | None = None,
    *,
    y_name: str | None = None,
    a_name: str | None = None,
    noise_name: str | None = None,
    read_noise: bool = True,
    mask_nan: bool = False,
) -> Capture:
    """Read Y, A and an optional noise variance.

    Parameters
    ----------
    path : path
        A .mat (version 4 to 7.3), .npz or .h5 file, or a .npy or text file that holds Y alone.
    pilots : path, optional
        The file that holds A, if `path` does not.
    y_name, a_name, noise_name : str, optional
        Variables to read in place of ``Y``, ``A`` and ``psi`` or ``noise_var``. Names match in any
        letter case and inside structs; ``run2.Y`` picks one struct.
    read_noise : bool
        If False, pass over any noise variance in the file.
    mask_nan : bool
        Take NaN in Y for samples that were not observed, and mask them.

    Raises
    ------
    ValueError
        In one line, for anything ambiguous, unsupported, damaged or over `MAX_ENTRIES`.
    OSError
        If a file cannot be opened.
    """
    first, second = Path(path), Path(path if pilots is None else pilots)
    if (first.stem.lower(), second.stem.lower()) == ("a", "y"):
        raise ValueError(f"expected the file of Y first, got {first}; swap the two files")
    with _reading(first):
        if pilots is None and first.suffix.lower() in _SINGLE:
            raise FileProblem(
                f"it can hold only Y; name the file of the pilots A after it, or {_SNAPSHOT_HINT}"
            )
        variables = _variables(first, y_name or "Y")
        if pilots is None and a_name is None and _is_lone_vector(variables):
            raise FileProblem(f"it has one vector and no variable A; {_SNAPSHOT_HINT}")
        Y = _pick(variables, "Y", y_name)
        Y = _samples(Y, 3 if np.ndim(Y) == 3 else 2, mask_nan)
        noise_var = _noise(variables, noise_name) if read_noise else None
    with _reading(second):
        variables = variables if pilots is None else _variables(second, a_name or "A")
        A = _pick(variables, "A", a_name)
        with naming_the_axes(Y.shape, np.shape(A)):
            check = checks.finite_array if np.ndim(A) == 3 == Y.ndim else checks.pilot_matrix
            A = check("A", A)
    return Capture(Y, A, noise_var)


def load_snapshot(
    path: PathLike,
    *,
    y_name: str | None = None,
    noise_name: str | None = None,
    read_noise: bool = True,
    wideband: bool = False,
    mask_nan: bool = False,
) -> Capture:
    """One user's samples as a one-row Y with the pilot 1: the file's one array, or Y, or h.

    They are a vector or, if `wideband`, a matrix of ports by subcarriers.
    """
    with _reading(Path(path)):
        variables = _variables(Path(path), y_name or "Y")
        h = _samples(_pick(variables, "Y", y_name or _lone(variables, noise_name)), None, mask_nan)
        if h.squeeze().ndim > 1 + wideband:
            expected = "ports by subcarriers" if wideband else "one row or column"
            raise FileProblem(
                f"--snapshot expects {expected}, got shape {h.shape}; for many snapshots or two "
                "polarisations, a row each, use --frames"
            )
        noise_var = _noise(variables, noise_name) if read_noise else None
    Y = h.reshape(1, -1, h.shape[-1]) if wideband else h.reshape(1, -1)
    return Capture(Y, np.ones((1, 1), complex), noise_var)


def load_many(
    path: PathLike,
    pilots: PathLike | None = None,
    *,
    y_name: str | None = None,
    a_name: str | None = None,
    noise_name: str | None = None,
    read_noise: bool = True,
    mask_nan: bool = False,
) -> tuple[Array, Array | None, float | None]:
    """`load_capture`, for `estimate_frames`. A is None if no file has pilots."""
    with _reading(Path(path)):
        variables = _variables(Path(path), y_name or "Y")
        Y = _samples(_pick(variables, "Y", y_name or _lone(variables, noise_name)), None, mask_nan)
        noise_var = _noise(variables, noise_name) if read_noise else None
    with _reading(Path(pilots or path)):
        variables = variables if pilots is None else _variables(Path(pilots), a_name or "A")
        if not (pilots or a_name or _matches(variables, ["A"])):
            return Y, None, noise_var
        return Y, checks.finite_array("A", _pick(variables, "A", a_name)), noise_var


def _lone(variables: Variables, noise_name: str | None) -> str | None:
    """What stands for Y in a file that has none: h, or its one array."""
    names = _matches(variables, ["h"]) or _besides_noise(variables, noise_name)
    return names[0] if len(names) == 1 and not _matches(variables, ["Y"]) else None


def load_numbers(path: PathLike, *names: str, real: bool = True) -> Array:
    """Without axes of length one: the file's one array, or its variable with one of `names`."""
    with _reading(Path(path)):
        variables = _variables(Path(path), names[0])
        known = [name for name in names if _matches(variables, [name])]
        name = (known or (list(variables) if len(variables) == 1 else names))[0]
        if not known and len(variables) != 1:
            others = ", ".join(list(variables)[:20]) or "nothing"
            raise FileProblem(f"it has no variable {' or '.join(names)}, only {others}; add one")
        values = np.atleast_1d(np.squeeze(_pick(variables, name, name)))
        return checks.finite_array(name, np.real_if_close(values) if real else values, real=real)


def holds(path: PathLike, name: str) -> bool:
    """Whether the file has a variable of that name."""
    with _reading(Path(path)):
        return bool(_matches(_variables(Path(path), ""), [name]))


def _samples(values: Array, ndim: int | None, mask_nan: bool) -> Array:
    has_nan = (
        isinstance(values, np.ndarray) and values.dtype.kind in "fc" and np.isnan(values).any()
    )
    if has_nan and mask_nan:
        missing = np.isnan(values)
        return np.ma.masked_array(
            checks.finite_array("Y", np.where(missing, 0, values), ndim), missing
        )
    try:
        return checks.finite_array("Y", values, ndim)
    except ValueError as error:
        raise ValueError(
            f"{error}" + "; if NaN marks unobserved samples, add --mask nan" * bool(has_nan)
        ) from None


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Name the file in every error, and turn a library's complaint into a line with a remedy."""
    path.open("rb").close()
    try:
        yield
    except FileProblem as problem:
        raise ValueError(f"{path}: {problem}") from None
    except Exception as error:
        detail = " ".join(str(error).split())[:200]
        if isinstance(error, ValueError) and ": expected " in detail:  # one of our own checks
            raise ValueError(f"{path}: {error}") from None
        raise ValueError(
            f"{path}: damaged, or not a {path.suffix} file ({detail}); save it again"
        ) from error


def _variables(path: Path, only: str) -> Variables:
    """The file's variables. A file of one unnamed array gives it the name `only`."""
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        head = file.read(520)
    if suffix in _SINGLE:
        return {only: lambda: read_npy(path) if suffix == ".npy" else read_csv(path)}
    if suffix == ".npz":
        return npz_variables(path)
    if suffix in (".h5", ".hdf5"):
        return hdf5_variables(path, from_matlab=head.startswith(b"MATLAB"))
    if suffix != ".mat":
        raise FileProblem(
            f"{suffix or 'no extension'} is not supported; use .mat, .npz, .h5, .npy, .csv or .txt"
        )
    if head.endswith(_HDF5):
        return hdf5_variables(path, from_matlab=True)
    if head.startswith((b"#", b"Octave-1-", b"\x1f\x8b", _HDF5)):
        raise FileProblem(
            "it is in Octave's own format or plain HDF5; write it with save -v7, or name it .h5"
        )
    return mat_variables(path)


def _matches(variables: Variables, names: Sequence[str]) -> list[str]:
    endings = tuple(f".{name.lower()}" for name in names)
    return [key for key in variables if f".{key.lower()}".endswith(endings)]


def _besides_noise(variables: Variables, noise_name: str | None = None) -> list[str]:
    noise = _matches(variables, [noise_name] if noise_name else _NOISE_NAMES)
    return [name for name in variables if name not in noise]


def _is_lone_vector(variables: Variables) -> bool:
    names = _besides_noise(variables)
    if len(names) != 1 or _matches(variables, ["A", "*"]):
        return False
    return variables[names[0]]().squeeze().ndim == 1


def _pick(variables: Variables, role: str, chosen: str | None) -> Array:
    found = [chosen] if chosen in variables else _matches(variables, [chosen or role])
    if len(found) == 1:
        return variables[found[0]]()
    remedy = f"choose one with --{role.lower()}-name ({role.lower()}_name in Python)"
    if found:
        raise FileProblem(f"{' and '.join(found)} could each be {role}; {remedy}")
    for unread in _matches(variables, ["*"]):
        variables[unread]()  # a struct too large to look into says so
    names = ", ".join(list(variables)[:20]) or "nothing"
    raise FileProblem(f"it has no variable {chosen or role}, only {names}; {remedy}")


def _noise(variables: Variables, chosen: str | None) -> float | None:
    if chosen is not None:
        values = {chosen: _pick(variables, "noise", chosen)}
    else:
        values = {name: variables[name]() for name in _matches(variables, _NOISE_NAMES)}
    numbers = set()
    for name, value in values.items():
        if value.size > 1:
            raise FileProblem(
                f"{name} has shape {value.shape}, but the noise variance is one number; "
                "choose another with --noise-name, or pass over it with --learn-noise"
            )
        if value.size:  # MATLAB's [] means not given
            numbers.add(checks.number(name, np.real_if_close(value).item(), 0))
    if len(numbers) > 1:
        raise FileProblem(
            f"{' and '.join(values)} give different noise variances; "
            "choose one with --noise-name (noise_name in Python)"
        )
    return numbers.pop() if numbers else None
