"""Sweep results on disk, as netCDF."""

import xarray as xr

from gsamp_lib._files import PathLike, atomic_write
from gsamp_lib.experiments.sweeps.dataset import FORMAT_VERSION


def save_results(results: xr.Dataset, path: PathLike, overwrite: bool = False) -> None:
    """Write every trial, with the settings, seed, package versions and format version."""
    with atomic_write(path, overwrite) as partial:
        stamped = results.assign_attrs(format_version=FORMAT_VERSION)
        stamped.to_netcdf(partial, engine="h5netcdf")


def load_results(path: PathLike) -> xr.Dataset:
    """Read what `save_results` wrote."""
    with open(path, "rb") as file:
        if file.read(4) != b"\x89HDF":
            raise ValueError(f"{path}: expected the netCDF results of a sweep, got another format")
    results = xr.load_dataset(path, engine="h5netcdf")
    version = results.attrs.get("format_version")
    if version is None or "trial" not in results.coords:
        raise ValueError(f"{path}: expected the results of a sweep, got another netCDF file")
    if version > FORMAT_VERSION:
        raise ValueError(f"{path}: its format {version} needs a newer gsamp-lib")
    return results
