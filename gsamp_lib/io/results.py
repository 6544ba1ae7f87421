"""An estimate on disk, as .npz, .mat or netCDF."""

import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

import gsamp_lib
from gsamp_lib._files import PathLike, atomic_write, write_netcdf
from gsamp_lib.estimators import Paths, Result
from gsamp_lib.estimators.interpolation import Scattering
from gsamp_lib.estimators.result import no_paths
from gsamp_lib.io.multipath import MULTIPATH_DIMENSIONS, flatten_multipath, restore_multipath
from gsamp_lib.model import Calibration, Corrections, Frame, checks
from gsamp_lib.model.planar import array_at

FORMAT_VERSION = 6
FRAMES_VERSION = "frames_format_version"  # only a file of frames has this field
_INDEX_BASE = {".npz": 0, ".mat": 1, ".nc": 0}
_PATH_MARKS = ("maybe_two", "mirrored")  # stored as 0 or 1, which every format holds
_PATH_FIELDS = tuple(field.name for field in dataclasses.fields(Paths))
_CORRECTION_INDICES = ("dc_chains", "masked_subcarriers")  # count from the file's base
_LIMITS = ("min_distance", "min_delay_s", "max_delay_s")
# An array has as many of these as it has axes.
DIMENSIONS = {
    "channels": ("user", "port", "subcarrier"),
    "error_var": ("user", "port", "subcarrier"),
    "activity": ("user",),
    "score": ("user",),
    "active": ("active_user",),
    "positions": ("port", "axis"),
    "frame_axes": ("frame_axis", "xyz"),
    "frame_origin": ("xyz",),
    "frequencies_hz": ("subcarrier",),
    "calibration_gains": ("port",),
    "calibration_displacements": ("port", "axis"),
    "calibration_delays_s": ("port",),
    "corrections_offsets": ("user",),
    "corrections_offset_std": ("user",),
    "corrections_phases": ("symbol",),
    "corrections_dc_offset": ("chain", "subcarrier"),
    "corrections_dc_chains": ("symbol", "port"),
    "corrections_symbol_noise": ("symbol",),
    "corrections_noise_covariance": ("port", "other_port"),
    "corrections_masked_subcarriers": ("masked_subcarrier",),
    "scattering_cosines": ("direction", "axis"),
    "scattering_powers": ("direction",),
    "history_change": ("iteration",),
    "history_noise_var": ("iteration",),
    "history_tau": ("iteration",),
    **MULTIPATH_DIMENSIONS,
} | {f"path_{field}": ("path",) for field in ("user", *_PATH_FIELDS)}


def index_base(path: PathLike) -> int:
    """The number of the first user in a file of this type: 1 in .mat, otherwise 0."""
    return _INDEX_BASE[checks.choice("file extension", Path(path).suffix.lower(), _INDEX_BASE)]


def save_result(
    result: Result,
    path: PathLike,
    settings: Mapping[str, Any] | None = None,
    overwrite: bool = False,
) -> None:
    """Write `result` as .npz, .mat or .nc, by extension, with `settings` as JSON.

    The file appears complete or not at all, and an existing one is replaced only if `overwrite`.
    """
    write_fields(flatten(result, index_base(path)), DIMENSIONS, path, settings, overwrite)


def write_fields(
    fields: dict[str, Any],
    dimensions: Mapping[str, tuple[str, ...]],
    path: PathLike,
    settings: Mapping[str, Any] | None,
    overwrite: bool,
) -> None:
    """In netCDF, those that have no `dimensions` become attributes."""
    text = json.dumps(dict(settings or {}), default=lambda v: np.asarray(v).tolist())
    fields = fields | {"settings": text}
    with atomic_write(path, overwrite) as partial:
        if partial.suffix == ".npz":
            np.savez(partial, **fields)
        elif partial.suffix == ".mat":
            values = {name: _for_matlab(value) for name, value in fields.items()}
            scipy.io.savemat(partial, values, oned_as="column")
        else:
            import xarray as xr

            arrays = {
                name: (own[: np.ndim(fields[name])], fields[name])
                for name, own in dimensions.items()
                if name in fields
            }
            attrs = {name: value for name, value in fields.items() if name not in arrays}
            write_netcdf(xr.Dataset(arrays, attrs=attrs), partial)


def load_result(path: PathLike) -> Result:
    """Read what `save_result` wrote. Users count from 0 again, whatever the file's base."""
    if FRAMES_VERSION in (fields := read_fields(path)):
        raise ValueError(f"{path}: expected one result, got frames; read it with load_frames")
    return restore(fields)


def read_fields(path: PathLike) -> dict[str, Any]:
    """Of any estimate that this release can open."""
    index_base(path)
    Path(path).open("rb").close()
    try:
        fields = _read(Path(path))
    except Exception as error:  # each library has its own
        raise ValueError(f"{path}: damaged, or not a result written by gsamp") from error
    if not {"format_version", "channels"} <= fields.keys():
        raise ValueError(f"{path}: expected a result written by gsamp, got another file")
    if (version := np.asarray(fields["format_version"]).item()) > FORMAT_VERSION:
        raise ValueError(f"{path}: its format {version:g} needs a newer gsamp-lib")
    return fields


