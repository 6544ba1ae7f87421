"""An estimate as a short text and as a picture."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gsamp_lib.estimators import Frames, Paths, Result
from gsamp_lib.estimators.multipath import Multipath
from gsamp_lib.model import Calibration

if TYPE_CHECKING:
    from gsamp_lib._figure import Figure

_LISTED_USERS, _LISTED_PATHS = 12, 6
_MARKS = {"maybe_two": "may be two", "mirrored": "or its mirror"}
# Each field of `Paths` that places a path: its name, its unit, and the factor to that unit.
_PLACES = {
    "angles": ("angle", "deg", 180 / np.pi),
    "angles_y": ("angle from y", "deg", 180 / np.pi),
    "distances": ("distance", "wavelengths", 1.0),
    "delays_s": ("delay", "ns", 1e9),
}


def summary(result: Result, base: int, noise_source: str) -> str:
    """A few lines on the users, paths, noise, convergence and notes. Users count from `base`."""
    users = " ".join(str(user + base) for user in result.active) or "none"
    outcome = "converged" if result.converged else "did NOT converge; this is its best iterate"
    lines = [
        f"{result.method}: {outcome} ({result.n_iter} iterations)",
        f"noise variance: {result.noise_var:.3g} ({noise_source})",
        f"active users: {result.active.size} of {result.activity.size}, "
        f"counted from {base} ({base}-based): {users}",
    ]
    frame = result.array.frame
    if not np.array_equal(frame.axes, np.eye(3)[: len(frame.axes)]):
        axes = " and ".join(
            f"({', '.join(f'{x:g}' for x in axis.round(3) + 0)})" for axis in frame.axes
        )
        lines.append(f"angles are measured from the array's own axes: {axes} in x, y, z")
    if result.calibration is not None:
        lines += _port_errors(result.calibration)
    if result.corrections is not None:
        lines += [f"corrected: {words}" for words in result.corrections.describe(base)]
    if result.paths:
        count = sum(paths.angles.size for paths in result.paths.values())
        places = " / ".join(_PLACES[name][0] for name in result.sampling.names)
        lines.append(f"paths: {count}, as {places} (power)")
        for user, paths in list(result.paths.items())[:_LISTED_USERS]:
            listed = [_path(paths, index) for index in range(paths.angles.size)]
            listed[_LISTED_PATHS:] = ["..."] * (len(listed) > _LISTED_PATHS)
            lines.append(f"  user {user + base}: {', '.join(listed) or 'no distinct path'}")
            if result.corrections and (offsets := result.corrections.offsets) is not None:
                lines[-1] += f"; offset {offsets[user]:.3g} cycles a symbol"
            if (own := (result.multipath or {}).get(user)) and own.dense_share:
                lines[-1] += _dense(own)
        if len(result.paths) > _LISTED_USERS:
            lines.append(f"  and {len(result.paths) - _LISTED_USERS} more users")
    if result.ambiguous:
        samples, each = "ports", "angle"
        if result.frequencies_hz is not None:
            samples, each = "ports or subcarriers", "path"
        lines.append(
            f"note: these {samples} alias, so each {each} is one of several that fit equally"
        )
    lines += [f"note: {note}" for note in result.notes]
    return "\n".join(lines)


def frames_summary(frames: Frames, base: int, noise_source: str) -> str:
    """`summary`, with the users who sent in any frame and the paths that they share."""
    lines = [f"frames: {len(frames)}", summary(_overall(frames), base, noise_source)]
    if corrected := [(t, own) for t, result in enumerate(frames) if (own := result.corrections)]:
        first, words = corrected[0][0] + base, "; ".join(corrected[0][1].describe(base))
        lines.append(f"corrected {len(corrected)} frames; in frame {first}: {words}")
    if (spread := frames.prior.timing_std_s.max(initial=0)) > 0:
        lines.append(f"timing varies between frames, by up to {1e9 * spread:.1f} ns rms")
    return "\n".join(lines)


def _overall(frames: Frames) -> Result:
    """A user's activity is the share of the frames in which it sent."""
    each = np.array([(own.converged, own.n_iter, own.noise_var) for own in frames])
    return replace(
        frames[0],
        activity=frames.activity.mean(axis=0),
        active=frames.active,
        paths=frames.paths,
        converged=bool(each[:, 0].all()),
        n_iter=int(each[:, 1].max()),
        noise_var=float(np.median(each[:, 2])),
        notes=frames.notes,
        corrections=None,
        multipath=None,
    )


