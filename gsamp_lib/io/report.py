"""An estimate as a short text and as a picture."""

from typing import TYPE_CHECKING

import numpy as np

from gsamp_lib.estimators import Paths, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LISTED_USERS, _LISTED_PATHS = 12, 6
_MARKS = {"maybe_two": "may be two", "mirrored": "or its mirror"}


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
    if result.paths:
        lines.append(
            f"paths: {sum(p.angles.size for p in result.paths.values())}, as angle (power)"
        )
        for user, paths in list(result.paths.items())[:_LISTED_USERS]:
            listed = [_path(paths, index) for index in range(paths.angles.size)]
            listed[_LISTED_PATHS:] = ["..."] * (len(listed) > _LISTED_PATHS)
            lines.append(f"  user {user + base}: {', '.join(listed) or 'no distinct path'}")
        if len(result.paths) > _LISTED_USERS:
            lines.append(f"  and {len(result.paths) - _LISTED_USERS} more users")
    if result.ambiguous:
        lines.append("note: these ports alias, so each angle is one of several that fit equally")
    lines += [f"note: {note}" for note in result.notes]
    return "\n".join(lines)


def _path(paths: Paths, index: int) -> str:
    details = [f"{_power_db(paths.gains[index]):.1f} dB"]
    for name, words in _MARKS.items():
        if (marks := getattr(paths, name)) is not None and marks[index]:
            details.append(words)
    return f"{np.rad2deg(paths.angles[index]):.1f} deg ({'; '.join(details)})"


def plot_result(result: Result, base: int = 0) -> "Figure":
    """Every user's activity and, from a geometric method, the active users' paths."""
    from matplotlib.figure import Figure

    rows = 1 if result.paths is None else 2
    figure = Figure((6.4, 2.4 * rows), layout="constrained")
    panels = figure.subplots(rows, 1, sharex=True, squeeze=False)[:, 0]
    panels[0].vlines(np.arange(result.activity.size) + base, 0, result.activity, color="0.5")
    panels[0].plot(result.active + base, result.activity[result.active], "o", markersize=4)
    panels[0].set(ylabel="Activity", ylim=(0, 1.05), title=f"{result.active.size} active users")
    panels[-1].set_xlabel(f"User, counted from {base}")
    if result.paths is not None:
        found = [
            (user + base, angle, power)
            for user, paths in result.paths.items()
            for angle, power in zip(np.rad2deg(paths.angles), _power_db(paths.gains), strict=True)
        ]
        users, angles, powers = np.reshape(found, (-1, 3)).T
        dots = panels[1].scatter(users, angles, c=powers, s=18)
        label = "Angle (degrees)" + (", up to aliasing" if result.ambiguous else "")
        panels[1].set(ylabel=label, ylim=(0, 180), yticks=range(0, 181, 45))
        figure.colorbar(dots, label="Path power (dB)")
    return figure


def _power_db(gains: np.ndarray) -> np.ndarray:
    return 20 * np.log10(np.abs(gains) + 1e-300)
