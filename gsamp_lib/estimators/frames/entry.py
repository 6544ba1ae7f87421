"""`estimate_frames`: the entry point for many frames."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.dispatch import METHODS, Given, check_options, defaults_of, guarded
from gsamp_lib.estimators.frames.pilots import with_pilots
from gsamp_lib.estimators.frames.result import Frames
from gsamp_lib.estimators.frames.shapes import checked_frames
from gsamp_lib.estimators.frames.snapshots import without_pilots
from gsamp_lib.estimators.gridless import gridless
from gsamp_lib.estimators.gridless.fitted import Options
from gsamp_lib.estimators.priors.multipath.memory import Memory
from gsamp_lib.estimators.problem import Callback, Problem
from gsamp_lib.estimators.samples.delay_aliases import comb_window
from gsamp_lib.model import Calibration, checks
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray
from gsamp_lib.model.sampling import Sampling


@guarded
@one_thread()
def estimate_frames(
    Y: ArrayLike,
    A: ArrayLike | None,
    array: AnyArray,
    method: str = "gridless",
    noise_var: float | None = None,
    n_active: int | None = None,
    *,
    prior: Memory | None = None,
    callback: Callback | None = None,
    calibration: Calibration | bool | None = None,
    min_distance: float | None = None,
    frequencies_hz: ArrayLike | None = None,
    min_delay_s: float | None = None,
    max_delay_s: float | None = None,
    corrections: bool = True,
    progress: bool = False,
    **options: Any,
) -> Frames:
    """`estimate` for T frames, in which each user keeps the angles, delays and powers of its paths.

    Its gains, whether it sends, and with subcarriers its timing, are each frame's own.

    Parameters
    ----------
    Y : (T, G, N_o) array_like; (T, N_o) without pilots
        With `frequencies_hz`, a last axis holds the subcarriers. Each frame may have its own mask.
    A : (G, K) or (T, G, K) array_like, or None
        The pilots of all frames, or of each; a last axis may hold subcarriers. With None there is
        one user, whose paths are the sources, and whose frames are snapshots, chirps, packets or
        polarisations. Its gains may then be correlated, as those of coherent sources are.
    array : LinearArray or PlanarArray
    method : "gridless"
    noise_var, n_active : optional
        Those of every frame.
    prior : Memory, optional
        An earlier ``frames.prior``. It helps each frame's first estimate, and the new prior keeps
        the users that these frames do not show.
    callback : callable, optional
        Called as ``callback(iteration, channels)`` after each pass over the frames.
    calibration, min_distance, frequencies_hz, min_delay_s, max_delay_s, corrections, **options
        As in `estimate`. Port errors that one frame shows are used for all. Without pilots they
        are not learned, and the only correction is a noise variance for each port.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Frames

    Raises
    ------
    ValueError
        For bad input, or more than 50 million frames × users × samples.

    Warns
    -----
    FitWarning
        For each of the result's `notes`.
    """
    checks.choice("method, for frames", method, METHODS[:1])
    check_options(method, options)
    if not isinstance(prior, Memory | None):
        raise ValueError(
            f"prior: expected an earlier frames.prior, got {type(prior).__name__}; a prior of your "
            "own shares no paths, so give it to estimate, a frame at a time"
        )
    if callback is not None and not callable(callback):
        raise ValueError(f"callback: expected a function, got {callback!r}")
    frames, pilots = checked_frames(Y, A, Sampling.checked(array, False, frequencies_hz))
    geometry: dict[str, Any] = {"calibration": calibration, "min_distance": min_distance}
    geometry = prior.completed(array, **geometry) if prior else geometry
    geometry |= {"frequencies_hz": frequencies_hz, "corrections": corrections}
    geometry |= {"min_delay_s": min_delay_s, "max_delay_s": max_delay_s}
    make = partial(
        Problem.checked, array=array, noise_var=noise_var, n_active=n_active, callback=None
    )
    make = partial(make, **geometry)

    blind = pilots is None and len(frames) > 1
    if pilots is None:
        problems, spread = [make(frames, np.ones((len(frames), 1)))], False
    else:
        problems, spread = _on_the_same_columns(make, frames, pilots)
    first = problems[0]
    window, aliased = comb_window(replace(first, seen=None, A=np.ones((1, 1))) if spread else first)
    problems = [replace(problem, delay_window=window) for problem in problems]
    if prior:
        prior.check(first.sampling, first.A.shape[1])
    settings = defaults_of(gridless) | options
    checked = Options.checked(first, *(settings[name] for name in Options._fields))
    options |= {"memory": prior}
    given = Given(method, options, noise_var, geometry["calibration"], frequencies_hz, aliased)

    silent = not checks.flag("progress", progress) or os.environ.get("GSAMP_PROGRESS") == "0"
    with tqdm(total=len(frames), unit="frame", disable=silent) as bar:
        if not blind:
            return with_pilots(problems, checked, given, callback, bar)
        found = without_pilots(problems[0], len(frames), checked, given)
        bar.update(len(frames))
    if callback is not None:
        callback(1, found.channels.copy())
    return found


def _on_the_same_columns(
    make: Callable[..., Problem], frames: Array, pilots: list[Array]
) -> tuple[list[Problem], bool]:
    """Each frame's problem, with what any frame has heard; and whether they differ in that."""

    def each(**more: Any) -> list[Problem]:
        problems = []
        for t, pair in enumerate(zip(frames, pilots, strict=True)):
            try:
                problems.append(make(*pair, **more))
            except ValueError as error:
                own = str(error).startswith(("Y", "A"))
                raise ValueError(f"{error}" + f" (in frame {t}, counting from 0)" * own) from None
        return problems

    problems = each()
    heard = np.array([problem.observed.heard for problem in problems])
    if np.all(heard == heard[0]):
        return problems, False
    return each(also=heard.any(axis=0)), True