def plot_frames(frames: Frames, base: int = 0) -> "Figure":
    """`plot_result` for the shared paths, and below it each user's power in each frame."""
    figure = plot_result(_overall(frames), base, spare=1)
    users, panel = frames.active[:_LISTED_USERS], figure.axes[len(frames[0].sampling.names) + 1]
    rows = frames.channels[:, users].reshape(len(frames), users.size, frames.channels[0, 0].size)
    powers = _power_db(np.linalg.norm(rows, axis=2) / np.sqrt(rows.shape[2]))
    powers[frames.activity[:, users] <= 0.5] = np.nan
    for user, own in zip(users, powers.T, strict=True):
        panel.plot(np.arange(len(frames)) + base, own, ".", markersize=4, label=user + base)
    panel.set(xlabel=f"Frame, counted from {base}", ylabel="Power of a sample (dB)")
    if users.size:
        panel.legend(title="User", fontsize=7, ncols=2, loc="center left", bbox_to_anchor=(1, 0.5))
    figure.axes[0].set_ylabel("Share of the frames")
    return figure


def _dense(own: Multipath) -> str:
    words = f"; {100 * own.dense_share:.0f} % dense multipath"
    if own.mean_delay_s is None or own.delay_spread_s is None:
        return words
    mean, spread = 1e9 * own.mean_delay_s, 1e9 * own.delay_spread_s
    return f"{words}, mean delay {mean:.1f} ns, spread {spread:.1f} ns"


def _port_errors(errors: Calibration) -> list[str]:
    lines, live = [], errors.gains[errors.gains != 0]
    if errors.delays_s.any():
        delays = [f"{1e9 * delay:.1f}" for delay in errors.delays_s]
        delays[_LISTED_USERS:] = ["..."] * (len(delays) > _LISTED_USERS)
        lines.append(f"port delays, in ns: {' '.join(delays)}")
    if errors.phase_spread or not lines:
        phases = np.angle(live * np.exp(-1j * np.angle(live.sum())), deg=True)
        lines.append(
            f"port errors, as standard deviations: {_power_db(live).std():.2f} dB, "
            f"{phases.std():.1f} deg, {errors.displacements.std():.3f} wavelengths"
        )
    return lines


def _path(paths: Paths, index: int) -> str:
    details = [f"{_power_db(paths.gains[index]):.1f} dB"]
    if paths.azimuths is not None and paths.elevations is not None:
        azimuth, elevation = np.rad2deg([paths.azimuths[index], paths.elevations[index]])
        details.append(f"azimuth {azimuth:.1f} deg, elevation {elevation:.1f} deg")
    for name, words in _MARKS.items():
        if (marks := getattr(paths, name)) is not None and marks[index]:
            details.append(words)
    places = [
        f"{getattr(paths, name)[index] * factor:.1f} {unit}"
        for name, (_, unit, factor) in _PLACES.items()
        if getattr(paths, name) is not None
    ]
    return f"{' / '.join(places)} ({'; '.join(details)})"


def plot_result(result: Result, base: int = 0, spare: int = 0) -> "Figure":
    """Every user's activity and any paths of the active users, above `spare` empty panels."""
    from gsamp_lib._figure import Figure

    names = () if result.paths is None else result.sampling.names
    rows = 1 + len(names)
    figure = Figure((6.4, 2.4 * (rows + spare)), layout="constrained")
    panels = figure.subplots(rows + spare, 1, squeeze=False)[:rows, 0]
    for panel in panels[1:]:
        panel.sharex(panels[0])
    panels[0].locator_params(axis="x", integer=True, min_n_ticks=1)
    panels[0].vlines(np.arange(result.activity.size) + base, 0, result.activity, color="0.5")
    panels[0].plot(result.active + base, result.activity[result.active], "o", markersize=4)
    panels[0].set(ylabel="Activity", ylim=(0, 1.05), title=f"{result.active.size} active users")
    panels[-1].set_xlabel(f"User, counted from {base}")
    found = result.paths or {}
    users = np.repeat(np.array(list(found)) + base, [paths.gains.size for paths in found.values()])
    powers = _power_db(np.concatenate([[], *(paths.gains for paths in found.values())]))
    for panel, name in zip(panels[1:], names, strict=True):
        words, unit, factor = _PLACES[name]
        values = factor * np.concatenate([[], *(getattr(paths, name) for paths in found.values())])
        dots = panel.scatter(users, values, c=powers, s=18)
        panel.set_ylabel(f"{words.capitalize()} ({unit})" + "\nup to aliasing" * result.ambiguous)
        if unit == "deg":
            panel.set(ylim=(0, 180), yticks=range(0, 181, 45))
        elif name == "distances" and np.isfinite(values).any():
            panel.set_yscale("log")
        figure.colorbar(dots, label="Path power (dB)")
    return figure


def _power_db(gains: np.ndarray) -> np.ndarray:
    return 20 * np.log10(np.abs(gains) + 1e-300)