def _read(path: Path) -> dict[str, Any]:
    if path.suffix.lower() == ".npz":
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            return dict(archive)
    if path.suffix.lower() == ".mat":
        return dict(scipy.io.loadmat(path))
    import xarray as xr

    dataset = xr.load_dataset(path, engine="h5netcdf")
    return {str(name): array.values for name, array in dataset.items()} | dataset.attrs


def flatten(result: Result, base: int) -> dict[str, Any]:
    """As arrays, numbers and text that every format holds."""
    fields: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "gsamp_version": gsamp_lib.__version__,
        "index_base": base,
        "channels": result.channels,
        "activity": result.activity,
        "active": result.active + base,
        "positions": result.array.positions,
        "method": result.method,
        "noise_var": result.noise_var,
        "converged": int(result.converged),
        "n_iter": result.n_iter,
        "ambiguous": int(result.ambiguous),
        "notes": "\n".join(result.notes),
    } | {f"history_{name}": values for name, values in result.history.items()}
    fields |= {f"frame_{name}": values for name, values in vars(result.array.frame).items()}
    for name in (*_LIMITS, "frequencies_hz", "error_var", "score"):
        if getattr(result, name) is not None:
            fields[name] = getattr(result, name)
    for name in ("calibration", "scattering"):
        if getattr(result, name) is not None:
            fields |= {f"{name}_{k}": v for k, v in vars(getattr(result, name)).items()}
    for name, values in vars(result.corrections or Corrections()).items():
        if values is not None:
            fields[f"corrections_{name}"] = values + base * (name in _CORRECTION_INDICES)
    if result.multipath is not None:
        fields |= flatten_multipath(result.multipath, base)
    if result.paths is not None:
        fields |= flatten_paths(result.paths, no_paths(result.sampling), base)
    return fields


def flatten_paths(paths: dict[int, Paths], none: Paths, base: int) -> dict[str, Any]:
    """One user's after another's. `none` has the fields to write if there is no user."""
    counts = [own.angles.size for own in paths.values()]
    fields = {"path_user": np.repeat(np.array(list(paths), int), counts) + base}
    for field in _PATH_FIELDS:
        parts = [getattr(own, field) for own in paths.values() or [none]]
        if all(part is not None for part in parts):
            fields[f"path_{field}"] = np.concatenate([np.zeros(0), *parts])
    return fields


def restore_paths(fields: dict[str, Any], users: list[int], base: int) -> dict[int, Paths]:
    """The inverse of that."""
    stored = {name: np.ravel(values) for name, values in _group(fields, "path", Paths).items()}
    stored |= {mark: stored[mark].astype(bool) for mark in _PATH_MARKS if mark in stored}
    owners = np.ravel(fields["path_user"]) - base
    return {k: Paths(**{name: own[owners == k] for name, own in stored.items()}) for k in users}


def _for_matlab(value: Any) -> Any:
    """Integers as doubles, since MATLAB rounds any arithmetic that involves one."""
    return np.asarray(value, float) if np.asarray(value).dtype.kind in "iu" else value


def _group(fields: dict[str, Any], name: str, kind: type) -> dict[str, Any]:
    """The fields of the dataclass `kind` that are stored as ``<name>_<field>``."""
    keys = {field.name: f"{name}_{field.name}" for field in dataclasses.fields(kind)}
    return {field: fields[key] for field, key in keys.items() if key in fields}


def _corrections(fields: dict[str, Any], base: int) -> Corrections | None:
    stored = _group(fields, "corrections", Corrections)
    stored |= {
        name: stored[name].astype(int) - base for name in _CORRECTION_INDICES if name in stored
    }
    if "dc_offset" in stored and "frequencies_hz" not in fields:  # MATLAB has no vectors
        stored["dc_offset"] = stored["dc_offset"].ravel()
    return Corrections(**stored) if stored else None


def restore(fields: dict[str, Any]) -> Result:
    """The inverse of `flatten`, for vectors that may have become matrices."""
    fields = {k: v if len(DIMENSIONS.get(k, ())) > 1 else np.ravel(v) for k, v in fields.items()}
    base = int(fields["index_base"][0])
    active = fields["active"].astype(int) - base
    paths = restore_paths(fields, active.tolist(), base) if "path_user" in fields else None
    limits: dict[str, Any] = {name: float(fields[name][0]) for name in _LIMITS if name in fields}
    errors = _group(fields, "calibration", Calibration)
    diffuse, frame = _group(fields, "scattering", Scattering), _group(fields, "frame", Frame)
    return Result(
        channels=fields["channels"].astype(complex),
        error_var=fields.get("error_var"),
        activity=fields["activity"],
        score=fields.get("score"),
        active=active,
        paths=paths,
        converged=bool(fields["converged"][0]),
        n_iter=int(fields["n_iter"][0]),
        noise_var=float(fields["noise_var"][0]),
        method=str(fields["method"][0]),
        array=array_at(fields["positions"], Frame(**frame) if frame else None),
        ambiguous=bool(fields["ambiguous"][0]),
        history={
            k.removeprefix("history_"): v for k, v in fields.items() if k.startswith("history_")
        },
        notes=tuple("".join(fields.get("notes", ())).splitlines()),
        calibration=Calibration(**errors) if errors else None,
        corrections=_corrections(fields, base),
        scattering=Scattering(**diffuse) if diffuse else None,
        multipath=restore_multipath(fields, active.tolist(), base),
        frequencies_hz=fields.get("frequencies_hz"),
        **limits,
    )
