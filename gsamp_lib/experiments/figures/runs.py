"""Putting a run of a figure into a folder, so that no earlier run is lost.

A run is ``name.nc`` and the files that were made from it. It is written into a staging folder
first, and takes its place only when it is whole.
"""

import filecmp
import glob
import hashlib
import json
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import xarray as xr
from filelock import FileLock

from gsamp_lib.experiments.sweeps.dataset import failures
from gsamp_lib.experiments.sweeps.storage import load_results

EARLIER, FAILED = "earlier", "failed"  # the subfolders for the runs that are not in place


@contextmanager
def staging(folder: Path, name: str) -> Iterator[Path]:
    """An empty folder for a run. If the block fails, the trials that it has written are kept."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stage = _hidden_folder(folder)
    except OSError as error:
        raise type(error)(
            f"cannot write to the folder {folder.absolute()} for the figure ({error.strerror}); "
            "run from a folder that you can write to, or set output_dir"
        ) from error
    try:
        yield stage
    finally:
        if (stage / f"{name}.nc").exists():
            _tell(f"the trials of the run that failed are in {_shelve(stage, FAILED, name)}")
        shutil.rmtree(stage, ignore_errors=True)


def publish(stage: Path, name: str, results: xr.Dataset, spare_good: bool = False) -> Path:
    """Move a staged run of `results` into the folder above, and return where its files now are.

    An earlier run that differs is copied whole before any of it is removed, and is removed before
    any of the new one arrives. So a kill at any moment loses nothing, and mixes nothing. With
    `spare_good`, a run in which trials failed does not displace one in which none did.
    """
    folder, new = stage.parent, sorted(stage.iterdir(), key=lambda path: path.suffix != ".nc")
    with _lock(folder):
        earlier = _load(folder / f"{name}.nc")
        if spare_good and failures(results) and earlier is not None and not failures(earlier):
            place = _shelve(stage, FAILED, name)
            _tell(f"some trials failed, so this run is in {place}, and the last good one stays")
            return place
        old = _files_of_run(folder, name, earlier, new)
        if old and not (_same_files(old, stage) if earlier is None else _same(earlier, results)):
            copies = _hidden_folder(folder)
            for path in old:
                shutil.copy2(path, copies)
            _tell(f"the earlier run of {name} is now in {_shelve(copies, EARLIER, name)}")
            for path in sorted(old, key=lambda path: path.suffix == ".nc"):
                path.unlink()
        for path in new:
            path.replace(folder / path.name)
    return folder


def _files_of_run(
    folder: Path, name: str, results: xr.Dataset | None, new: list[Path]
) -> list[Path]:
    """The files in `folder` that belong to the run `name`, or that the `new` ones would replace."""
    pattern = glob.escape(name)
    views = json.loads(results.attrs.get("layouts", "{}")) if results is not None else {}
    stems = {name + suffix for suffix in ("", *views)}
    others = [f"{path.stem}_" for path in folder.glob(f"{pattern}_*.nc")]  # runs with longer names
    further = (path.stem for path in folder.glob(f"{pattern}_*"))
    stems |= {stem for stem in further if not f"{stem}_".startswith(tuple(others))}
    names = {f"{stem}.{kind}" for stem in stems for kind in ("pdf", "png")}
    names |= {f"{name}.nc", f"{name}.csv", *(path.name for path in new)}
    if _is_finished_notebook(folder / f"{name}.ipynb"):
        names.add(f"{name}.ipynb")
    return [folder / file for file in sorted(names) if (folder / file).is_file()]


def _is_finished_notebook(path: Path) -> bool:
    """Whether papermill wrote it and is done. Another may be the very notebook that is running."""
    try:
        return bool(json.loads(path.read_bytes())["metadata"]["papermill"]["end_time"])
    except (OSError, ValueError, KeyError):
        return False


def _load(path: Path) -> xr.Dataset | None:
    """None if it is missing or cannot be read. It is then kept like any other file."""
    try:
        return load_results(path)
    except (OSError, ValueError):
        return None


def _same(first: xr.Dataset, second: xr.Dataset) -> bool:
    return first.attrs.get("settings") == second.attrs.get("settings") and first.equals(second)


def _same_files(old: list[Path], stage: Path) -> bool:
    names = [path.name for path in old]
    return filecmp.cmpfiles(stage.parent, stage, names, shallow=False)[0] == names


def _hidden_folder(folder: Path) -> Path:
    (hidden := folder / f".{uuid.uuid4().hex}").mkdir()
    return hidden


def _shelve(run: Path, shelf: str, name: str) -> Path:
    """Rename the folder `run` into `shelf` beside it, after the time of its newest file."""
    written = time.localtime(max(path.stat().st_mtime for path in run.iterdir()))
    first = run.parent / shelf / f"{name}-{time.strftime('%Y%m%d-%H%M%S', written)}"
    first.parent.mkdir(exist_ok=True)
    places = (first.with_name(f"{first.name}-{n}") if n > 1 else first for n in count(1))
    return run.rename(next(place for place in places if not place.exists()))


def _lock(folder: Path) -> FileLock:
    """Against this user's other runs on this machine. It leaves no file among the results."""
    key = hashlib.sha256(bytes(Path.home()) + bytes(folder.resolve())).hexdigest()[:16]
    return FileLock(Path(tempfile.gettempdir()) / f"gsamp-{key}.lock")


def _tell(message: str) -> None:
    print(f"gsamp: {message}", file=sys.stderr, flush=True)
