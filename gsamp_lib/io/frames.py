"""The estimate of many frames on disk, as .npz, .mat or netCDF.

``channels``, ``error_var`` and ``activity`` have the frames on their first axis. ``path_*`` are the
shared paths, and ``prior_*`` is the memory. Any other field of a frame's result is stored once if
all frames agree on it. Otherwise ``each_<name>`` holds one frame's after another's, and
``each_<name>_count`` their lengths, with -1 for a frame that has none.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gsamp_lib._files import PathLike
from gsamp_lib.estimators import Frames, Memory, Result
from gsamp_lib.estimators.priors.multipath.memory import BY_USER
from gsamp_lib.estimators.result import no_paths
from gsamp_lib.io.results import (
    DIMENSIONS,
    FRAMES_VERSION,
    flatten,
    flatten_paths,
    index_base,
    read_fields,
    restore,
    restore_paths,
    write_fields,
)

FORMAT_VERSION = 1
_STACKED = ("channels", "error_var", "activity")
_PRIOR = {f"prior_{name}": ("remembered", "remembered_path", "frequency") for name in BY_USER}


def save_frames(
    frames: Frames,
    path: PathLike,
    settings: Mapping[str, Any] | None = None,
    overwrite: bool = False,
) -> None:
    """`save_result`, for what `estimate_frames` returns, with its `prior`."""
    base, prior = index_base(path), frames.prior
    each = [flatten(result, base) for result in frames]
    fields: dict[str, Any] = {FRAMES_VERSION: FORMAT_VERSION, "active": frames.active + base}
    fields |= {name: getattr(frames, name) for name in _STACKED}
    fields |= flatten_paths(frames.paths, no_paths(frames[0].sampling), base)
    fields |= {
        "notes": "\n".join(frames.notes),
        "each_notes": json.dumps([r.notes for r in frames]),
    }
    fields |= {f"prior_{name}": getattr(prior, name) + base * (name == "users") for name in BY_USER}
    fields |= {"prior_heard": prior.heard.astype(np.int8), "prior_n_users": prior.n_users}
    fields["prior_min_distance"] = prior.min_distance or np.nan
    axes = DIMENSIONS | _PRIOR | {name: ("frame", *DIMENSIONS[name]) for name in _STACKED}
    axes["prior_heard"], taken = ("port", "subcarrier"), set(fields)
    for name in sorted({name for own in each for name in own} - {*_STACKED, "notes"}):
        values: list[Any] = [own.get(name) for own in each]
        is_ragged = name in taken or name.startswith(("path_", "dense_", "mean_", "delay_"))
        if not is_ragged and all(np.array_equal(value, values[0]) for value in values):
            fields[name] = values[0]
            continue
        parts = [np.atleast_1d(value) for value in values if value is not None]
        fields[f"each_{name}"] = np.concatenate(parts)
        fields[f"each_{name}_count"] = [-1 if v is None else len(np.atleast_1d(v)) for v in values]
        axes[f"each_{name}"] = f"{name}_entry", *DIMENSIONS.get(name, ())[1:]
        axes[f"each_{name}_count"] = ("frame",)
    write_fields(fields, axes, path, settings, overwrite)


def load_frames(path: PathLike) -> Frames:
    """Read what `save_frames` wrote. Users count from 0 again."""
    if FRAMES_VERSION not in (fields := read_fields(path)):
        raise ValueError(f"{path}: expected frames, got one result; read it with load_result")
    if (version := np.asarray(fields[FRAMES_VERSION]).item()) > FORMAT_VERSION:
        raise ValueError(f"{path}: its format {version:g} needs a newer gsamp-lib")
    notes, base = (
        json.loads(_text(fields["each_notes"])),
        int(np.asarray(fields["index_base"]).item()),
    )
    common = {k: v for k, v in fields.items() if not k.startswith(("each_", "path_", "prior_"))}
    each = [common | {name: fields[name][t] for name in _STACKED} for t in range(len(notes))]
    for key in (key for key in fields if key.startswith("each_") and key.endswith("_count")):
        counts, name = np.ravel(fields[key]).astype(int), key.removesuffix("_count")
        parts = np.split(fields[name], np.cumsum(counts.clip(0))[:-1])
        for own, count, part in zip(each, counts, parts, strict=True):
            own.update({name.removeprefix("each_"): part} if count >= 0 else {})
    results = [replace(restore(own), notes=tuple(n)) for own, n in zip(each, notes, strict=True)]
    return Frames.of(
        results,
        paths=restore_paths(fields, (np.ravel(fields["active"]).astype(int) - base).tolist(), base),
        prior=_prior(fields, results, base),
        notes=tuple(_text(fields["notes"]).splitlines()),
    )


def _text(value: Any) -> str:
    return "".join(np.ravel(value))


def _prior(fields: dict[str, Any], results: list[Result], base: int) -> Memory:
    nearest = np.asarray(fields["prior_min_distance"]).item()
    nearest = None if np.isnan(nearest) else float(nearest)
    sampling = replace(results[0].sampling, near=nearest is not None)
    own = {name: np.ravel(fields[f"prior_{name}"]) for name in BY_USER}
    own["users"] = own["users"].astype(int) - base
    shape = own["users"].size, own["powers"].size // max(own["users"].size, 1)
    own["powers"] = own["powers"].reshape(shape)
    own |= {
        name: own[name].reshape(*shape, len(sampling.names)) for name in ("frequencies", "errors")
    }
    return Memory(
        n_users=int(np.asarray(fields["prior_n_users"]).item()),
        sampling=sampling,
        heard=np.reshape(fields["prior_heard"], sampling.shape) > 0,
        calibration=next((result.calibration for result in results if result.calibration), None),
        min_distance=nearest,
        **own,
    )
